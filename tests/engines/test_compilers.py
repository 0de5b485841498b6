"""The checks on the compilers, the listings of their work, and mistakes that they have made."""
import re
import signal

import pytest
from harness import (CURRENT_HEADERS, HAS_JIT, ROOT, SANITIZED, TESTS, assert_fails, compile_plugin,
                     crsn, ok)
from mutants import read_mutants
from random_programs import PASSES

pytestmark = pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")
AS_A_USER = {"CRSN_STRICT": ""}
LANES = [["-o", f"core.lanes={lanes}", "-o", f"core.check_facts={checks}"]
         for lanes in (1, 4, 8) for checks in ("true", "false")]
TOTAL = '(each r0 @g0 (add r1 r0)) (fmt @cout "{}" r1)'
GUIDE = (ROOT / "docs/compiler.md").read_text()


def steps_to_one(n):
    steps = 0
    while n > 1:
        n, steps = n * 3 + 1 if n % 2 else n // 2, steps + 1
    return steps


@pytest.mark.parametrize("leaving", [
    "(cmp n 1) (ret.eq count)", "(cmp n 1) (call.eq same count) (ret.eq res0)",
    "(cmp n 1) (ld.eq r9 count) (cmp n 1) (break.eq)",
    "(call same count) (cmp n 1) (ret.eq res0 7)"])
def test_what_a_lane_takes_out_of_a_loop_is_its_own(leaving):
    source = f"""(mkbf g0 20000) (bffill @g0 steps) {TOTAL} (proc same x (ret x))
        (proc steps n (var count) (add n 1)
            (loop {leaving} (and _ n 1 (z? (lsr n 1)) (else? (mul n 3) (add n 1))) (add count 1))
            (ret r9))"""
    assert {crsn(*lanes, "-e", source) for lanes in LANES} == {
        ok(str(sum(map(steps_to_one, range(1, 20001)))))}


@pytest.mark.parametrize("work", ["(fsin x)", "(fpow x x)", "(div x 1000 n)", "(fti x x)"])
def test_work_that_no_lane_reaches(work):
    source = f"""(mkbf g0 20000) (bffill @g0 f) {TOTAL}
        (proc f n (cmp n 10 (lt? (call g n))) (ret res0))
        (proc g n (var x) (ld x n) (cmp n 10 (ge? {work})) (ret x))"""
    assert {crsn(*lanes, "-e", source) for lanes in LANES} == {ok("45")}


@pytest.mark.parametrize("index", ["(mod k x 10)", "(and k x 31) (lsr k 1)", "(div k x 2)",
                                   "(mods k x 10)", "(divs k x 2)"])
@pytest.mark.parametrize("way", [[], ["--engine", "jit"], ["-o", "core.check_facts=true"]])
def test_a_load_stays_in_the_branch_that_makes_it_safe(way, index):
    count = 20 * sum(min(n % 31, n % 37) < 20 for n in range(200000))
    assert crsn(*way, "-e",
                f"""(var table n i base a b x k item sum) (mkbf table 10) (bfset @table 1)
        (for n 0 200_010
            (div base n 200_000) (mul base 1_000_000_000_000)
            (mod a n 31) (add a base) (mod b n 37) (add b base)
            (for i 0 20
                (cmp a b (lt? (ld x a)) (else? (ld x b)))
                (cmp x 20 (lt? {index} (bfrd item @table k) (add sum item)))))
        (fmt @cout "{{}}" sum)""") == ok(str(count))


def test_globals_that_lie_far_from_the_runtime(write):
    """These settings have malloc map larger blocks apart. Not all the globals fit in registers."""
    names = [f"global{n}" for n in range(40)]
    sums = "".join(f"(add r1 {name})" for name in names[:30])
    program = write("p.csn", f"""(global {" ".join(names)}) (ld global7 3) (call f)
        (proc f (for r0 0 100 {sums} (mul r1 1)) (call.neg f) (fmt @cout "{{}}" r1) (ret))""")
    assert crsn("--engine", "jit", program,
                env={"MALLOC_MMAP_THRESHOLD_": "8192", "MALLOC_TOP_PAD_": "0"}) == ok("300")


def test_an_index_may_wrap_round_to_a_good_one():
    assert crsn("--engine", "jit", "-o", "core.check_facts=true", "-e", """(mkbf g0 (5 6 7))
        (for r0 0 3 (add r1 r0 0x8000000000000001) (call f r1) (fmt @cout "{}" res0))
        (proc f n (add n 0x7fffffffffffffff) (bfrd r0 @g0 n) (call.neg f 0) (ret r0))""") == ok(
            "567")


@pytest.mark.skipif(SANITIZED, reason="it preloads a library")
@pytest.mark.parametrize("source, total", [
    ('(for r0 0 3000000 (mul r2 r0 r0) (add r1 r2)) (fmt @cout "{}" r1)', 8999995500000500000),
    (f"(mkbf g0 20000) (bffill @g0 f) {TOTAL} (proc f n (mul n n) (ret n))", 2666466670000)])
def test_an_internal_failure_is_fatal_only_in_tests(tmp_path, source, total):
    encoder = compile_plugin(TESTS / "failures/bad_encoder.c", tmp_path / "bad.so", "-D_GNU_SOURCE")
    env = {"LD_PRELOAD": str(encoder)}
    assert_fails(crsn("-e", source, env=env), -signal.SIGABRT,
                 "internal failure: Zydis cannot encode")
    assert crsn("-e", source, env=env | AS_A_USER) == ok(str(total))
    said = crsn("-vv", "-e", source + "(for r3 0 9000000 (add r4 r3))", env=env | AS_A_USER).err
    assert re.search(r"cannot encode '\w*mul", said) and "no room" not in said
    assert "hot code was compiled" in said


@pytest.mark.parametrize("name, reason", [
    ("missing-value", "it uses a value that it lacks"), ("no-output", "it leaves out an output"),
    ("unknown-step", "primitive")])
def test_an_ignored_lowering_is_told_of(plugin, name, reason):
    def run(is_standard, **options):
        own = plugin("own", "bad_lowerings.c", headers=CURRENT_HEADERS,
                     IS_STANDARD=int(is_standard))
        return crsn("-v", "-x", own, "-e", f'({name} r0 r0) (fmt @cout "{{}}" r0)', **options)
    assert_fails(run(True), -signal.SIGABRT, f"the lowering of '{name}' is ignored", reason)
    for result in run(False), run(True, env=AS_A_USER):
        assert result.out == "1" and result.err.count(reason) == 1


def test_the_guide_shows_real_listings(write, tmp_path):
    write("total.csn", re.search(r"```lisp\n(.*?)```", GUIDE, re.S)[1])
    words = re.search(r"^crsn (.*total\.csn)$", GUIDE, re.M)[1].split()
    listed = crsn(*words, cwd=tmp_path).out
    shown = re.findall(r"```\n(total/2, .*?)```", GUIDE, re.S)
    assert len(shown) == 3
    for listing in shown:
        lines = iter(line.split(" ;")[0].rstrip() for line in listed.splitlines())
        assert all(line.split(" ;")[0].rstrip() in lines for line in listing.splitlines()
                   if line.strip() != "...")


def test_each_pass_can_be_listed_and_is_in_the_guides():
    source = """(mkbf g0 20000) (bffill @g0 f) (for r0 0 3 (bfrd r1 @g0 r0) (bfpush @g0 r1))
        (for r0 0 r1 (bfpush @g0 r0) (cmp r0 5 (lt? (add r2 1))))
        (proc f n (ret n))"""
    listed = crsn("--engine", "jit", "--dump-ir=ran,all", "-e", source).out
    assert len(set(re.findall(r", after ([a-z-]+):", listed))) > 15
    guides = GUIDE + (ROOT / "docs/kernels.md").read_text()
    assert [name for name in PASSES if f"`{name}`" not in guides] == []
    assert_fails(crsn("--dump-ir=nothing", "-e", ""), 2, "nothing", "numbering")


@pytest.mark.parametrize("name, source, sign", [
    ("simplify", "(add r1 r0 1) (add r1 2) (add g0 r1)", r"\+ 3"),
    ("expand", "(div r1 r0 10) (add g0 r1)", r">> \d"),
    ("select", "(cmp r0 g0 (lt? (add r1 r0))) (add g0 r1)", r" \? "),
    ("inline", "(call f r0) (add g0 res0)", r"\* 77"),
    ("fuse", "(bfrd r1 @g2 r0) (add g0 r1)", "fused"),
    ("registers", "(add g0 r0)", r"register \d")])
def test_a_pass_can_be_turned_off(name, source, sign):
    def listing(*options):
        return crsn("--engine", "jit", *options, "--dump-ir=ran,registers", "-e",
                    f"(mkbf g2 99) (bfsz r5 @g2) (for r0 0 r5 {source}) (proc f x (mul x 77) "
                    "(ret x))"
                    ).out.split("f/1,")[0]
    assert re.search(sign, listing())
    assert not re.search(sign, listing("-o", f"core.skip_passes={name}"))


def test_with_every_pass_off_the_result_is_the_same():
    source = f"(mkbf g0 20000) (bffill @g0 f) {TOTAL} (proc f n (mod n 7) (ret n))"
    assert crsn("--engine", "jit", "-o", "core.skip_passes=all", "-e", source) == ok("59997")
    assert_fails(crsn("-o", "core.skip_passes=build", "-e", ""), 2, "build", "numbering")


def test_no_operation_is_told_by_its_place_in_a_table():
    ordered = re.compile(r"(op|primitive) [<>]=? \(?(IR|V|N|DO|CRSN)_[A-Z]|"
                         r"case (IR|V|N|DO)_\w+ \.\.\.")
    assert [f"{path.name}: {line}" for path in ROOT.glob("core/**/*.[ch]")
            for line in path.read_text().splitlines() if ordered.search(line)] == []


def test_each_planted_mistake_still_has_its_place():
    mutants = read_mutants()
    assert len(mutants) >= 40
    assert [each for each in mutants if (ROOT / each.path).read_text().count(each.right) != 1] == []
