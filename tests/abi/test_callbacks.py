"""Plugins that call the program's routines."""
import signal
import time

import pexpect
import pytest
from harness import (CRSN, ENVIRONMENT, ROOT, TESTS, assert_fails, compile_plugin, crsn,
                     ok, start)


@pytest.fixture(scope="module")
def caller(tmp_path_factory):
    return compile_plugin(TESTS / "abi/caller.c", tmp_path_factory.mktemp("so") / "caller.so",
                          headers=TESTS / "abi/frozen/2")


@pytest.fixture
def run(way, caller):
    return lambda source, *options: crsn(*way, *options, "-x", caller, "-e", source)


def test_a_callback_leaves_its_callers_as_they_were(run):
    assert run("""(global calls)
        (proc tree depth
            (var own sum)
            (add calls 1) (mul own depth 7) (tst depth (z? (ret 1)))
            (call pair depth) (sub depth 1)
            (apply sum tree depth) (apply r0 &tree depth)
            (add sum r0) (add sum res1) (add sum own) (ret sum))
        (proc pair n (ret 0 n))
        (call tree 14) (fmt @cout "{} {}" res0 calls)""") == ok(
        f"{2**14 + sum(8 * depth * 2**(14 - depth) for depth in range(15))} {2**15 - 1}")


def test_hot_callbacks_from_hot_code(run):
    assert run("""(proc work i (for r0 0 i (add r1 r0)) (and _ i 1 (z? (ret r1))) (ret r1 1))
        (proc outer n (repeat-call r0 work n) (add g0 r0) (ret))
        (for r0 0 3000 (mod r1 r0 40) (call outer r1) (add r2 g0)) (fmt @cout "{}" g0)""") == ok(
        str(75 * sum(i * (i - 1) // 2 + i % 2 for n in range(40) for i in range(n))))


@pytest.mark.parametrize("arity", range(9))
def test_a_hot_callback_gets_all_its_arguments(run, arity):
    names, values = "abcdefgh"[:arity], "12345678"[:arity]
    digits = "".join(f"(mul r0 10) (add r0 {name})" for name in names)
    assert run(f"""(proc number {' '.join(names)} {digits}
            (add g0 1) (cmp g0 90000 (eq? (fmt @cout "late "))) (ret r0))
        (proc nothing {' '.join(names)} {digits} (add g1 r0) (ret))
        (fmt @cout "{{}} {{}}" (=apply-often &number 100000 {' '.join(values)})
            (=apply-often &nothing 100000 {' '.join(values)}))""") == ok(
        f"late {100000 * int('0' + values)} 0")


def test_a_fault_has_a_backtrace_through_the_callback(run):
    result = run("""(proc inner i (cmp i 90000 (eq? (fault "deep"))) (ret))
        (proc middle (repeat-call _ inner 100000) (ret))
        (proc outer (apply _ middle) (ret))
        (call outer)""")
    assert_fails(result, 1, "fault: deep", "  in inner/1 at -e:1:34\n  in middle/0 at -e:2:23\n"
                 "  in outer/0 at -e:3:22\n  in the root at -e:4:10\n")


def test_limits_and_misuse(run):
    assert_fails(run("(proc f (apply _ f) (ret)) (call f)"), 1,
                 "calls from instructions are nested deeper than the limit of 200")
    assert_fails(run("(proc f (apply _ f) (ret)) (call f)", "--max-depth", "9"), 1, "limit of 9")
    assert_fails(run("(proc f (ret)) (apply _ f 1)"), 1, "'f/0' is called with 1 argument")
    assert_fails(run("(apply _ 5)"), 1, "0x5 is not a routine")
    assert_fails(run("(proc f (ret)) (undeclared _ &f)"), 1, "CRSN_CALLS_BACK")
    assert_fails(run("(proc f (undeclared _ &f) (ret)) (apply _ f)"), 1, "CRSN_CALLS_BACK")
    assert_fails(run("(proc f (ret)) (repeat-call _ f 1)"), 2, "no routine 'f' takes 1 argument")


def test_a_callback_may_end_the_program(run):
    assert run("(proc f i (ld @cout 65) (halt 3)) (repeat-call _ f 5) (fault)") == (3, "A", "")
    assert run("(proc f i (fj :end)) (repeat-call _ f 5) (fault) (far :end)") == ok()


def test_deep_recursion_within_a_callback(run):
    assert run("""(proc down n (tst n (z? (ret 0))) (sub n 1) (call down n) (add res0 1) (ret res0))
        (proc via n (tst n (z? (apply r0 down 400000) (ret r0))) (sub n 1) (call via n) (ret res0))
        (call via 300000) (fmt @cout "{}" res0)""") == ok("400000")


def test_an_interrupt_ends_a_plugins_loop(caller):
    process = start("-x", caller, "-e",
                    '(proc f i (ret)) (lds @cout "go\\n") (sleep 0) (repeat-call _ f -1)')
    assert process.stdout.readline() == b"go\n"
    time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait(10) == -signal.SIGINT


def test_an_expansion_has_registers_of_its_own(run):
    assert run("(var n) (twice (twice (add n 1)) (add r1 1)) (fmt @cout \"{} {}\" n r1)") == ok(
        "4 2")


def test_the_trace_and_the_debugger_go_into_a_callback(caller, write):
    program = write("p.csn", "(global total)\n(proc f i\n(var next) (add next i 1)\n"
                    "(add total next) (ret))\n(repeat-call _ f 3)\n")
    assert crsn("-x", caller, "--trace", program).err.count("(add total next)") == 3
    session = pexpect.spawn(str(CRSN), ["-x", str(caller), "--debug", str(program)],
                            env=ENVIRONMENT, encoding="utf-8", echo=False)
    for line, answer in [("break 4", "set"), ("continue", "Breakpoint 1"), ("c", "Breakpoint 1"),
                         ("print next", "next (r0) = 2"), ("print total", "total = 1"),
                         ("bt", "#1 in the root")]:
        session.sendline(line)
        session.expect_exact(answer)
    session.sendline("quit")
    session.expect(pexpect.EOF)
    assert session.wait() == 0


def test_the_sqlite_example(tmp_path):
    compile_plugin(ROOT / "examples/plugin/sqlite.c", tmp_path / "sqlite.so", "-lsqlite3")
    env = {"CRSN_EXT_PATH": str(tmp_path)}
    assert crsn("--leaks", ROOT / "examples/plugin/planets.csn", env=env) == ok(
        "Earth (1.00 Earths): Moon\nMars (0.11 Earths): Phobos Deimos\n")
    opened = '(use "sqlite") (sql-open g0 ":memory:")'
    assert_fails(crsn("-e", opened + '(sql @g0 "selec")', env=env), 1, "syntax error")
    assert crsn("-e", opened + """(sql @g0 "select 'a'; select 'b'" &f)
        (proc f text (lds @cout @text) (del @text) (del @g0) (ret))""", env=env) == ok("a")
