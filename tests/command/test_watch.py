"""--watch: what stays, what restarts, how editors save, and the window."""
import os
import select
import signal
import socket
import time

import pytest
import random_reloads
from desktop import eventually
from harness import ENGINES, HAS_JIT, SANITIZED, SEED, assert_fails, crsn, start
from PIL import Image

# It answers each line of input, so a test decides when it goes on.
ECHO = """(edition 2)
(def STEP 1)
(global total)
(var (line (=mkbf)) turn)
(loop (rdline @line @cin (eof? (halt))) (add turn 1) (call answer turn))
(proc answer turn (add total STEP) (fmt @cout "old {} {}\\n" turn total) (ret))
"""


class Watched:
    def __init__(self, path, *options, **more):
        self.path = path
        self.process = start("--watch", *options, path, bufsize=0, **more)

    def read_line(self, stream):
        assert select.select([stream], [], [], 20)[0]
        line = stream.readline().decode()
        assert line
        return line

    def hear(self, phrase):
        """Gives all that it says on standard error, up to the line with the phrase."""
        said = self.read_line(self.process.stderr)
        while phrase not in said:
            said += self.read_line(self.process.stderr)
        return said

    def output(self):
        return self.read_line(self.process.stdout).strip()

    def ask(self, text=""):
        self.process.stdin.write(f"{text}\n".encode())
        return self.output()

    def edit(self, *pairs, then="crsn: reloaded", path=None):
        text = (path or self.path).read_text()
        for old, new in zip(pairs[::2], pairs[1::2]):
            assert old in text
            text = text.replace(old, new)
        (path or self.path).write_text(text)
        return self.hear(then)


@pytest.fixture
def watch(write):
    made = []

    def begin(source, *options, **more):
        path = write("main.csn", source) if isinstance(source, str) else source
        made.append(Watched(path, *options, **more))
        return made[-1]
    yield begin
    for each in made:
        each.process.terminate()
        assert each.process.wait() in (-signal.SIGTERM, 0), each.process.stderr.read()


@pytest.fixture(scope="module")
def reloading_host(tmp_path_factory):
    return random_reloads.build_host(tmp_path_factory.mktemp("host"))


@pytest.mark.parametrize("batch", range(2))
def test_reloads_change_nothing_in_random_programs(reloading_host, batch, tmp_path):
    size = 3 if SANITIZED else 8
    for seed in range(SEED + batch * size, SEED + (batch + 1) * size):
        assert random_reloads.check(seed, tmp_path, reloading_host)[0] is None


def test_the_random_programs_are_really_reloaded(reloading_host, tmp_path):
    problem, count = random_reloads.check(5, tmp_path, reloading_host)
    assert problem is None and count > 10


@pytest.mark.parametrize("engine", ENGINES)
def test_routines_and_constants_change_and_the_state_stays(watch, engine):
    w = watch(ECHO, "--engine", engine)
    assert w.ask() == "old 1 1"
    w.edit("old", "new", "STEP 1", "STEP 10", "(global total)",
           "(proc more (ret)) (global before (first 5) total) (var unused)")
    assert w.ask() == "new 2 11"
    w.edit("STEP)", "first)")
    assert w.ask() == "new 3 16"
    w.edit("(first 5)", "(first 7)", " total) (var", " (total 1000)) (var")
    assert w.ask() == "new 4 23"


@pytest.mark.parametrize("engine", ENGINES)
def test_a_line_that_is_half_read_is_not_lost(watch, engine):
    w = watch("""(var (line (=mkbf))) (loop (rdline @line @cin) (call show line))
        (proc show line (fmt @cout "old {s}\\n" @line) (ret))""", "--engine", engine)
    assert w.ask("a") == "old a"
    w.process.stdin.write(b"first ")
    w.edit("old", "middle")
    w.process.stdin.write(b"second ")
    w.edit("middle", "new")
    assert w.ask("third") == "new first second third"


@pytest.mark.parametrize("engine", ENGINES)
def test_a_wait_that_faults_after_a_reload(watch, engine):
    w = watch("""(edition 2)
        (loop (try (call read) (inval? (call show (=errmsg)))))
        (proc read (fmt @cout "{}\\n" (=rdint @cin)) (ret))
        (proc show why (rdline @(=mkbf) @cin) (fmt @cout "old {s}\\n" @why) (ret))""",
              "--engine", engine)
    assert w.ask("5") == "5"
    w.edit("old", "new")
    assert w.ask("x").startswith("new 'rdint' is refused")


@pytest.mark.parametrize("engine", ENGINES)
def test_values_objects_and_coroutines_stay(watch, write, engine):
    library = write("lib.csn", """(edition 2) (private box held) (record box call text)
        (global held)
        (proc fill (new held box &greet "kept") (ret))
        (proc use (is held box (eq? (calli @held.call @held.text))) (ret))""")
    w = watch("""(edition 2) (proc greet text (fmt @cout "old {s} " @text) (ret))
        (include "lib") (def LOG "") (def SCALE 1)
        (proc count (var n) (loop (yield _ (=mul n SCALE)) (add n 1)))
        (call fill)
        (var (counter (=spawn count)))
        (loop (rdline @(=mkbf) @cin) (call use) (ld @LOG '.')
            (fmt @cout "{} {s}\\n" @counter @LOG))""",
              "--engine", engine, "-o", "core.collect_always=true")
    assert w.ask() == "old kept 0 ."
    w.edit('"kept"', '"other"', path=library)
    w.edit("(proc greet", "(proc first (ret)) (proc greet", "old", "new", "SCALE 1", "SCALE 100")
    assert [w.ask(), w.ask()] == ["new kept 100 ..", "new kept 200 ..."]
    w.edit("&greet", "0", path=library)
    w.edit("(proc greet", "(proc gone")
    w.process.stdin.write(b"\n")
    w.hear("a routine that has been removed")


@pytest.mark.parametrize("old, new, why", [
    ("(add turn 1)", "(add turn 1) (nop)", "the root's statements have changed"),
    ("x y", "y x", "the fields of the record 'point' have changed"),
    ("(rdline", "(nop) (rdline", "the routine 'ask' is under way, and has changed"),
    ("SIZE 1", "SIZE 2", "a constant has changed, and the root is already past its use")])
def test_restarts(watch, old, new, why):
    w = watch("""(edition 2) (use "net")
        (record point x y) (def SIZE 1)
        (var turn (p (=new point SIZE)) (listener (=net-listen (=here "s"))))
        (proc ask
            (rdline @(=mkbf) @cin)
            (ret))
        (keep @listener)
        (loop (call ask) (add turn 1) (fmt @cout "{}\\n" turn))""")
    assert [w.ask(), w.ask()] == ["1", "2"]
    assert why in w.edit(old, new, then="restarting")
    assert w.ask() == "1"


def test_an_error_leaves_the_old_code_running(watch):
    w = watch(ECHO)
    assert w.ask() == "old 1 1"
    said = w.edit("old", "new", "(add total", "(ad total", then="the old code goes on")
    assert "main.csn:6:20: error: unknown instruction 'ad'" in said
    assert w.ask() == "old 2 2"
    w.edit("(ad total", "(add total")
    assert w.ask() == "new 3 3"


def test_after_an_end_a_fault_or_a_first_error_the_next_save_runs_it(watch, tmp_path):
    w = watch('(use "os") (os-cd "/") (oops)')
    assert "unknown instruction" in w.hear("waiting for the next save")
    assert "fault: why" in w.edit("(oops)", '(fault "why")', then="waiting for the next save")
    w.edit('(fault "why")', '(lds @cout "ran\\n") (halt 3)', then="ended with status 3")
    assert w.output() == "ran"
    os.utime(w.path)
    assert w.output() == "ran"


def test_a_program_that_has_left_its_folder(watch, write, tmp_path):
    write("main.csn", ECHO.replace("(loop", '(use "os") (os-cd "/") (loop'))
    w = watch(tmp_path.joinpath("main.csn").relative_to(tmp_path), cwd=tmp_path)
    assert w.ask() == "old 1 1"
    w.edit("old", "new", path=tmp_path / "main.csn")
    assert w.ask() == "new 2 2"


def by_renaming(path, text):
    path.with_name("draft").write_text(text)
    path.with_name("draft").replace(path)


def with_a_backup(path, text):
    path.rename(path.with_name("backup~"))
    time.sleep(0.03)
    path.write_text(text)


def in_two_writes(path, text):
    """The first part is a whole program, but another one."""
    with open(path, "w") as file:
        file.write(text[:text.index("(loop")])
        file.flush()
        time.sleep(0.5)
        file.write(text[text.index("(loop"):])


def after_emptying(path, text):
    path.write_text("")
    time.sleep(0.5)
    path.write_text(text)


@pytest.mark.parametrize("save", [by_renaming, with_a_backup, in_two_writes, after_emptying])
@pytest.mark.parametrize("is_linked", [False, True])
def test_how_editors_save(watch, write, tmp_path, save, is_linked):
    real = write("far/real.csn", ECHO)
    (tmp_path / "link.csn").symlink_to(real)
    w = watch(tmp_path / "link.csn" if is_linked else real)
    for turn, word in enumerate(["one", "two"], 1):
        assert w.ask().endswith(f" {turn} {turn}")
        save(real, ECHO.replace("old", word))
        assert w.hear("reloaded") == "crsn: reloaded\n"
    assert w.ask() == "two 3 3"


def test_a_new_include(watch, write):
    w = watch(ECHO)
    assert w.ask() == "old 1 1"
    w.edit("(def STEP 1)", '(include "parts/step")', then="the old code goes on")
    part = write("parts/step.csn", "(def STEP 10)")
    w.hear("reloaded")
    assert w.ask() == "old 2 11"
    w.edit("10", "100", path=part)
    assert w.ask() == "old 3 111"


def test_a_server_keeps_its_connections(watch):
    w = watch("""(edition 2) (use "net")
        (var (listener (=net-listen "127.0.0.1" 0))) (fmt @cout "{}\\n" (=net-port @listener))
        (loop (spawn _ converse (=net-accept @listener)))
        (proc converse peer (var count)
            (loop (rdline @(=mkbf) @peer (eof? (ret))) (add count 1) (call answer peer count)))
        (proc answer peer count (fmt @peer "v0 {}\\n" count) (ret))""")
    address = "127.0.0.1", int(w.output())
    peers = []
    for version in range(4):
        peers += [socket.create_connection(address, 20).makefile("rwb", 0) for _ in range(5)]
        for number, peer in enumerate(peers):
            peer.write(b"\n")
            assert peer.readline() == b"v%d %d\n" % (version, 1 + version - number // 5)
        w.edit(f"v{version}", f"v{version + 1}")


def test_a_loop_that_never_waits(watch):
    w = watch("""(def DONE 0) (lds @cerr "begun\\n") (loop (call step))
        (proc step (call work) (ret)) (proc work (add g0 DONE (nz? (halt 7))) (ret))""")
    w.hear("begun")
    w.edit("DONE 0", "DONE 1", then="ended with status 7")


def test_a_callback_that_never_returns(watch):
    w = watch('(lds @cerr "begun\\n") (bfsort @(=mkbf (1 2)) 0 key) (proc key x (loop) (ret x))')
    w.hear("begun")
    assert "restarting" in w.edit("(loop)", "", then="ended with status 0")


def test_a_guest_restarts(watch, write):
    w = watch(write("a.bm", "IiOIQ"))
    w.process.stdin.write(b"a")
    assert w.process.stdout.read(1) == b"b"
    w.edit("i", "ii", then="restarting")
    w.process.stdin.write(b"a")
    assert w.process.stdout.read(1) == b"c"


@pytest.mark.skipif(SANITIZED, reason="the sanitizer keeps what is freed")
def test_memory_does_not_grow(reloading_host, write):
    def peak(count):
        source = f"""(edition 2) (global kept)
            (proc draw x (ret (=add x COLOR))) (proc name (ld kept "NAME") (ret))
            (var (row (=mkbf 20000)))
            (for _ 0 {count} (call name) (bffill @row draw) (pause-waiting))
            (lds @cout @(=open "/proc/self/status" FILE_READ))"""
        files = [write(name, source.replace("COLOR", color).replace("NAME", name * 99))
                 for name, color in [("a", "1"), ("b", "2")]]
        (_, out, _), reloads = random_reloads.run(reloading_host, files, 0, 0, 0, 1)
        assert int(reloads) == 2 * count
        return int(out.partition("VmHWM:")[2].split()[0])
    assert peak(600) < peak(100) + 512


@pytest.mark.parametrize("words, phrase", [
    (["--watch"], "no program given"), (["--watch", "-e", ""], "cannot go with -e"),
    (["--watch", "-"], "needs a program in a file"), (["--watch", "no.csn"], "'no.csn'"),
    (["--watch", "--check", "a"], "cannot go with"), (["--watch", "--leaks", "a"], "--leaks")])
def test_usage(words, phrase):
    assert_fails(crsn(*words), 2, phrase)


DEMO = """(edition 2)
(def COLOR #000080)
(global frame)
(sc-title "test") (sc-init 320 200)
(var (sprite (=sc-load (=here "sprite.png"))))
(loop (sc-shade pixel) (sc-draw @sprite 300 180) (sc-blit) (add frame 1))
(proc pixel x y (ret COLOR))
"""


def test_in_a_window(watch, desktop, tmp_path):
    Image.new("RGB", (8, 8), "#010203").save(tmp_path / "sprite.png")
    w = watch(DEMO, "-v", env=desktop.env)
    desktop.find("test")

    def shows(color, x=100, y=150):
        eventually(lambda: desktop.pixel(x, y) & 0xffffff == color)
    shows(0x000080)
    w.edit("#000080", "#008000")
    shows(0x008000)
    if HAS_JIT:
        assert "lane" in w.hear("kernel pixel/2 runs")

    w.edit("(ret COLOR)", "(ret COLOUR)", then="the old code goes on")
    shows(0x601018, 1, 1)
    w.edit("(ret COLOUR)", "(ret (=div COLOR g0))", then="fault")
    shows(0x601018, 1, 1)
    w.edit("(=div COLOR g0)", "COLOR", then="assembled")
    shows(0x008000, 1, 1)

    shows(0x010203, 303, 183)
    Image.new("RGB", (8, 8), "#040506").save(tmp_path / "sprite.png")
    w.hear("sprite.png has changed")
    shows(0x040506, 303, 183)
    w.edit("320 200", "400 300", then="restarting")
    eventually(lambda: desktop.window.get_geometry().width == 400)
    shows(0x008000, 390, 290)
    desktop.close()
    assert w.process.wait() == 0


def test_automatic_frames_and_a_picture_that_it_saves(watch, desktop, tmp_path):
    Image.new("RGB", (8, 8)).save(tmp_path / "own.png")
    w = watch("""(sc-title "test") (sc-init 80 40) (def COLOR #000080)
        (sc-save @(=sc-load (=here "own.png")) (=here "own.png"))
        (loop (sc-rect 0 0 80 40 COLOR))""", env=desktop.env)
    desktop.find("test")
    assert w.edit("#000080", "#008000") == "crsn: reloaded\n"
    eventually(lambda: desktop.pixel(5, 5) & 0xffffff == 0x008000)
    w.edit("(loop", "(nop", "(sc-rect 0 0 80 40 COLOR)", "", then="ended with status 0")
    desktop.close()
    assert w.process.wait() == 0
