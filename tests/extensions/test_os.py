"""Files, dates, processes and the terminal."""
import os
import resource
import signal
import termios
import time

import pexpect
import pytest
from desktop import eventually
from harness import CRSN, ENVIRONMENT, ROOT, assert_fails, children_of, crsn, ok, start


def run(source, *arguments, **options):
    return crsn("-e", '(use "os") (use "text")' + source, *arguments, **options)


def test_files_and_folders(tmp_path):
    assert run("""(os-mkdir "a/b/c") (os-mkdir "a/b/" (inval? (fault))) (os-save "a/f" "é!")
        (os-mkdir "a/f" (inval? (errmsg @cout))) (os-rename "a/f" "a/g") (os-remove "a/b/c")
        (os-remove "a" (inval? (errmsg @cout))) (os-stat _ _ _ "a\\0" (inval? (errmsg @cout)))
        (os-each r0 "a" (os-stat r1 r2 r3 @r0) (fmt @cout " {s}:{}" @r0 r1))
        (time r4) (sub r4 r3) (abs r4) (div r4 60_000_000) (fmt @cout " {} {}" r2 r4)
        (scope (os-split r0 r1 "/x//y") (os-split r2 _ "y") (os-cd "a") (os-resolve r3 "b/..")
               (fmt @cout " {s} {s} {s} {s}" @r0 @r1 @r2 @r3))""", cwd=tmp_path) == ok(
        r"File existsDirectory not empty'a\x00' holds a NUL, or a value that is no character"
        f" a/b:2 a/g:1 3 0 /x y . {tmp_path}/a")
    assert_fails(run('(os-each r0 "missing")'), 1, "missing: No such file")
    assert_fails(run('(os-list r0 "missing") (each r1 @r0)'), 1, "probably refused", "No such file")


def test_saving_keeps_the_mode_and_attributes(write, tmp_path):
    notes, attributes = write("notes", "old"), {"user.tag": b"red", "user.empty": b""}
    notes.chmod(0o640)
    try:
        for name, value in attributes.items():
            os.setxattr(notes, name, value)
    except OSError:
        pytest.skip("this file system has no extended attributes")
    assert run('(os-save "notes" "new")', cwd=tmp_path) == ok("")
    assert (notes.read_text(), notes.stat().st_mode & 0o777) == ("new", 0o640)
    assert {name: os.getxattr(notes, name) for name in attributes} == attributes


def test_the_scripts_own_path(write, tmp_path):
    program = write("real/p.csn", '(use "os") (os-cd "/") (os-script r0) (lds @cout @r0)')
    (tmp_path / "link").symlink_to(program)
    assert crsn("link", cwd=tmp_path) == ok(str(program))
    assert run("(os-script r0 (inval? (errmsg @cout)))") == ok(
        "the program did not come from a file")


def test_seeking(write, tmp_path):
    write("wide", "ab\ncd".encode("utf-16"))
    assert run("""(open r0 "f" FILE_WRITE) (lds @r0 "0123456789") (seek r1 @r0 2) (lds @r0 "__")
        (del @r0)
        (open r0 "f" FILE_READ) (ld _ @r0) (seek r1 @r0 2 SEEK_HERE) (ld @cout @r0) (lds _ @r0)
        (seek r2 @r0 -2 SEEK_END) (lds @cout @r0) (seek _ @r0 -1 (inval? (errmsg @cout)))
        (seek _ @cin 0 (inval? (errmsg @cout))) (fmt @cout "{} {}" r1 r2)
        (open r0 "wide" FILE_READ)
        (for _ 0 2 (text-each-line r1 @r0 (lds @cout @r1)) (seek _ @r0 0))
        """, cwd=tmp_path) == ok("_89Invalid argumentIllegal seek3 8abcdabcd")


def test_local_dates():
    assert run("""(os-time r0 2024 7 14 9 30) (os-date r1 r0) (each r2 @r1 (fmt @cout "{} " r2))
        (os-date-text r1 r0 "%F %T %Z%%") (os-date-text r2 -1 "%Y") (os-date-text r3 0 "")
        (fmt @cout "{} {s} {s}{s}" r0 @r1 @r2 @r3)
        (os-time _ 2023 2 29 (inval? (ld @cout 33)))
        (os-time _ 2024 3 10 2 30 (inval? (ld @cout 33)))
        """, env={"TZ": "EST5EDT,M3.2.0,M11.1.0"}) == ok(
        "2024 7 14 9 30 0 7 -14400 1720963800000000 2024-07-14 09:30:00 EDT% 1969!!")


@pytest.mark.parametrize("ending", ["(del @r2)", "(os-wait r3 @r0)"])
def test_pipes_both_ways_do_not_deadlock(ending):
    assert run(f"""(os-spawn r0 r1 r2 ("cat")) (for r3 0 600000 (fmt @r2 "{{}}\\n" r3)) {ending}
        (text-each-line r3 @r1 (text-int r3 @r3) (add r4 r3)) (os-wait r3 @r0)
        (fmt @cout "{{}} {{}}" r4 r3)""") == ok(f"{sum(range(600000))} 0")


def test_a_dialogue_with_a_command():
    assert run("""(os-spawn r0 r1 r2 ("cat")) (mkbf r4)
        (ready @r1 1000 (empty? (ld @cout 45)))
        (for r3 0 3 (fmt @r2 "{}\\n" r3) (ready @r1 9000000) (rdline.eq @r4 @r1) (lds @cout @r4))
        (os-kill @r0) (os-spawn r0 ("sleep" "30")) (os-kill @r0 9) (os-wait r3 @r0) (os-wait r4 @r0)
        (fmt @cout " {} {}" r3 r4)""") == ok("-012 137 137")


def test_running_a_command():
    assert run("""(lds @cout "first ") (os-run r0 ("echo" "second"))
        (mkbf r1) (ldn @r1 233 400000) (os-run r0 r2 ("cat") @r1) (bfcmp @r1 @r2 (ne? (fault)))
        (os-run r0 r2 ("head" "-c" "2") @r1) (lds @cout @r2)
        (os-spawn r0 r1 ("sh" "-c" "echo joined >&2") OS_JOIN_ERRORS) (lds @cout @r1)
        (os-run r0 r1 ("sh" "-c" "yes | head -1; ls /proc/self/fd | wc -l")) (lds @cout @r1)
        (os-run r0 ("/") (inval? (errmsg @cout))) (os-run r0 () (inval? (errmsg @cout)))""") == ok(
        "first second\néjoined\ny\n4\nPermission deniedthere is no command")
    assert_fails(run('(os-run r0 "ls")'), 1, "needs a list of buffers")


def test_many_commands_leave_no_descriptors_or_zombies():
    process = start("-e", """(use "os")
        (for _ 0 100 (scope (os-spawn r0 r1 r2 ("true") (inval? (fault)))))
        (sleep 300000) (os-run _ ("true")) (lds @cerr "done\n") (ld r0 @cin)""",
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (20, 20)))
    assert process.stderr.readline() == b"done\n"
    assert children_of(process.pid) == []
    assert process.communicate() == (b"", b"")


def test_ctrl_c_ends_the_wait_for_a_command():
    process = start("-e", '(use "os") (os-run _ ("sh" "-c" "echo on; exec sleep 5"))')
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert process.wait(3) == -signal.SIGINT


def on_terminal(*words):
    session = pexpect.spawn("bash", ["--norc", "--noediting", "-i"], encoding="utf-8", timeout=20,
                            env={**ENVIRONMENT, "PS1": "ready> "}, dimensions=(20, 60))
    session.delaybeforesend = None
    session.expect_exact("ready> ")
    session.sendline(" ".join(f"'{word}'" for word in [CRSN, *words]))
    return session


def becomes_raw(session, wanted):
    for _ in range(500):
        if bool(termios.tcgetattr(session.child_fd)[3] & termios.ICANON) != wanted:
            return True
        time.sleep(0.01)
    return False


KEYS = """(use "os") (os-terminal-size r0 r1) (os-terminal OS_GAME) (os-key r2 1000)
(fmt.empty @cout "size {} {}\\n" r0 r1)
(loop (os-key r0) (fmt @cout "<{x}>" r0) (switch r0 (113 (halt)) (102 (fault "no"))))"""


def test_keys(write):
    session = on_terminal(write("keys.csn", KEYS))
    session.expect_exact("size 60 20")
    session.send("aé\x1b[A\x1bOD\x1b[3~\x1b[1;5C\x1b[15~\r\x1b")
    session.expect_exact("<61><e9><110000><110003><110007><110002><11000a><a><1b>")


@pytest.mark.parametrize("ending",
                         ["q", "f", "\x03", signal.SIGTERM, signal.SIGQUIT, signal.SIGHUP])
def test_the_terminal_is_restored(write, ending):
    # Unlike bash, sh leaves the terminal as a command has left it.
    session = pexpect.spawn("sh", ["-c", 'ulimit -c 0; trap : INT; "$0" "$1"; echo over; sleep 20',
                                   str(CRSN), str(write("keys.csn", KEYS))], env=ENVIRONMENT)
    session.expect_exact("size")
    assert becomes_raw(session, True)
    if isinstance(ending, str):
        session.send(ending)
    else:
        os.kill(children_of(session.pid)[0], ending)
    session.expect_exact("\x1b[?25h")
    session.expect_exact("over")
    assert becomes_raw(session, False)
    session.close(force=True)


@pytest.mark.parametrize("number", [
    signal.SIGPROF, signal.SIGSYS, signal.SIGIO, signal.SIGRTMIN + 3, signal.SIGVTALRM])
def test_the_terminal_is_restored_after_any_signal(write, number):
    test_the_terminal_is_restored(write, number)


def test_the_consoles_function_keys(write):
    session = on_terminal(write("keys.csn", KEYS))
    session.expect_exact("size 60 20")
    session.send("\x1b[[Ab")
    session.expect_exact("<11000a><62>")


@pytest.mark.parametrize("starts_behind", [False, True])
def test_a_job_that_is_brought_back(write, starts_behind):
    """While a shell edits a line, the terminal is in a mode that is not the one to come back to."""
    session = pexpect.spawn("bash", ["--norc", "-i"], encoding="utf-8", timeout=20,
                            env={**ENVIRONMENT, "PS1": "ready> ", "TERM": "dumb"})
    program = write("p.csn", '''(use "os") (sleep 100000) (os-terminal OS_GAME) (lds @cout "on\n")
        (loop (os-key r0 10000 (nempty? (break)))) (os-terminal OS_COOKED) (fmt @cout "<{x}>\n" r0)
        (os-run _ ("stty" "-a"))''')
    session.sendline(f"'{CRSN}' '{program}' {'&' * starts_behind}")
    session.expect_exact("on\r")
    if not starts_behind:
        session.send("\x1a")
        session.expect_exact("Stopped")
        session.sendline("bg; sleep 0.2; echo $((6 * 7))")
        session.expect_exact("42")
    session.sendline("fg")
    session.expect_exact("\x1b[?25l")
    session.send("k")
    session.expect_exact("<6b>")
    session.expect_exact(" icanon")
    # A process that is killed during its check for leaks leaves the checker spinning.
    session.expect_exact("ready> ")


@pytest.mark.parametrize("trap, said", [("trap 'exit 3' INT;", "status 3"), ("", "ended 130")])
def test_ctrl_c_ends_a_script_only_if_its_command_dies_of_it(write, trap, said):
    session = on_terminal(write("p.csn", f'''(use "os")
        (os-run r0 ("sh" "-c" "{trap} echo waiting; read x")) (fmt @cout "status {{}}\n" r0)'''))
    session.expect_exact("waiting")
    session.send("\x03")
    session.expect_exact("ready> ")
    before = session.before
    session.sendline("echo ended $?")
    session.expect(r"ended \d+\r")
    assert said in before + session.after and ("status" in before) == bool(trap)


def test_an_ignored_sigchld():
    assert run('(os-run r0 ("sh" "-c" "exit 3")) (fmt @cout "{}" r0)',
               preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN)) == ok("3")


def test_commands_that_nobody_waits_for_leave_no_zombies():
    process = start("-e", """(use "os") (for _ 0 100 (os-spawn _ ("true"))) (os-spawn r0 ("false"))
        (lds @cerr "\n") (ld _ @cin) (os-wait r1 @r0) (halt r1)""")
    process.stderr.readline()
    eventually(lambda: not children_of(process.pid))
    process.stdin.close()
    assert process.wait() == 1


def test_a_command_is_told_the_new_folder():
    assert run('(os-cd "/usr/..") (os-run _ ("printenv" "PWD"))', env={"PWD": "/tmp"}) == ok("/\n")


@pytest.mark.parametrize("text, reason", [
    ("echo a\n", "no #! line"), ("#!/bin/sh\r\necho a\r\n", "ends in CRLF"),
    ("#! /no/such -x\n", "names '/no/such'"), ("\ufeff#!/bin/sh\n", "byte-order mark")])
@pytest.mark.parametrize("name", ["./tool", "tool"])
def test_why_a_script_cannot_be_started(write, tmp_path, text, reason, name):
    write("tool", text).chmod(0o755)
    assert reason in run(f'(os-run _ ("{name}") (inval? (errmsg @cout)))', cwd=tmp_path,
                         env={"PATH": f"/nowhere:{tmp_path}"}).out


@pytest.mark.parametrize("zone, date, shown", [
    ("<-04>4<-03>,M9.1.6/24,M4.1.6/24", "2025 9 7", "07 01:00 -0300"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "2025 10 26 2 30", "26 02:30 +0200"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "2025 10 26 3 30", "26 03:30 +0100"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "2025 3 30 3", "30 03:00 +0200"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "2025 3 30 1 59", "30 01:59 +0100"),
    ("CET-1CEST,M3.5.0,M10.5.0/3", "2025 3 30 2 30", "none"), ("UTC0", "2025 2 30", "none")])
@pytest.mark.parametrize("month_before", [1, 7])
def test_when_the_clocks_change(zone, date, shown, month_before):
    assert run(f"""(os-time r0 2025 {month_before} 1)
        (os-time r0 {date} (inval? (lds @cout "none") (halt)))
        (os-date-text r1 r0 "%d %R %z") (lds @cout @r1)""", env={"TZ": zone}) == ok(shown)


def test_ctrl_z(write):
    session = on_terminal(write("keys.csn", KEYS))
    session.expect_exact("size 60 20")
    for _ in range(2):
        session.send("\x1a")
        session.expect_exact("\x1b[?25h")
        session.expect_exact("Stopped")
        session.sendline("fg")
        session.expect_exact("\x1b[?25l")
        assert becomes_raw(session, True)
    session.send("q")
    session.expect_exact("<71>")


def test_without_a_terminal():
    assert run("""(os-terminal OS_RAW (inval? (errmsg @cout))) (os-key r0 0) (os-key r1
        (eof? (ld @cout r0)))
        """, stdin="!").out.startswith("standard input is not a terminal")


def test_snake():
    session = on_terminal("--seed", "1", ROOT / "examples/tools/snake.csn")
    session.expect_exact("score 0")
    session.send("\x1b[A")
    session.expect_exact("\x1b[3;9H\x1b[0;32m[]")
    session.expect_exact("You scored")
    session.expect_exact("ready> ")


@pytest.mark.parametrize("pattern, paths", {
    "*.txt": "a.txt é.txt", "?.{txt,md}": "a.txt b.md é.txt", "[ab].*": "a.txt b.md",
    ".h*": ".hidden", "*/": "[x]/ link/ sub/", "none/*": "", "a.txt/*": "", "\\[x]/*": "[x]/e.txt",
    "**/*.txt": "[x]/e.txt a.txt sub/c.txt sub/deep/d.txt é.txt",
    "*.bin": "\udcff.bin", "sub/**": "sub/c.txt sub/deep sub/deep/d.txt",
    "s*/**/**/d*": "sub/deep sub/deep/d.txt",
    "**/": "[x]/ sub/ sub/deep/"}.items(), ids=ascii)
def test_glob(write, tmp_path, pattern, paths):
    for name in "a.txt b.md é.txt .hidden/f.txt sub/c.txt sub/deep/d.txt [x]/e.txt".split():
        write(name, "")
    write("\udcff.bin", "")
    (tmp_path / "link").symlink_to(".")
    assert crsn("-e", """(edition 2) (use "os") (use "text")
        (os-glob r0 @(=argv 0) (empty? (halt))) (fmt @cout "<{s}>" @(=text-join @r0 " "))""",
                pattern, cwd=tmp_path) == ok(paths and f"<{paths}>")


@pytest.mark.parametrize("ending", ["", "(fault)", "(halt 3)"])
def test_temporary_files_go_with_the_program(write, tmp_path, ending):
    kept, folder = write("outside/kept", "mine"), tmp_path / "tmp"
    folder.mkdir()
    result = crsn("-e", """(edition 2) (use "os")
        (var (a (=os-temp-file ".png")) (b (=os-temp-file)) (folder (=os-temp-folder)) out)
        (os-save @b "saved") (os-rename @b "result") (os-mkdir @(=os-path @folder "a/b"))
        (os-run _ _ ("ln" "-s" (=os-resolve "outside") folder))
        (os-run _ out ("stat" "-c" "%a %s" (=os-split @a) a)) (fmt @cout "{s}\\n{s}" @a @out)
        (os-cd "/")""" + ending, env={"TMPDIR": "tmp"}, cwd=tmp_path)
    path, around, file = result.out.splitlines()
    assert path.startswith(str(folder)) and path.endswith(".png")
    assert around.startswith("700 ") and file.endswith(" 0")
    assert not list(folder.iterdir())
    assert (kept.read_text(), (tmp_path / "result").read_text()) == ("mine", "saved")


def test_no_place_for_temporary_files():
    assert_fails(crsn("-e", '(edition 2) (use "os") (os-temp-file r0)', env={"TMPDIR": "/missing"}),
                 1, "No such file")
