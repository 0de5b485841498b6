"""Coroutines that wait for time, streams, processes and objects that another has reserved."""
import fcntl
import os
import signal
import time

import pytest
from desktop import eventually
from harness import SANITIZED, assert_fails, crsn, ok, start

COUNT = "(proc count n (for r0 0 n (yield r0)) (ret n 7))"


def test_sleepers_wake_in_the_order_of_their_deadlines(run):
    assert run("""(proc nap n (mul r0 n 40000) (sleep r0) (fmt @cout "{}" n) (ret))
        (mkbf r0 (3 1 4 2)) (each r1 @r0 (spawn r2 nap r1)) (spawn r3 nap 9) (del @r3)
        (sleep 250000)""") == ok("1234")


def test_the_others_run_while_one_waits_for_input(way):
    process = start(*way, "-e", """(proc tick (for _ 0 3 (sleep 1000) (lds @cout "tick\n")) (ret))
        (spawn _ tick) (mkbf r0) (rdline @r0 @cin) (fmt @cout "{s}" @r0)""")
    assert [process.stdout.readline() for _ in range(3)] == [b"tick\n"] * 3
    assert process.communicate(b"typed\n", timeout=20) == (b"typed", b"")


def test_two_reading_one_stream_lose_nothing(way):
    process = start(*way, "-e", """(proc echo
            (mkbf r0) (loop (rdline @r0 @cin (eof? (ret))) (fmt @cout "{s}\n" @r0)))
        (spawn r0 echo) (spawn r1 echo) (call echo) (join @r0) (join @r1)""")
    lines = [f"line é {n} {'x' * (n % 40)}".encode() for n in range(300)]
    text = b"\n".join(lines) + b"\n"
    for at in range(0, len(text), 97):
        os.write(process.stdin.fileno(), text[at:at + 97])
        time.sleep(0.001)
    out, err = process.communicate(timeout=20)
    assert (sorted(out.splitlines()), err) == (sorted(lines), b"")


def test_the_others_run_while_one_waits_to_write(way):
    process = start(*way, "-e",
                    """(proc flood letter (for _ 0 3000 (fmt @cout "{99}{c}\n" 1 letter)) (ret))
        (spawn r0 flood 'a') (spawn r1 flood 'b') (sleep 50000) (lds @cerr "alive\n")
        (join @r0) (join @r1)""", "--slice", "0")
    assert process.stderr.readline() == b"alive\n"
    assert sorted(process.communicate(timeout=20)[0].split()) == [b"1a"] * 3000 + [b"1b"] * 3000


def test_a_flush_that_finds_no_room_holds_nobody_up(way, tmp_path):
    reader, writer = os.pipe()
    size = fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)
    os.write(writer, b"." * size)
    process = start(*way, "-e", """
        (proc tick (for _ 0 20 (sleep 1000)) (open r0 "alive" FILE_WRITE) (ret))
        (lds @cout "late") (spawn _ tick) (ld r0 @cin)""", stdout=writer, cwd=tmp_path)
    os.close(writer)
    eventually((tmp_path / "alive").exists)
    with open(reader, "rb") as output:
        assert output.read(size + 4).strip(b".") == b"late"
    assert process.communicate(timeout=20)[1] == b"" and process.returncode == 0


def test_a_text_that_is_being_written_waits_to_be_deleted(way, tmp_path):
    process = start(*way, "-e", """(proc flood (fmt @cout "{s}" @g0) (ret))
        (mkbf g0) (ldn @g0 97 200000) (spawn r0 flood) (open r1 "waiting" FILE_WRITE)
        (del @g0) (join @r0)""", "--slice", "0", cwd=tmp_path)
    eventually((tmp_path / "waiting").exists)
    assert process.communicate(timeout=20) == (b"a" * 200000, b"")


def test_a_callback_cannot_wait_for_what_another_holds(way):
    process = start(*way, "-e", """(proc reader (rdline @g0 @cin) (ret))
        (proc key n (del @g0) (ret))
        (mkbf g0) (spawn _ reader) (mkbf r0 3) (bfsort @r0 0 key)""")
    assert process.wait(20) == 1
    assert b"another coroutine is waiting in an object of type 'buffer'" in process.stderr.read()


def test_processes_run_at_once(run, tmp_path):
    """Each waits for what the next one makes."""
    assert run("""(use "os")
        (proc after script (os-run _ r0 ("sh" "-c" script)) (ret r0))
        (spawn r0 after "until test -e b; do sleep 0.01; done; echo one")
        (spawn r1 after "until test -e a; do sleep 0.01; done; touch b; echo two")
        (call after "touch a") (join @r0) (lds @cout @res0) (join @r1) (lds @cout @res0)""",
               cwd=tmp_path) == ok("one\ntwo\n")


def test_one_that_waits_inside_an_instruction_can_be_deleted(way):
    process = start(*way, "-e",
                    """(proc reader (scope (mkbf r0) (rdline @r0 @cin)) (lds @cout "never") (ret))
        (spawn r0 reader) (sleep 1000) (del @r0) (lds @cout "deleted\n")
        (mkbf r0) (rdline @r0 @cin) (lds @cout @r0) (spawn _ reader) (sleep 1000)""")
    assert process.stdout.readline() == b"deleted\n"
    os.write(process.stdin.fileno(), b"kept\n")
    assert process.wait(20) == 0
    assert process.communicate() == (b"kept", b"")


def test_deleting_what_another_waits_with_waits_its_turn(way):
    process = start(*way, "-e", """(proc reader (rdline @g0 @cin) (fmt @cout "read") (ret))
        (mkbf g0) (spawn r0 reader) (lds @cout "waiting\n") (del @g0) (join @r0)""")
    assert process.stdout.readline() == b"waiting\n"
    assert process.communicate(b"text\n", timeout=20) == (b"read", b"")


def test_blit_lets_the_others_run(run):
    assert run("""(proc actor (loop (add g0 1) (yield)))
        (sc-init 8 8) (spawn _ actor) (for _ 0 5 (sc-blit)) (fmt @cout "{}" g0)""",
               "--slice", "0", "-o", "screen.headless=true") == ok("6")


def test_a_released_plugins_wait_lets_the_others_run_but_keeps_them_from_its_state(run, plugin):
    slow = plugin("slow", "slow_copy.c")
    assert run("""(proc copy n (slow-copy r0 n) (ret r0 g0)) (proc tick
        (loop (ld g0 1) (sleep 1000)))
        (spawn r0 copy 4) (spawn r1 copy 5) (spawn _ tick)
        (join @r0) (fmt @cout "{} {} " res0 res1) (join @r1) (fmt @cout "{}" res0)""",
               "-x", slow) == ok("4 1 5")


@pytest.mark.parametrize("body", ["(sleep 9000000)", "(call deep 200)"])
def test_too_many_is_the_memory_limits_fault(run, body):
    assert_fails(run(f"""(proc deep n (sub n 1 (pos? (call deep n))) (sleep 9000000) (ret))
        (proc one {body} (ret)) (loop (spawn _ one))""", "--max-memory", "4M"), 1, "memory limit",
                 "coroutine")


def test_ended_ones_give_their_memory_back(run):
    assert run(COUNT + """(proc brief (yield) (ret))
        (for _ 0 30000 (spawn _ brief) (spawn r0 count 2) (del @r0))""", "--max-memory",
               "100K") == ok()


def test_a_long_chain_of_owners_is_closed(run):
    assert run("""(proc link n
        (scope (sub n 1 (pos? (spawn r0 link n))) (add g0 1) (sleep 9000000)) (ret))
        (spawn r0 link 50000) (loop (yield) (cmp g0 50000 (eq? (break)))) (del @r0)""",
               "--leaks") == ok()


@pytest.mark.parametrize("body", ["(loop)", "(loop (yield))", "(sleep 99000000)", "(ld r0 @cin)"])
def test_ctrl_c_stops_them_all(way, body):
    process = start(*way, "-e", f"""(proc one {body} (ret))
        (spawn r0 one) (spawn r1 one) (lds @cerr "going\n") (join @r0)""")
    assert process.stderr.readline() == b"going\n"
    time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == -signal.SIGINT


@pytest.mark.skipif(SANITIZED, reason="the sanitizer has a thread of its own")
def test_a_waiting_program_does_not_wake():
    process = start("-e", """(proc one (ld r0 @cin) (ret))
        (spawn r0 one) (lds @cerr "going\n") (sleep 99000000)""")
    process.stderr.readline()

    def switches():
        time.sleep(0.2)
        return [line for task in os.scandir(f"/proc/{process.pid}/task")
                for line in open(f"{task.path}/status") if "ctxt_switches" in line]
    eventually(lambda: switches() == switches())
    process.kill()


def test_thousands_wait_for_one_stream_in_their_order():
    count = 300 if SANITIZED else 4000
    assert crsn("--slice", "0", "-e", f"""(use "os")
        (proc worker n (mkbf r0) (rdline @r0 @g1) (sub n g2 (nz? (fault "out of turn")))
            (add g2 1) (ret))
        (os-spawn g0 g1 g3 ("cat")) (for r0 0 {count} (spawn _ worker r0))
        (for r0 0 {count} (lds @g3 "x\\n") (loop (cmp g2 r0 (gt? (break))) (sleep 10)))
        (fmt @cout "{{}}" g2)""") == ok(str(count))


def test_one_that_is_deleted_in_its_turn_passes_that_on(run):
    assert run("""(use "os")
        (proc worker next (mkbf r0) (rdline @r0 @g1) (tst next (nz? (del @g5))) (lds @cout @r0)
            (ret))
        (os-spawn g0 g1 g3 ("cat"))
        (spawn g4 worker 1) (spawn g5 worker 0) (spawn g6 worker 0) (yield)
        (lds @g3 "a\\nb\\n") (join @g6)""") == ok("ab")


@pytest.mark.parametrize("look, seen", [("(bytes-size r1 @g3)", 6), ("(bytes-get8 r1 @g3 4)", 101),
                                        ("(bytes-text r0 @g3) (bfsz r1 @r0)", 6)])
def test_what_only_looks_at_an_object_waits_its_turn_too(run, look, seen):
    assert run(f"""(use "os")
        (proc reader (bytes-read @g3 @g1) (ret))
        (proc look {look} (ret r1))
        (proc finish (sleep 30000) (lds @g2 "def") (del @g2) (ret))
        (bytes-new g3 10) (for r0 0 1000 (call look))
        (os-spawn g0 g1 g2 ("cat") OS_BYTES) (lds @g2 "abc") (spawn _ reader) (sleep 30000)
        (spawn _ finish) (call look) (fmt @cout "{{}}" res0)""") == ok(str(seen))
