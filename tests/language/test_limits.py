"""The limits, under 2 GiB of address space and a stack of 8 MiB. programs/limit has more."""
import resource

import pytest
from harness import ENGINES, SANITIZED, assert_fails, crsn, ok

MIB = 2**20


def confine():
    resource.setrlimit(resource.RLIMIT_STACK, (8 * MIB, 8 * MIB))
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (2048 * MIB, 2048 * MIB))


def confined(*arguments, **options):
    return crsn(*arguments, preexec_fn=confine, **options)


def test_source_size(write):
    program = b"(ld @cout 65)"
    assert confined(write("a.csn", program.ljust(64 * MIB))) == ok("A")
    assert_fails(confined(write("a.csn", program.ljust(64 * MIB + 1))), 2, "limit of 64 MiB")
    assert_fails(confined("/dev/zero"), 2, "limit of 64 MiB")


@pytest.mark.parametrize("opening, levels", [("(loop ", 1), ("(nop (else? ", 2)])
def test_nesting(opening, levels):
    def nested(depth):
        count = (depth - 1) // levels
        return opening * count + "(halt 5)" + ")" * (count * levels)
    assert confined("-", stdin=nested(1000)).status == 5
    for depth in 1001, 500000:
        assert_fails(confined("-", stdin=nested(depth)), 2, "<stdin>:1:", "limit of 1000")


def test_include_depth(write):
    files = [write(f"{i}.csn", f'(include "{i + 1}")' if i < 65 else "(halt 5)") for i in range(66)]
    assert confined(files[1]).status == 5
    assert_fails(confined(files[0]), 2, "64.csn:1:", "limit of 64")


@pytest.mark.parametrize("engine", ENGINES[SANITIZED:])  # plain takes most of a minute there
def test_call_depth_with_every_register_in_use(engine):
    names = [f"{bank}{n}" for bank in ("r", "arg") for n in range(16)]
    source = ("(call f) (proc f (add g0 1)" + "".join(f"(mul {name} g0 {i + 1})"
              for i, name in enumerate(names)) + "(call f)"
              + "".join(f"(add g1 {name})" for name in names) + "(ret))")
    assert_fails(confined("--engine", engine, "-e", source), 1, "limit of 1000000")


@pytest.mark.skipif(SANITIZED, reason="ASan's shadow would take too long")
@pytest.mark.parametrize("source", ["(loop (mkbf r0 1000000))", "(mkbf r0) (bfrsz @r0 -1)",
                                    "(mkbf r0 0x0fff0000)"])
def test_memory_runs_out_cleanly(source):
    assert_fails(confined("-e", source), 1, "fault:", "memory")


def test_largest_screen():
    assert confined("-o", "screen.headless=true", "-e",
                    "(sc-init 8192 8192) (sc-wr 8191 8191 65) (sc-rd @cout 8191 8191)") == ok("A")


def test_a_long_backtrace_without_a_pattern_is_cut_in_the_middle():
    source = "".join(f"(proc p{n} (call p{n + 1}) (ret))" for n in range(500))
    result = crsn("-e", source + "(proc p500 (fault)) (call p0)")
    assert_fails(result, 1, "in p500/0", " more frames\n", "in p0/0")
    assert "in p250/0" not in result.err
