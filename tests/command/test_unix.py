"""Pipes, terminals, signals and failing files."""
import os
import signal

import pexpect
import pytest
from harness import CRSN, ENGINES, ENVIRONMENT, assert_fails, command, crsn, ok, start

YES = '(loop (lds @cout "y\\n"))'
ASK = '(mkbf r0) (loop (lds @cout "name? ") (rdline @r0 @cin (eof? (break)))' \
      '(fmt @cout "hi {s}\\n" @r0))'


def test_prompt_on_a_terminal():
    session = pexpect.spawn(str(CRSN), ["-e", ASK], env=ENVIRONMENT, encoding="utf-8")
    for name in "one", "twö":
        session.expect_exact("name? ")
        session.sendline(name)
        session.expect_exact("hi " + name)
    session.sendeof()
    session.expect(pexpect.EOF)
    assert session.wait() == 0


def test_terminal_sees_each_line_of_a_busy_program():
    session = pexpect.spawn(str(CRSN), ["-e", '(lds @cout "soon\\n") (loop)'], env=ENVIRONMENT)
    assert session.expect_exact("soon") == 0
    session.terminate(force=True)


def test_prompt_on_a_pipe():
    with start("-e", ASK, bufsize=0) as program:
        assert program.stdout.read(6) == b"name? "
        program.stdin.write(b"x\n")
        assert program.stdout.readline() == b"hi x\n"
        program.stdin.close()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("source, status", [(YES, 141),
                                            ("(loop (ld @cout 10 (eof? (halt 7))))", 7)])
def test_closed_pipe(engine, source, status):
    with start("--engine", engine, "-e", source) as program:
        program.stdout.readline()
        program.stdout.close()
        assert (program.wait(60), program.stderr.read()) == (status, b"")


@pytest.mark.parametrize("ending", ["", "(halt 3)", "(fault)"])
def test_open_files_are_flushed(tmp_path, ending):
    crsn("-e", '(open r0 "f" FILE_WRITE) (lds @r0 "kept")' + ending, cwd=tmp_path)
    assert (tmp_path / "f").read_text() == "kept"


@pytest.mark.parametrize("rest", ["", "(del @r0)", "(halt 0)", "(loop (ld @r0 'x'))"])
def test_failed_write_to_a_file(rest):
    assert_fails(crsn("-e", '(open r0 "/dev/full" FILE_WRITE) (lds @r0 "x")' + rest), 1,
                 "cannot write '/dev/full': No space left")


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
@pytest.mark.parametrize("mode", ["", "--disasm"])
def test_failed_write_to_standard_output(redirection, mode):
    assert_fails(command("sh", "-c", f'"$0" {mode} -e "(ld @cout 65)" {redirection}', CRSN), 1,
                 "cannot write standard output")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rest", [
    "(loop)", "(loop (add r1 1))", "(sleep 600000000)", "(ld r1 @cin)", "(loop (s r5))",
    "(call f 99) (proc f n (sub n 1 (nz? (call f n) (call f n))) (ret))"])
def test_ctrl_c_loses_no_output(engine, rest):
    source = '(open r0 "/dev/stderr" FILE_WRITE) (lds @cout "kept") (ld @r0 10) (del @r0)' + rest
    with start("--engine", engine, "-e", source) as program:
        program.stderr.readline()
        program.send_signal(signal.SIGINT)
        assert (program.wait(60), program.stdout.read()) == (-signal.SIGINT, b"kept")


def test_non_blocking_streams():
    reader, writer = os.pipe2(os.O_NONBLOCK)
    with start("-e", "(ldn @cout 'x' 500000)", stdout=writer) as program:
        os.close(writer)
        os.set_blocking(reader, True)
        with open(reader, "rb") as pipe:
            assert len(pipe.read()) == 500000
        assert program.wait() == 0


def test_bytes_of_an_argument_reach_the_file_name(write):
    path = write("caf\udce9", "found")
    assert crsn("-e", "(argv r0 0) (open r1 @r0 FILE_READ) (lds @cout @r1)", path) == ok("found")
