"""What the compilers assume of arithmetic: tried on every case at a small width, or proved."""
import pytest
from harness import ROOT, SANITIZED, SEED, TESTS, command, compile_c

pytestmark = pytest.mark.skipif(SANITIZED, reason="it does not use the build")
RULES = ["lower/primitives.c", "jit/rules/intervals.c", "jit/rules/recipes.c"]


def build(name, folder, sources, *flags):
    return compile_c(TESTS / "rules" / name, folder / "program", "-D_GNU_SOURCE", f"-I{ROOT}",
                     f"-I{ROOT}/core", "-Wno-missing-field-initializers", "-ffunction-sections",
                     "-Wl,--gc-sections", *(ROOT / "core" / source for source in sources), *flags,
                     "-lm")


@pytest.mark.parametrize("rules, bits", [("intervals", 4), ("recipes", 8)])
def test_every_case(tmp_path, rules, bits):
    result = command(build("every_case.c", tmp_path, RULES, "-O2", f"-DWORD_BITS={bits}"), rules)
    assert result.out.endswith(" cases hold\n") and int(result.out.split()[0]) > 10**7


def test_a_solver_proves_the_folds(tmp_path):
    program = build("folds.c", tmp_path, RULES + [
        "support/pool.c", "jit/graph/graph.c", "jit/passes/fold.c", "jit/lanes/nodes.c",
        "jit/lanes/facts.c", "jit/lanes/helpers.c"])
    result = command(program, str(SEED))
    false = "(= (DIVS x #x0000000000000002) (SAR x #x0000000000000001))"
    claims = sorted(set(result.out.splitlines())) + [false]
    assert result.status == 0 and len(claims) > 5000
    script = (TESTS / "rules/folds.smt2").read_text() + "".join(
        f"(push) (assert (not {claim})) (check-sat) (pop)\n" for claim in claims)
    answers = command("z3", "-in", timeout=None, stdin=script).out.splitlines()
    assert len(answers) == len(claims)
    assert [claim for claim, answer in zip(claims, answers) if answer != "unsat"] == [false]
