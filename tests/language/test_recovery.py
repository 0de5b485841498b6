"""A fault at each place of a program in turn: `try` must leave everything in order."""
import pytest
from harness import ENGINES, HAS_JIT, PATIENCE, assert_fails, crsn, ok, start

# Each "!" becomes a fault that strikes if the fuse has burnt down.
VICTIM = """
(proc victim n
    (var (table (=dict-new)) key value word MANY) !
    (scope !
        (dict-set @table "a" (=mkbf (3 1 2))) ! (dict-set @table "b" (=new box n)) !
        (dict-each key value @table !
            (atomic ! (text-each-word word "one two" ! (add last (=call nested 2)) !) !) !) !
        (bfsort @(=dict-get @table "a") SORT_SIGNED key-of) !
        (var (items (=mkbf 3))) (bffill @items key-of) !
        (json-each _ value @(=json-parse "[1, 2]") ! (add last (=json-int @value)) !) !
        (try ! (scope (mkbf _) ! (fault "inner"))
            (inval? (bfcmp @(=errmsg) "inner" (ne? (fault "fuse"))) !))
        (for key 0 40 (add last (=call leaf key)) !))
    (del @table) !
    (ret last))
(proc leaf n ! (ret (=mul n n)))
(proc key-of n ! (scope (mkbf _ 20) ! (ret (=call nested n))))
(proc nested depth (tst depth (z? ! (ret 1)))
    (scope (new _ box) ! (ret (=add (=call nested (=sub depth 1)) 1))))
""".replace("MANY", " ".join(f"(v{i} n)" for i in range(40)) + " last").replace(
    "!", '(sub fuse 1 (z? (fault "fuse")))')

DRIVER = """
(use "dict") (use "text") (use "json")
(record box inside)
(global fuse)
(proc drive
    (var length (canary 12345) (wanted (=call victim 1)) caught)
    (for length 1 (=neg fuse)
        (ld fuse length)
        (try (scope (call victim 1) (halt 3))
            (inval? (scope (bfcmp @(=errmsg) "fuse" (eq? (add caught 1)))))))
    (ld fuse 0)
    (cmp (=call victim 1) wanted (ne? (halt 4)))
    (cmp caught (=sub length 1) (eq? (cmp caught 100 (>? (fmt @cout "{}" canary)))))
    (ret))
"""
MODES = [["--engine", engine] for engine in ENGINES] + HAS_JIT * [
    ["-o", f"core.warmup={jumps}"] for jumps in (1, 50)]


@pytest.mark.parametrize("start_up", ["(scope (call drive))", "(scope (join @(=spawn drive)))"],
                         ids=["root", "coroutine"])
@pytest.mark.parametrize("edition", ["", "(edition 2)"])
@pytest.mark.parametrize("mode", MODES, ids=" ".join)
def test_a_fault_at_every_place(mode, edition, start_up):
    """Without the collector, --leaks shows any object that a fault has left behind."""
    options = ["-o", "core.collect_always=true"] if edition else ["--leaks"]
    assert crsn(*mode, *options, "-e", edition + DRIVER + VICTIM + start_up) == ok("12345")


@pytest.mark.parametrize("engine", ENGINES)
def test_every_limit_of_memory_can_be_caught(engine):
    """So the fault comes from inside the instructions, at each of their allocations."""
    program = DRIVER + VICTIM + """(var (ballast (=bytes-new)) size caught passed)
        (for size 0 250
            (try (bytes-new ballast (=add 30000 (=mul size 150))) (scope (call victim 1))
                (inval? (add caught 1)) (else? (add passed 1)))
            (try (del @ballast)))
        (tst caught (nz? (tst passed (nz? (fmt @cout "{}" (=call victim 1))))))"""
    wanted = crsn("-e", DRIVER + VICTIM + '(fmt @cout "{}" (=call victim 1))')
    assert crsn("--engine", engine, "--max-memory", "64K", "-e", program.replace(
        '(ne? (fault "fuse"))', '(ne? (fault "memory"))')) == wanted


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stop_is_not_caught(engine):
    process = start("--engine", engine, "-e",
                    '(loop (try (lds @cerr "x\\n") (loop (nop)) (inval? (halt 3))))')
    process.stderr.readline()
    process.terminate()
    process.communicate(timeout=PATIENCE)
    assert process.returncode in (-15, 143)


def test_an_uncaught_fault_keeps_its_backtrace():
    assert_fails(crsn("-e", '(try (call f 0))\n(call f 1)\n(proc f n (fault "bad"))'),
                 1, "fault: bad", "-e:2:")
