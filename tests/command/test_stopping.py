"""One signal or interrupt ends every wait, and what was written is not lost."""
import os
import pty
import resource
import signal
import socket
import subprocess
import time

import pytest
from harness import CRSN, ENGINES, ENVIRONMENT, ROOT, assert_fails, command, crsn, ok, start

YES = '(loop (lds @cout "y\\n"))'


def wait_until_asleep(program):
    naps = 0
    while naps < 5 and program.poll() is None:
        with open(f"/proc/{program.pid}/stat") as stat:
            naps = naps + 1 if stat.read().rsplit(")")[-1].split()[0] == "S" else 0
        time.sleep(0.02)


@pytest.fixture
def launch():
    """Starts the command, and returns once it is blocked."""
    programs = []

    def run(*arguments, **options):
        programs.append(start(*arguments, **options))
        wait_until_asleep(programs[-1])
        return programs[-1]
    yield run
    for program in programs:
        program.kill()
        program.communicate()


@pytest.fixture(params=["pipe", "non-blocking pipe", "named pipe", "socket", "terminal"])
def unread(request, tmp_path):
    """A descriptor that nobody reads."""
    if request.param == "named pipe":
        os.mkfifo(tmp_path / "pipe")
        ends = [os.open(tmp_path / "pipe", mode) for mode in (os.O_RDWR, os.O_WRONLY)]
    elif request.param == "socket":
        ends = [end.detach() for end in socket.socketpair()]
    else:
        ends = pty.openpty() if request.param == "terminal" else os.pipe2(
            os.O_NONBLOCK * (request.param != "pipe"))
    yield ends[1]
    for end in ends:
        os.close(end)


def assert_ends_by(program, number):
    program.send_signal(number)
    assert program.wait(20) == -number


@pytest.mark.parametrize("arguments", [["-e", YES], ["--trace", "-e", "(loop (add r0 1))"]])
def test_one_signal_ends_a_write(launch, unread, arguments):
    assert_ends_by(launch(*arguments, stdout=unread, stderr=unread), signal.SIGTERM)


def test_one_interrupt_ends_a_write(odd_host, unread):
    assert subprocess.run([odd_host, "interrupted", YES], stdout=unread, stderr=subprocess.PIPE,
                          env=ENVIRONMENT, timeout=20).stderr == b"interrupted\n"


@pytest.mark.parametrize("source", [
    '(open r0 "pipe" FILE_WRITE)', '(open r0 "pipe" FILE_READ) (ld r1 @r0)', '(include "pipe")',
    '(use "bvm") (guest-load r0 "pipe.basm")'])
def test_one_interrupt_ends_the_wait_for_a_named_pipe(odd_host, tmp_path, source):
    os.mkfifo(tmp_path / "pipe")
    os.mkfifo(tmp_path / "pipe.basm")
    assert "interrupted" in command(odd_host, "interrupted", source, cwd=tmp_path, timeout=20).err


def test_named_pipes_carry_everything(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with start("-e", '(open r0 "pipe" FILE_WRITE) (ldn @r0 65 300000)', cwd=tmp_path):
        assert crsn("-e", '(open r0 "pipe" FILE_READ) (lds @cout @r0)', cwd=tmp_path) \
            == ok("A" * 300000)


@pytest.mark.parametrize("ending", ["", "(halt 3)", "(fault)"])
def test_one_signal_ends_the_last_flush(launch, ending):
    program = launch("-e", "(ldn @cout 65 100000)" + ending)
    assert_ends_by(program, signal.SIGHUP)
    assert b"standard output did not take its last" in program.stderr.read()


@pytest.mark.parametrize("engine", ENGINES)
def test_two_signals_lose_nothing(launch, engine):
    """The reader is late, so the second signal comes during the flush."""
    program = launch("--engine", engine, "-e", "(ldn @cout 65 100000) (sleep 600000000)")
    for _ in range(2):
        program.send_signal(signal.SIGTERM)
        time.sleep(0.02)
    assert (program.stdout.read(), program.wait(20)) == (b"A" * 100000, -signal.SIGTERM)


def test_a_later_signal_ends_a_stuck_plugin(launch, plugin):
    stuck = plugin("stuck", "stuck.c")
    program = launch("-x", stuck, "-e", "(stick)")
    for _ in range(200):
        program.send_signal(signal.SIGINT)
        time.sleep(0.1)
        if program.poll():
            break
    assert program.returncode == -signal.SIGINT


@pytest.mark.parametrize("rest", [YES, '(open r1 "pipe" FILE_WRITE)',
                                  "(ldn @cout 65 100000) (sleep 600000000)"])
def test_output_is_flushed_before_every_wait(launch, tmp_path, rest):
    os.mkfifo(tmp_path / "pipe")
    launch("-e", '(open r0 "f" FILE_WRITE) (lds @r0 "kept")' + rest, cwd=tmp_path)
    assert (tmp_path / "f").read_text() == "kept"


@pytest.mark.parametrize("mode, stream", [("--trace", "stderr"), ("--disasm", "stdout")])
def test_a_listing_into_a_slow_non_blocking_pipe_is_whole(launch, mode, stream):
    source = "(add r0 1)\n" * 5000
    reader, writer = os.pipe2(os.O_NONBLOCK)
    program = launch(mode, "-e", source, **{stream: writer})
    os.close(writer)
    os.set_blocking(reader, True)
    with open(reader) as pipe:
        is_whole = pipe.read() == "".join(crsn(mode, "-e", source)[1:])
    assert (is_whole, program.wait()) == (True, 0)


def test_a_trace_that_cannot_be_written_fails():
    assert command("sh", "-c", '"$0" --trace -e "(nop)" 2>/dev/full', CRSN).status == 1


@pytest.mark.parametrize("options", [
    ["-o", "screen.headless=true", "-o", "screen.screenshot=old", "-e", "(sc-init 9 9)"],
    ["-o", "bvm.output=old", ROOT / "examples/bvm/sieve.basm"]])
def test_a_failed_save_keeps_the_old_file(write, tmp_path, options):
    old = write("old", "precious")
    old.chmod(0o640)
    assert_fails(crsn(*options, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (16, 16))), 1, "File too large")
    assert (old.read_bytes(), os.listdir(tmp_path)) == (b"precious", ["old"])
    assert crsn(*options, cwd=tmp_path) == ok()
    assert old.stat().st_size > 16 and old.stat().st_mode & 0o777 == 0o640


def test_a_save_goes_through_links_and_into_pipes(write, tmp_path):
    (tmp_path / "link").symlink_to(write("real", ""))
    for name in "link", "/dev/stdout":
        result = crsn("-o", "screen.headless=true", "-o", f"screen.screenshot={name}", "-e",
                      "(sc-init 2 2)", cwd=tmp_path)
    assert result.out.encode(errors="surrogateescape") == (tmp_path / "real").read_bytes() != b""


@pytest.mark.parametrize("source, encoding, rest", [
    ("(ld r0 @cin)", "utf-8", "2 é\nmore"), ("(rdint r0 @cin) (halt 3)", "utf-8", " é\nmore"),
    ("(mkbf r0) (rdline @r0 @cin) (fault)", "utf-8", "more"),
    ("(mkbf r0) (rdline @r0 @cin)", "utf-16", "more")])
def test_seekable_input_is_left_just_past_what_was_read(write, source, encoding, rest):
    path = write("file", "12 é\nmore".encode(encoding))
    left = command("sh", "-c", '("$0" -e "$1"; cat) <"$2"', CRSN, source, path).out
    assert left.encode(errors="surrogateescape").decode(encoding.replace("16", "16le")) == rest
