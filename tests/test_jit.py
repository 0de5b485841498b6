"""What only the JIT has: tiering, huge units, division by constants, and its memory."""
import random

import pytest
from harness import HAS_JIT, crsn, ok

pytestmark = pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")

HOT = "(loop (add r0 1) (cmp r0 3000000 (eq? (break))))"
FILLER = "(add r1 1)" * 2500


def test_only_hot_code_is_compiled():
    assert "hot code was compiled" in crsn("-vv", "-e", HOT).err
    assert "hot code" not in crsn("-vv", "-", stdin="(cmp r0 1 (lt? (add r1 1)))" * 50000).err


def test_no_page_is_writable_and_executable():
    maps = crsn("-e", HOT + '(open r0 "/proc/self/maps" FILE_READ) (lds @cout @r0)').out
    assert "libZydis" in maps and " rwx" not in maps


def test_dump():
    dump = crsn("--dump-native", "-e", "(call f g0) (div g1 res0 7)\n(proc f n (fmul n n) (ret n))"
                + FILLER + "(xor g2 r1)").out
    assert "f/1:" in dump and "; -e:2: (fmul arg0 arg0)" in dump and "mulsd " in dump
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
               for engine in ["plain", "jit", "auto"]]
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
