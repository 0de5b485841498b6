"""Small buffers, which the fast engines make without a header. Nobody must be able to tell."""
import pytest
from harness import ENGINES, HAS_JIT, assert_fails, crsn, ok

WAYS = [["--engine", engine] for engine in ENGINES] + [["-o", "core.warmup=50"]] * HAS_JIT
COUNT = 3000


@pytest.fixture(params=WAYS, ids=" ".join)
def run(request):
    return lambda source, *options: crsn(*request.param, *options, "-e", source)


def made(size, by_pushes=False):
    """r0 lists COUNT buffers. Each has its number, and then 1, 2 and so on."""
    if by_pushes:
        return (f"(mkbf r0) (for r1 0 {COUNT} (mkbf r2) (ld @r2 r1) "
                f"(for r4 1 {size} (bfpush @r2 r4)) (bfpush @r0 r2))")
    items = " ".join(map(str, range(1, size)))
    return f"(mkbf r0) (for r1 0 {COUNT} (bfpush @r0 (=mkbf (r1 {items}))))"


# What to do with the buffer in r1, and what that leaves in r2 for the list of its items.
USES = {
    "read": ("(sub r4 (=bfsz @r1) 1) (ld r2 @r1[r4])", lambda items: items[-1]),
    "walk": ("(ld r2 0) (each r4 @r1 (add r2 r4))", sum),
    "push": ("(for r4 0 20 (bfpush @r1 r4)) (ld r2 0) (each r4 @r1 (add r2 r4))",
             lambda items: sum(items) + 190),
    "write": ("(lds @r1 (5 6)) (ld r2 (=bfsz @r1)) (add r2 @r1[0])",
              lambda items: len(items) + 2 + items[0]),
    "take": ("(ld r2 @r1) (add r2 (=bfsz @r1))", lambda items: items[0] + len(items) - 1),
    "pop": ("(bfpop r2 @r1) (bfrpush @r1 9) (add r2 @r1[0])", lambda items: items[-1] + 9),
    "C": ("(bfrev @r1) (bffind r2 @r1 @r1[0]) (add r2 @r1[0])", lambda items: items[-1]),
    "copy": ("(bfslice r4 @r1 0) (ld r2 @r4[0]) (del @r4)", lambda items: items[0]),
    "kernel": ("(ld g0 r1) (mkbf r4 40) (bffill @r4 first) (ld r2 @r4[39]) (del @r4)",
               lambda items: items[0] + 39),
}


@pytest.mark.parametrize("size, by_pushes", [*((size, False) for size in (1, 6, 7, 14, 15)),
                                             (2, True), (6, True)])
@pytest.mark.parametrize("use", USES)
def test_every_use_finds_the_items(run, use, size, by_pushes):
    text, model = USES[use]
    total = sum(model([n, *range(1, size)]) for n in range(COUNT))
    assert run(f"""(proc first n (ret (=add @g0[0] n)))
        (for _ 0 2 (scope {made(size, by_pushes)} (each r1 @r0 {text} (add r3 r2))))
        (fmt @cout "{{}}" r3)""") == ok(str(2 * total))


@pytest.mark.parametrize("period", [2, 9, 100, 5000])
def test_some_lists_may_outgrow_their_cells(run, period):
    sizes = [20 if n % period == period - 1 else n % 7 for n in range(COUNT)]
    assert run(f"""(for _ 0 4 (scope (mkbf r0)
            (for r1 0 {COUNT}
                (ld r2 (=mod r1 7)) (cmp (=mod r1 {period}) {period - 1} (eq? (ld r2 20)))
                (mkbf r3) (bfpush @r0 r3)
                (for r4 0 r2 (cmp (=bfsz @r3) r4 (ne? (fault))) (bfpush @r3 r1)
                    (add r5 @r3[r4])))
            (each r3 @r0 (bfsz r4 @r3 (z? (add r7 1))) (each r4 @r3 (add r6 r4)))))
        (fmt @cout "{{}} {{}} {{}}" r5 r6 r7)""") == ok(
        f"{4 * sum(n * size for n, size in enumerate(sizes))} " * 2 + str(4 * sizes.count(0)))


def test_the_handle_0_is_no_empty_list(run):
    assert_fails(run("""(for r0 0 99999 (scope
        (mkbf r1) (cmp r0 99998 (eq? (ld r1 0))) (add r2 (=bfsz @r1))))"""), 1, "0x0 is not")


def test_one_op_may_meet_all_sizes(run):
    assert run("""(for r0 0 3000 (scope
            (each r1 @(=mkbf ((=mkbf (r0)) (=mkbf (r0 1 1 1 1 1 1 1)) (=mkbf 20) (=mkbf "ab")))
                (add r2 @r1[0]))))
        (fmt @cout "{}" r2)""") == ok(str(2 * sum(range(3000)) + 3000 * ord("a")))


@pytest.mark.parametrize("rare", [14, 15, 0])
def test_a_chain_of_all_sizes_starts_as_zeros(run, rare):
    sizes = [rare if n % 500 == 499 else n % 13 + 1 for n in range(COUNT)]
    assert run(f"""(for _ 0 3 (scope (ld r0 0)
            (for r1 0 {COUNT}
                (ld r2 (=add (=mod r1 13) 1)) (cmp (=mod r1 500) 499 (eq? (ld r2 {rare})))
                (mkbf r3 r2) (tst r2 (z? (bfpush @r3 0)))
                (for r4 0 (=bfsz @r3) (tst @r3[r4] (nz? (fault))) (ld @r3[r4] r2))
                (ld @r3[0] r0) (ld r0 r3))
            (loop (add r5 (=bfsz @r0)) (ld r0 @r0[0] (z? (break))))))
        (fmt @cout "{{}}" r5)""") == ok(str(3 * sum(max(size, 1) for size in sizes)))


@pytest.mark.parametrize("size", [2, 9])
@pytest.mark.parametrize("ending", ["(scope %s (ld r5 @r0[2999]) (ld r6 @r5[0]))",
                                    "%s (ld r5 @r0[2999]) (ld r6 @r5[0]) (del @r5)"])
def test_a_deleted_one_is_gone(run, ending, size):
    assert_fails(run(ending % made(size) + made(size) + "(ld r6 @r5[0])"), 1, "it was deleted")


@pytest.mark.parametrize("size", [2, 9])
def test_a_kept_one_outlives_its_scope(run, size):
    assert run(f"""(scope {made(size)} (keep @r0) (each r1 @r0 (keep @r1))
            (bfrev @(=bfrd @r0 2998)))
        (ld r5 r0) {made(size)} (each r1 @r5 (add r2 @r1[0])) (fmt @cout "{{}}" r2)""") == ok(
        str(sum(range(COUNT)) - 2998 + size - 1))


def test_code_that_could_make_one_need_not(run):
    assert run("""(record p x) (for r0 0 999 (scope (new r1 p r0) (cmp r0 -1 (eq? (mkbf r2 (1))))))
        (fmt @cout "{}" r0)""") == ok("999")


def test_it_has_no_fields(run):
    assert_fails(run("(record p x)" + made(2) + "(ld r1 @r0[2999].x)"), 1, "type 'buffer' has no")


@pytest.mark.parametrize("items", ["(1 2)", "(1 2 3 4 5 6 7 8)", "0"])
def test_the_engines_give_the_same_handles_and_reach_the_limit_alike(items):
    source = f"""(loop (scope (for _ 0 99 (mkbf r0 {items}) (mkbf r1 (r0)) (del @r0)) (keep @r1))
        (for _ 0 99 (mkbf r0 {items})) (fmt @cout "{{x}} " r0))"""
    results = [crsn(*way, "--max-memory", "4M", "-e", source) for way in WAYS]
    assert results == [results[0]] * len(WAYS)
    assert results[0].status == 1 and "objects of type 'buffer' hold" in results[0].err
