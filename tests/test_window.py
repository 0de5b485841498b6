"""A real window under Xvfb, driven by xdotool."""
import os
import select
import signal
import subprocess
import time

import pytest
from harness import ROOT, command, start
from Xlib import X, display, protocol

# Prints the input whenever it changes.
WATCH = """
(mkbf r8) (mkbf r9)
(loop
    (sc-blit)
    (sc-key r0 KEY_A) (sc-key r1 KEY_LEFT) (sc-mbtn r2 0) (sc-mbtn r3 1) (sc-mbtn r4 2)
    (bfrsz @r8 0) (fmt @r8 "keys {}{} buttons {}{}{} " r0 r1 r2 r3 r4)
    (sc-mouse r0 r1 (ov? (lds @r8 "outside")) (else? (fmt @r8 "at {} {}" r0 r1)))
    (bfcmp @r8 @r9 (ne? (fmt @cout "{s}\\n" @r8) (xch r8 r9))))
"""


def eventually(probe):
    deadline = time.monotonic() + 20
    while not (found := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class Desktop:
    def __init__(self, name):
        # X11 and SDL keep memory for the life of the process.
        self.env = {"DISPLAY": name, "ASAN_OPTIONS": "detect_leaks=0"}
        self.x = display.Display(name)
        self.program = self.window = None

    def do(self, words):
        return command("xdotool", *words.split(), env=self.env).out

    def launch(self, title, *arguments):
        self.program = start(*arguments, env=self.env, bufsize=0)
        self.id = int(eventually(lambda: self.do(f"search --onlyvisible --name ^{title}$")))
        self.window = self.x.create_resource_object("window", self.id)
        self.do(f"windowmove --sync {self.id} 100 100 mousemove 0 0 windowfocus --sync {self.id}")

    def open(self, source, *options):
        self.launch("test", *options, "-e", f'(sc-init 80 40) (sc-title "test") {source}')

    def expect(self, text):
        seen = []
        while not seen or text not in seen[-1]:
            assert select.select([self.program.stdout], [], [], 20)[0], seen
            seen.append(self.program.stdout.readline().decode())
            assert seen[-1], seen

    def pixel(self, x, y):
        data = self.window.get_image(x, y, 1, 1, X.ZPixmap, 0xffffff).data
        return int.from_bytes(data.encode() if isinstance(data, str) else data, "little")

    def close(self):
        atom = self.x.intern_atom
        self.window.send_event(protocol.event.ClientMessage(
            window=self.window, client_type=atom("WM_PROTOCOLS"),
            data=(32, [atom("WM_DELETE_WINDOW"), 0, 0, 0, 0])))
        self.x.flush()


@pytest.fixture
def desktop():
    reader, writer = os.pipe()
    with subprocess.Popen(["Xvfb", "-displayfd", str(writer), "-screen", "0", "1024x768x24",
                           "-nolisten", "tcp", "-noreset"], pass_fds=[writer]) as server:
        os.close(writer)
        with open(reader) as number:
            made = Desktop(":" + number.readline().strip())
        yield made
        if made.program:
            made.program.kill()
            made.program.communicate()
        server.terminate()


def test_keys_buttons_and_focus(desktop):
    desktop.open(WATCH)
    for action, state in [("keydown a", "keys 10"), ("keydown Left", "keys 11"),
                          ("keyup a", "keys 01"), ("mousemove 110 120 mousedown 1", "buttons 100"),
                          ("mouseup 1 mousedown 3", "buttons 010"),
                          ("mouseup 3 mousedown 2", "buttons 001"),
                          ("mouseup 2", "01 buttons 000")]:
        desktop.do(action)
        desktop.expect(state)
    desktop.do("mousemove 0 0")
    desktop.x.set_input_focus(X.NONE, X.RevertToNone, X.CurrentTime)
    desktop.x.flush()
    desktop.expect("keys 00")


def test_tap_between_polls_lasts_one_poll(desktop):
    desktop.open("(sc-opt SCREEN_FPS 3)" + WATCH)
    desktop.expect("keys 00")
    desktop.do("key --delay 0 a")
    desktop.expect("keys 10")
    desktop.expect("keys 00")


def test_scaling_is_sharp_and_the_mouse_follows(desktop):
    desktop.open("(sc-opt SCREEN_UPSCALE 4) (sc-erase #0000ff) (sc-wr 1 0 #ff0000)" + WATCH,
                 "-o", "screen.scale=2")
    desktop.do("mousemove 116 179")
    desktop.expect("at 2 9")
    eventually(lambda: [desktop.pixel(x, 7) for x in (7, 8, 15, 16)]
               == [0xff, 0xff0000, 0xff0000, 0xff])
    # Five times as large, between bars of 100.
    desktop.do(f"windowsize --sync {desktop.id} 400 400")
    eventually(lambda: [desktop.pixel(20, y) for y in (99, 100, 119, 120)]
               == [0, 0xff0000, 0xff0000, 0xff])
    desktop.do("mousemove 499 220")
    desktop.expect("at 19 1")
    desktop.do("mousemove 300 150")
    desktop.expect("outside")


@pytest.mark.parametrize("rest", ["(loop (sc-wr 0 0 #ff))", "(sc-wr 0 0 #ff) (sleep 60000000)",
                                  "(sc-opt SCREEN_AUTO_BLIT 0) (loop (sc-wr 0 0 #ff) (sc-blit 0))"])
def test_drawing_shows_without_a_full_blit(desktop, rest):
    desktop.open(rest)
    assert eventually(lambda: desktop.pixel(0, 0)) == 0xff


@pytest.mark.parametrize("interrupt", [False, True])
@pytest.mark.parametrize("rest", ["(loop (sc-blit))", "(loop (add r0 1))", "(sleep 600000000)"])
def test_closing_and_ctrl_c_end_it(desktop, rest, interrupt):
    desktop.open('(lds @cerr "ready\\n") (lds @cout "kept")' + rest)
    desktop.program.stderr.readline()
    time.sleep(0.05)
    desktop.program.send_signal(signal.SIGINT) if interrupt else desktop.close()
    assert desktop.program.wait(20) == (-signal.SIGINT if interrupt else 0)
    assert desktop.program.stdout.read() == b"kept"


def test_frames_after_a_stall_do_not_race(desktop):
    desktop.open("(sc-blit) (sleep 500000) (sc-blit) (clock r0)" + "(sc-blit)" * 6 +
                 '(clock r1) (sub r1 r0) (cmp r1 80000 (gt? (lds @cout "paced\\n"))) (ld _ @cin)')
    desktop.expect("paced")


def test_game_can_be_played(desktop):
    desktop.launch("Bricks", ROOT / "examples/demos/bricks.csn")

    def score():
        return [desktop.pixel(x, 20) for x in range(88, 148, 2)]

    nothing = eventually(lambda: any(row := score()) and row)
    desktop.do("key space")
    eventually(lambda: score() != nothing)
    desktop.do("key Escape")
    assert desktop.program.wait(20) == 0
