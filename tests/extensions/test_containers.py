"""The quick ways of dictionaries, byte arrays and sorts, at the places where they end."""
import random

import pytest
from harness import ENGINES, HAS_JIT, SANITIZED, assert_fails, crsn, ok

WAYS = [["--engine", engine] for engine in ENGINES] + [["-o", "core.warmup=50"]] * HAS_JIT
# Multiples of this all have one home, until the dictionary is scrambled.
COLLIDER = pow(0x9e3779b97f4a7c15, -1, 2**64)


@pytest.fixture(params=WAYS, ids=" ".join)
def run(request):
    return lambda source: crsn(*request.param, "-", stdin=source)


@pytest.mark.parametrize("step", [1, 1000, 2**32, COLLIDER, COLLIDER << 46 & 2**64 - 1])
@pytest.mark.parametrize("midway", ["", '(dict-set @r0 "text" 1)'])
def test_integer_keys_are_found_however_they_collide(run, step, midway):
    """Without the scrambling, this would take hours."""
    count = 10_000 if SANITIZED else 150_000
    assert run(f"""(use "dict") (dict-new r0)
        (for r1 0 {count} (dict-set @r0 (=mul r1 {step}) r1) (cmp r1 99 (eq? {midway})))
        (for r1 0 {count // 2} (dict-del @r0 (=mul r1 {step})))
        (for r1 0 {2 * count} (dict-get r2 @r0 (=mul r1 {step}) (empty? (add r3 1))) (add r4 r2))
        (fmt @cout "{{}} {{}}" r3 r4)""") == ok(
        f"{count * 3 // 2} {sum(range(count // 2, count))}")


def test_bytes_that_are_added_can_be_read_at_once(run):
    assert run("""(bytes-new r0 3)
        (for r1 0 70000
            (ld @r0 (=and r1 511) (inval? (add r2 1)))
            (sub r3 (=bytes-size @r0) 1) (add r4 @r0[r3])
            (bytes-get16 _ @r0 r3 (nov? (fault))) (bytes-get8 _ @r0 (=add r3 1) (nov? (fault)))
            (tst (=mod r1 9999) (z? (bytes-resize @r0 5))))
        (fmt @cout "{} {}" r2 r4)""") == ok(" ".join(map(str, model_of_added_bytes())))


def model_of_added_bytes():
    array, refused, total = bytearray(3), 0, 0
    for n in range(70000):
        refused += n & 511 > 255
        array += bytes([n & 511]) if n & 511 < 256 else b""
        total += array[-1]
        if n % 9999 == 0:
            array = (array + bytes(5))[:5]
    return refused, total


@pytest.mark.parametrize("reverse", [False, True])
def test_many_texts_are_sorted_beyond_their_first_characters(reverse):
    dice = random.Random(7)
    texts = [dice.choice([[], [97] * 7, [97] * 8, [255], [97, 300]])
             + dice.choices([0, 1, 97, 254, 255, 256, 2**40], k=dice.randrange(4))
             for _ in range(2000)]
    source = "".join(f"(bfpush @g0 (=mkbf ({' '.join(map(str, text))})))" for text in texts)
    order = sorted(range(len(texts)), key=texts.__getitem__, reverse=reverse)
    assert crsn("-", stdin=f"""(mkbf g0) {source} (proc text-of n (ret @g0[n]))
        (mkbf r0) (for r1 0 {len(texts)} (bfpush @r0 r1))
        (bfsort @r0 (=add SORT_TEXT {"SORT_REVERSE" if reverse else 0}) text-of)
        (each r1 @r0 (fmt @cout "{{}} " r1))""") == ok("".join(f"{n} " for n in order))


SHUFFLED = "(mkbf r0) (for r1 0 9973 (bfpush @r0 (=mod (=mul r1 5000) 9973)))"


def test_a_hot_comparison_may_do_something_new(run):
    assert run(SHUFFLED + """(proc down a b (ret (=sub b a)))
        (proc up a b
            (add g0 1)
            (tst (=mod g0 20000) (z? (mkbf r0 (1 3 2)) (bfsort-by @r0 down) (add g1 @r0[0])))
            (ret (=sub a b)))
        (bfsort-by @r0 up) (for r1 0 9973 (cmp @r0[r1] r1 (ne? (fault))))
        (fmt @cout "{}" (=sub g1 (=mul (=div g0 20000) 3)))""") == ok("0")


def test_a_hot_comparison_may_fault(run):
    result = run(SHUFFLED + """
        (proc up a b (add g0 1) (ld r0 @g1[0]) (cmp g0 70000 (eq? (ld g1 0))) (ret (=sub a b)))
        (proc sort items (bfsort-by @items up) (ret))
        (mkbf g1 1) (call sort r0)""")
    assert_fails(result, 1, "not the handle of a live object", "up/2", "sort/1")
