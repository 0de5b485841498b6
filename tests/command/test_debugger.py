"""--trace, --debug through a pseudo-terminal, and the reference."""
import pexpect
import pytest
from harness import CRSN, ENVIRONMENT, ROOT, assert_fails, crsn

PROGRAM = """\
(sym text r0) (sym total g0)
(mkbf text "hi")
(call double 20)
(:again)
(add total res0)
(cmp total 100 (lt? (j :again)))
(ld @cout @cin)
(call fail)
(proc double n
    (add n n)
    (ret n))
(proc fail (ld r3 7) (fault broken))
"""


@pytest.fixture
def debug(write, tmp_path):
    write("p.csn", PROGRAM)
    write("input", "#")

    def begin(program="p.csn"):
        session = pexpect.spawn("sh", ["-c", f'exec "$0" --debug {program} <input', str(CRSN)],
                                env=ENVIRONMENT, cwd=tmp_path, encoding="utf-8", echo=False)
        session.delaybeforesend = None
        session.expect_exact("(crsn) ")

        def ask(line, *phrases):
            session.sendline(line)
            session.expect_exact(["(crsn) ", pexpect.EOF])
            for phrase in phrases:
                assert phrase in session.before
        return session, ask
    return begin


def test_stepping(debug):
    session, ask = debug()
    ask("step", "p.csn:3:2: (call double 20)", ">   3 | (call double 20)")
    ask("", "p.csn:10:6")
    ask("bt", "#0 in double at p.csn:10:6", "#1 in the root at p.csn:3:2")
    ask("print n", "n (arg0) = 20", "hex 14")
    ask("print text", "No register, alias or field")
    ask("finish", "p.csn:5:2")
    ask("registers", "text (r0) = <buffer of 2>", "res0 = 40", "total (g0) = 0")
    ask("p @text", '(104 105) "hi"')
    ask("s 2")
    ask("flags", "flags = lt")
    ask("list", "    1 | (sym text", ">   6 | (cmp")
    ask("list", "   12 | (proc fail")
    ask("finish", "no routine")
    ask("memory 0", "no memory")
    ask("nonsense", "'help' lists")
    ask("help", "continue")
    ask("quit")
    assert session.wait() == 0


def test_breakpoints_and_the_fault(debug):
    session, ask = debug()
    ask("next 2", "p.csn:5:2")
    ask("break :again", "Breakpoint 1 set")
    ask("break p.csn:7", "Breakpoint 2 set")
    ask("b fail", "Breakpoint 3 set")
    ask("break fial", "did you mean 'fail'?")
    ask("break 99", "no instruction")
    ask("continue", "Breakpoint 1.", "p.csn:5:2")
    ask("delete 1")
    ask("c", "Breakpoint 2.", "p.csn:7:2")
    ask("c", "#Breakpoint 3.")
    ask("c", "fault: broken", "Stopped at the fault")
    ask("p r3", "r3 = 7")
    ask("bt", "#0 in fail")
    ask("step", "cannot go on")
    session.sendeof()
    session.expect(pexpect.EOF)
    assert session.wait() == 1


def test_ctrl_c_pauses(debug, write):
    session, ask = debug(write("spin.csn", '(lds @cout "going\\n") (loop (add r0 1))'))
    session.sendline("continue")
    session.expect_exact("going")
    session.sendintr()
    session.expect_exact("(crsn) ")
    ask("step", "spin.csn:1:")


def test_guests(debug):
    session, ask = debug(ROOT / "examples/bvm/sieve.basm")
    ask("break PRINT")
    ask("c", "Breakpoint 1.", "MRX R07")
    ask("p r04", "R04 = 2")
    ask("memory 0x1000 2", "0x001000:  2000001  b000001")
    ask("delete")
    ask("c", "97", "ended with status 0")

    session, ask = debug(ROOT / "examples/blancmange/primes.bm")
    ask("step 5", "6,0,0 '4'")
    ask("registers", "r7 = 100", "x = 6")
    ask("break 13")
    ask("break 5,3,1")
    ask("c", "Breakpoint 1.", "0,2,1 '>'")
    ask("c", "Breakpoint 2.", "5,3,1 ','")


def test_debugger_needs_a_terminal():
    assert_fails(crsn("--debug", "-e", "(nop)", start_new_session=True), 2, "needs a terminal")


def test_trace():
    source = "(sym x r0) (ld x 1.5)\n(mkbf r1 (7)) (bfwr @r1 0 9)\n(call f 3)\n(proc f n (halt 4))"
    assert crsn("--trace", "-e", source) == (4, "", (
        "-e:1:13: (ld r0 1.5)  ; x (r0) = 1.5, flags = pos\n"
        "-e:2:2: (mkbf r1 (7))  ; r1 = <buffer of 1>, flags = none\n"
        "-e:2:16: (bfwr @r1 0 9)  ; @r1 = (9)\n"
        "-e:3:2: (call f 3)  ; n (arg0) = 3\n"
        "-e:4:12: (halt 4)\n"))


def test_describe():
    assert "(add Wr Rd Rd) (add RW Rd)" in crsn("--describe", "add").out
    assert "(ldXX " in crsn("--describe", "ld16").out
    assert "PI = 3.14159" in crsn("--describe", "PI").out
    assert "-o screen.frames=INTEGER" in crsn("--describe", "screen").out
    assert_fails(crsn("--describe", "bfpsh"), 2, "did you mean 'bfpush'?")
    assert_fails(crsn("--describe", "bvm"), 2, "try it with -x bvm")


def test_coroutines(debug, write):
    write("c.csn", "(proc count from\n(loop (yield from)\n(add from 1)))\n"
          "(spawn r0 count 10)\n(spawn r1 count 20)\n(:both) (ld r2 @r0)\n(ld r3 @r1)\n(nop)\n")
    session, ask = debug("c.csn")
    ask("break both")
    ask("c", "Breakpoint 1")
    ask("coroutines", "*  0 c.csn:6:", "1 c.csn:2:", "count offers a value; spawned at line 5")
    ask("switch 2", "c.csn:3:")
    ask("print from", "= 20")
    ask("bt", "#0 in count at c.csn:3:")
    ask("switch 9", "Give a number")
    ask("switch 0", "c.csn:6:")
    ask("next", "c.csn:7:")
    ask("print r2", "= 10")


def test_a_step_is_a_statement_and_a_record_shows_its_fields(debug, write):
    write("r.csn", "(record point x y) (var (p (=new point 1 2)))\n"
                   "(add @p.x (=mul @p.y (=add @p.y 1)))\n(nop)\n")
    _, ask = debug("r.csn")
    ask("step", "r.csn:2:")
    ask("step", "r.csn:3:")
    ask("print p", "<point x=7 y=2>")
    ask("print p.y", "2")
    ask("quit")
