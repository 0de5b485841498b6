"""crsn alone, on a terminal."""
import re
import signal
import time

import pexpect
import pytest
from harness import CRSN, ENVIRONMENT, PATIENCE, crsn


def await_editing(session):
    """The prompt is printed just before the terminal stops echoing."""
    for _ in range(PATIENCE * 200):
        if not session.getecho():
            break
        time.sleep(0.005)


@pytest.fixture
def prompt(write, tmp_path):
    # libedit never frees the name of a key's function.
    leaks = f"print_suppressions=0:suppressions={write('leaks', 'leak:wcsdup')}"
    env = {**ENVIRONMENT, "HOME": str(tmp_path), "TERM": "vt100", "LSAN_OPTIONS": leaks}

    def begin():
        session = pexpect.spawn(str(CRSN), cwd=tmp_path, encoding="utf-8", timeout=PATIENCE,
                                env=env, dimensions=(24, 200))
        session.delaybeforesend = None
        session.expect_exact("crsn> ")

        def ask(keys, until="\ncrsn> "):
            """What is printed after the line, as a terminal would show it."""
            await_editing(session)
            session.send(keys + "\r")
            session.expect("[\r\n]" + re.escape(until[1:]))
            return re.sub(" *\r+", "", session.before.partition("\n")[2]).strip()
        return session, ask
    return begin


def test_everything_is_kept_and_changes_are_shown(prompt):
    session, ask = prompt()
    assert ask("(ld r0 6)") == "r0 = 6, flags = pos"
    assert ask("(def K 7) (var n) (global total) (sym first r0)") == ""
    assert ask("(mul.pos n first K)") == "n = 42"
    assert ask("(proc twice x", "\n  ... ") == ""
    assert ask("(add x x) (add total x) (ret x))") == ""
    assert ask("(call twice n)") == "res0 = 84, total = 84"
    assert ask("(ld r1 res0) (for r2 0 n (add r3 1)) (ld _ 1)") == "r1 = 84, r2 = 42, r3 = 42"
    assert ask('(ld r4 "é") (ld r5 &twice) (mkbf r6)').startswith('r4 = <buffer of 1> (233) "é"')
    assert 'r6 = <buffer of 1> (233) "é"' in ask("(bfapp @r6 @r4)")
    assert "res0 = 2" in ask("(calli r5 1)")
    assert (ask("n"), ask("first")) == ("n = 42", "first (r0) = 6")
    assert ask('(lds @cout "no end") (ld _ 1)').startswith("no end")
    await_editing(session)
    session.sendeof()
    session.expect(pexpect.EOF)
    assert session.wait() == 0


def test_errors_and_faults_lose_nothing(prompt):
    _, ask = prompt()
    ask("(ld r0 5) (proc bad (ld r0 9) (fault broken))")
    assert "<" in ask("(ld r0 1) (proc gone (ret)) (frob)") and ask("r0") == "r0 = 5"
    assert "unknown routine 'gone'" in ask("(call gone)")
    said = ask("(ld r1 2) (call bad) (ld r1 3)")
    assert "fault: broken" in said and said.endswith("r1 = 2") and ask("r0") == "r0 = 5"
    assert "fault: broken" in ask("(ld r1 4) (spawn r2 bad) (join @r2)")
    assert (ask("r0"), ask("r1")) == ("r0 = 5", "r1 = 4")
    assert "closes nothing" in ask(")") and "expected an instruction" in ask("what")
    assert "fault" in ask("(s -1)")


def test_names_are_defined_anew(prompt):
    _, ask = prompt()
    ask("(def K 1) (proc f (ret 1)) (proc f a (ret a)) (proc g (call f) (ret res0)) (:top)")
    assert ask("(def K 2) (proc f (ret K)) (:top) (call g)") == "res0 = 2"
    assert ask("(call f 3)") == "res0 = 3"
    assert "already defined" in ask("(def J 1) (def J 2)")
    ask("(var K) (ld K 8)")
    assert ask("K") == "K = 8"


def test_an_included_file_is_read_once(prompt, write):
    _, ask = prompt()
    library = write("lib.csn", '(use "dict") (lds @cout "loaded") (proc one (ret 1))')
    assert ask('(include "lib")').startswith("loaded")
    library.unlink()
    assert ask("(call one)") == "res0 = 1"


def test_ctrl_c_stops_only_the_entry(prompt):
    session, ask = prompt()
    session.send('(ld r0 7) (fmt @cout "{}\\n" 4242) (sleep 1) (loop (add r1 1))\r')
    session.expect_exact("\n4242")
    session.sendintr()
    session.expect("interrupted.*r0 = 7.*crsn> ")
    ask("(ld r0", "\n  ... ")
    await_editing(session)
    session.send("junk")
    session.expect_exact("junk")
    session.sendintr()
    session.expect_exact("crsn> ")
    assert ask("(add r0 1)").startswith("r0 = 8")
    await_editing(session)
    session.kill(signal.SIGTERM)
    session.expect(pexpect.EOF)
    session.wait()
    assert session.signalstatus == signal.SIGTERM


def test_a_paste_keeps_its_tabs(prompt):
    _, ask = prompt()
    assert ask("\t(ld\tr0\t7)\t; a\tb") == "r0 = 7, flags = pos"
    assert "(97 9 98)" in ask('(mkbf r1 "a\tb")')


def test_two_prompts_share_their_history(prompt, tmp_path):
    (_, first), (_, second) = prompt(), prompt()
    first("r1"), second("r2"), first("r3")
    assert (tmp_path / ".local/state/crsn/history").read_text().split()[1:] == ["r1", "r2", "r3"]


def test_completion_help_and_history(prompt):
    session, ask = prompt()
    ask("(proc fibonacci (ret 55)) (mkbf r0)")
    assert ask("(call fibo\t)") == "res0 = 55"
    assert "(1) " not in ask("(bfpus\t @r0 BFIO_STAC\t)") and "<buffer of 1>" in ask("r0")
    await_editing(session)
    session.send("(bfp\t")
    session.expect("bfpop.*bfp")
    assert "(bfpush" in ask("\x15help bfpush") and "Ctrl-D" in ask("help")
    session.send("(halt 3)\r")
    session.expect(pexpect.EOF)
    assert session.wait() == 3
    session, ask = prompt()
    await_editing(session)
    session.send("\x1b[A\r")
    session.expect(pexpect.EOF)
    assert session.wait() == 3


def test_the_program_reads_the_terminal(prompt):
    session, _ = prompt()
    session.send('(fmt @cout "{}\\n" 4242) (rdint r0 @cin)\r')
    session.expect_exact("\n4242")
    session.send("31\r")
    session.expect_exact("r0 = 31")


def test_libedit_is_opened_only_for_the_prompt():
    assert "libedit" not in crsn("-e", '(open r0 "/proc/self/maps" FILE_READ) (lds @cout @r0)').out


def test_records(prompt):
    _, ask = prompt()
    assert "p = <point x=1 y=0>" in ask("(record point x y) (var (p (=new point 1)))")
    ask("(add @p.y (=mul @p.x 5))")
    assert ask("p") == "p = <point x=1 y=5>"
    ask("(record point y z) (var (q (=new point 7)))")
    assert ask("(add r5 @p.y @q.y)").startswith("r5 = 12")


def test_entries_have_edition_2(prompt):
    _, ask = prompt()
    assert "it divides by 0" in ask("(div r0 1 r1)")
    ask('(var (kept (=mkbf "safe")) i)')
    ask("(for i 0 30 (mkbf _ 20_000_000))")
    assert ask("(lds @cout @kept) (ld _ 1)").startswith("safe")
    assert ask("i") == "i = 30"
