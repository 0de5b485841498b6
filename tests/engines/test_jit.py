"""What only the JIT has: tiering, huge units, division by constants, and its memory."""
import os
import random

import pytest
from awkward_programs import SHAPES
from harness import HAS_JIT, SANITIZED, assert_fails, crsn, ok, processor_has, start

pytestmark = pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")

HOT = "(loop (add r0 1) (cmp r0 3000000 (eq? (break))))"
FILLER = "(add r1 1)" * 2500


def test_only_hot_code_is_compiled():
    assert "hot code was compiled" in crsn("-vv", "-e", HOT).err
    assert "hot code" not in crsn("-vv", "-", stdin="(cmp r0 1 (lt? (add r1 1)))" * 50000).err


@pytest.mark.parametrize("shape", SHAPES)
def test_awkward_shapes(shape):
    source = SHAPES[shape](10 if SANITIZED else 200 if "recursion" in shape else 40)
    results = [crsn(*options, "-", stdin=source) for options in (
        ["--engine", "interp"], ["--engine", "jit"], [], ["-o", "core.warmup=3"])]
    assert results == [ok(results[0].out)] * 4


def test_a_routine_is_entered_at_thousands_of_places():
    source = SHAPES["many entries"](1000).replace("20000000", "2000000")
    total = sum(n * (4001 - n) for n in [*range(1, 4001), 1])
    for engine in "jit", "auto":
        assert crsn("--engine", engine, "-", stdin=source) == ok(f"{total} 0\n")


def test_code_that_never_runs_is_left_out():
    dump = crsn("--dump-native=ran", "-", stdin=SHAPES["long cold branch"](1000)).out
    assert dump.startswith("90000003 0\n")
    assert "(add r1 3)" in dump and "(add r1 r15)" not in dump


@pytest.mark.parametrize("routines", [
    "(proc f n (cmp n -1 (eq? (fj :out))) (ret n)) (barrier-open b) (far :out) (halt 3)"
    "(barrier-close b)",
    "(proc f n (call f1 n) (ret res0)) (proc f7 n (ret n))" + "".join(
        f"(proc f{n} n (call f{n + 1} n) (ret res0))" for n in range(1, 7))], ids=["fj", "deep"])
def test_what_does_not_stop_inlining(routines):
    dump = crsn("--dump-native=ran", "-e", "(loop (call f r0) (add r1 res0) (add r0 1)"
                f'(cmp r0 9000000 (eq? (break)))) (fmt @cout "{{}}\\n" r1) {routines}').out
    assert dump.startswith(f"{9000000 * 8999999 // 2}\n")
    loop = dump.split("\nfrom ")[-1]
    assert "(add r1 res0)" in loop and " call 0x" not in loop


def test_dump_native_takes_only_ran():
    assert_fails(crsn("--dump-native=all", "-e", ""), 2, "--dump-native takes 'ran'")


@pytest.mark.skipif(SANITIZED, reason="the sanitizer keeps freed memory")
@pytest.mark.parametrize("engine", ["jit", "auto"])
def test_compiling_takes_bounded_memory(write, engine):
    process = start("--engine", engine, write("p.csn", SHAPES["many buffers"](500)))
    assert process.stdout.read() == b"0 0\n"
    with open(f"/proc/{os.getpid()}/statm") as pages:
        inherited = int(pages.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") // 1024
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and usage.ru_maxrss < inherited + 64_000


@pytest.mark.skipif(SANITIZED, reason="takes minutes there")
def test_code_past_the_room_for_it_is_interpreted():
    routines = "".join(f"(proc f{n} b {'(add @b @b 1)' * 200} (ret))" for n in range(800))
    source = "(mkbf r0 4)" + "".join(f"(call f{n} r0)" for n in range(800))
    source += f'(fmt @cout "{{}}" @r0) {routines}'
    result = crsn("--dump-native", "-", stdin=source)._replace(out="")
    assert_fails(result, 2, "no room for more native code")
    assert crsn("--engine", "jit", "-", stdin=source) == ok("40000")


@pytest.mark.parametrize("source, out", [
    # A guard that moved out of its loop fails, though the program never runs its op.
    ("(proc f b n (loop (tst n (z? (ret r0))) (bfrd r1 @b 2) (add r0 r1) (sub n 1)))"
     "(mkbf g0 (1 2 3)) (loop (call f g0 9) (add r0 res0) (call f 0 0) (add r1 1)"
     "(cmp r1 90000 (eq? (break))))", "2430000"),
    # A search ends before the limit that its span was checked for.
    ("(proc f b n (loop (cmp r0 n (eq? (ret 0))) (bfrd _ @b r0 (z? (ret r0))) (add r0 1)))"
     "(mkbf g0 (1 2 3 0)) (loop (call f g0 r1) (add r0 res0) (add r1 1)"
     "(cmp r1 90000 (eq? (break))))", "269988"),
    # Records of two sizes pass through one merged check.
    ("(proc f b (bfrd r0 @b 0 (nz? (bfrd r0 @b 3))) (ret r0))"
     "(mkbf g0 (1 0 0 7)) (mkbf g1 (0)) (loop (call f g0) (add r0 res0) (xch g0 g1) (add r1 1)"
     "(cmp r1 900000 (eq? (break))))", "3150000"),
    # A table is shorter than its mask.
    ("(mkbf g0 (1 2 3)) (loop (mod r2 r1 3) (and r2 255) (bfrd r2 @g0 r2) (add r0 r2) (add r1 1)"
     "(cmp r1 900000 (eq? (break))))", "1800000"),
], ids=range(4))
@pytest.mark.parametrize("engine", ["jit", "auto"])
def test_a_wrong_guess_changes_no_result(source, out, engine):
    assert crsn("--engine", engine, "-e", source + '(fmt @cout "{}" r0)') == ok(out)


@pytest.mark.parametrize("name, source", [
    ("shlx", "(lsl g0 g1)"), ("lzcnt", "(clz g0 g1)"), ("roundsd", "(ftif g0 g1)"),
    ("vaddsd", "(fadd g0 g1)")])
def test_newer_instructions_can_be_turned_off(name, source):
    feature = {"shlx": "bmi2", "lzcnt": "lzcnt", "roundsd": "sse4.1", "vaddsd": "avx"}[name]
    assert (name in crsn("--dump-native", "-e", source).out) == processor_has(feature)
    assert name not in crsn("-o", "core.baseline=true", "--dump-native", "-e", source).out


def test_no_page_is_writable_and_executable():
    maps = crsn("-e", HOT + '(open r0 "/proc/self/maps" FILE_READ) (lds @cout @r0)').out
    assert "libZydis" in maps and " rwx" not in maps


def test_dump():
    dump = crsn("--dump-native", "-e", "(call f g0) (div g1 res0 7)\n(proc f n (fmul n n) (ret n))"
                + FILLER + "(xor g2 r1)").out
    assert "f/1:" in dump and "; -e:2: (fmul n n)" in dump and "mulsd " in dump
    assert " xor " in dump
    assert " div " not in dump and " call " not in dump.split("(add r1")[0]


@pytest.mark.parametrize("source", [
    f"{HOT} (cmp r0 5) {FILLER.replace('add', 'add.never')} (ld.gt r1 9) {FILLER}",
    f"(loop (call big r0) (add r1 res0) (add r0 1) (cmp r0 300000 (eq? (break))))"
    f"(proc big n (and _ n 4095 (nz? (j :end))) {FILLER} (:end) (add r1 n) (ret r1))",
    f"(call big 3) (proc big n {HOT} {FILLER} (sub n 1 (nz? (call big n))) (fault deep))",
    f"(loop (add r0 1) (cmp r0 900000 (eq? (ld r2 2000))) (add r2 1) (s r2) (ld r2 0) (continue)"
    f"{FILLER} (break))",
    "(loop (add r0 1) (cmp r0 900000 (eq? (ret))))",
    "(call f 0) (proc f n (add n 1) (cmp n 700000 (eq? (call g))) (call f n) (ret))"
    "(proc g (call h) (ret)) (proc h (ld r0 @r0) (ret))",
], ids=range(6))
def test_crossing_between_engines_and_ranges(source):
    results = [crsn("--engine", engine, "-e", source + '(fmt @cout "{} {}" r0 r1)')
               for engine in ["interp" if SANITIZED else "plain", "jit", "auto"]]
    assert results[0].status in (0, 1)
    assert results[1:] == [results[0]] * 2


def test_division_by_constants():
    dice = random.Random(1)
    numbers = [dice.getrandbits(bits) + 1 for bits in range(1, 64)]
    numbers += [2**bits + near for bits in (1, 2, 3, 31, 32, 62, 63) for near in (-1, 0, 1)]
    numbers += [2**64 - number for number in numbers]
    cases = "".join(f"(call by{i} r0)" for i in range(len(numbers)))
    routines = "".join(
        f"(proc by{i} n (ld g1 {divisor}) (call keep)" + "".join(
            f"({name} r0 n {divisor}) ({name} r1 n g1) (cmp r0 r1 (ne? (fault {name}{i})))"
            for name in ("div", "mod", "divs", "mods")) + "(add g0 1) (ret))"
        for i, divisor in enumerate(numbers))
    # Passing the divisor through a buffer hides it from the compiler.
    source = (f"(mkbf g2) (mkbf r1 ({' '.join(map(str, numbers))} 0))"
              f'(loop (ld r0 @r1 (empty? (break))) {cases}) (fmt @cout "{{}}" g0)'
              f"{routines} (proc keep (ld @g2 g1) (ld g1 @g2) (ret))")
    assert crsn("--engine", "jit", "-", stdin=source) == ok(str(len(numbers) * (len(numbers) + 1)))


@pytest.mark.parametrize("bits", [4, 9, 16, 31, 32, 33, 47, 63])
def test_division_of_bounded_values(bits):
    dice, most = random.Random(bits), 2**bits - 1
    divisors = [3, 7, 10, 14, 641, most // 2 + 2, most]
    divisors += [dice.getrandbits(bits) + 1 for _ in range(3)]
    numbers = [0, most, *(most // d * d - near for d in divisors for near in (0, 1) if d <= most)]
    checks = "".join(f'({name} r1 r0 {d}) (fmt @cout "{{}} " r1)'
                     for d in divisors for name in ("div", "mod", "divs", "mods"))
    source = (f"(mkbf r2 ({' '.join(map(str, numbers))}))"
              f"(loop (ld r0 @r2 (empty? (break))) (and r0 {most}) {checks})")
    assert crsn("--engine", "jit", "-e", source) == ok("".join(
        f"{n // d} {n % d} " * 2 for n in numbers for d in divisors))


def test_a_minimum_that_is_rare_at_first_is_still_a_conditional_move():
    source = """(ld r1 -1) (for r0 0 3000000
        (mul r2 r2 6364136223846793005) (add r2 r0) (cmp r2 r1 (lt? (ld r1 r2)))) (ld g0 r1)"""
    assert "cmov" in crsn("--dump-native=ran", "-o", "core.warmup=200", "-e", source).out


def test_a_loop_that_turns_out_to_have_no_way_in():
    assert_fails(crsn("--engine", "jit", "-e", """(calli g7 1 4 res2
        (nz?) (else? (:top) (j :on) (:on) (sub g15 51 (pos? (j :top))) (calli g7 @arg15 g0 r15)))
        (loop) (proc p (ret))""", timeout=20), 1, "not a routine")


def test_a_walk_of_many_buffers_prefetches_each():
    source = """(mkbf g0) (for r0 0 500 (mod r1 r0 20) (mkbf r2) (for r3 0 r1 (bfpush @r2 r3))
        (bfpush @g0 r2))
        (for _ 0 200 (each r0 @g0 (each r1 @r0 (add g1 r1)))) (fmt @cout "total {}" g1)"""
    dump = crsn("--dump-native=ran", "-o", "core.warmup=200", "-e", source).out
    assert "prefetch" in dump
    assert f"total {200 * sum(sum(range(n % 20)) for n in range(500))}" in dump
