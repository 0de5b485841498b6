"""A real window under Xvfb and openbox, driven by xdotool."""
import select
import signal
import subprocess
import time

import pytest
from desktop import eventually
from harness import ENVIRONMENT, ROOT, assert_fails, command, crsn
from Xlib import X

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

NUMBERS = {name: number for number, name in [*enumerate("0123456789abcdefghijklmnopqrstuvwxyz"),
                                             *enumerate("'`\\,=[-.];/", 55)]}
# Prints the keys that are down whenever that changes.
KEYS = """
(mkbf r8) (mkbf r9 "x")
(loop
    (sc-blit) (bfrsz @r8 0) (ld r0 0)
    (loop (sc-key r1 r0 (inval? (break)) (nz? (fmt @r8 "{} " r0))) (add r0 1))
    (bfcmp @r8 @r9 (ne? (fmt @cout "<{s}>\\n" @r8) (xch r8 r9))))
"""


def test_keys_buttons_and_focus(desktop):
    desktop.open(WATCH)
    desktop.point(10, 20)
    for action, state in [("keydown a", "keys 10"), ("keydown Left", "keys 11"),
                          ("keyup a", "keys 01"), ("mousedown 1", "buttons 100"),
                          ("mouseup 1 mousedown 3", "buttons 010"),
                          ("mouseup 3 mousedown 2", "buttons 001"),
                          ("mouseup 2", "01 buttons 000")]:
        desktop.do(action)
        desktop.expect(state)
    desktop.do("mousemove 0 0")
    desktop.x.set_input_focus(X.NONE, X.RevertToNone, X.CurrentTime)
    desktop.x.flush()
    desktop.expect("keys 00")


def keys_at(desktop, layout, places):
    """The names of the keys that each place gives. F1 shows that the press has been seen."""
    desktop.use_layout(layout)
    desktop.open("(sc-opt SCREEN_FPS 500)" + KEYS)
    desktop.expect("<>")
    names, found = {str(number): name for name, number in NUMBERS.items()}, []
    for place in places:
        desktop.press(place, True)
        desktop.press("f1", True)
        found.append("".join(names.get(key, "") for key in desktop.expect("36 ")[1:].split()))
        desktop.press(place, False)
        desktop.press("f1", False)
        desktop.expect("<>")
    return found


@pytest.mark.parametrize("layout", ["us", "ru", "il", "gr"])
def test_keys_go_by_place_without_latin_letters(desktop, layout):
    assert keys_at(desktop, layout, NUMBERS) == list(NUMBERS)


@pytest.mark.parametrize("layout, at_q", [("tr -variant f", "f"), ("fr -variant bepo", "b"),
                                          ("fr", "a"), ("de", "q"), ("us -variant dvorak", "'")])
def test_each_latin_letter_and_digit_has_one_key(desktop, layout, at_q):
    found = dict(zip(NUMBERS, keys_at(desktop, layout, NUMBERS)))
    assert found["q"] == at_q
    assert sorted(name for name in found.values() if name.isalnum()) == list(NUMBERS)[:36]


def test_a_key_in_two_places_is_down_until_both_are_up(desktop):
    desktop.use_layout("us -option ctrl:nocaps")
    desktop.open(KEYS)
    for place in "ctrl", "caps":
        desktop.press(place, True)
    desktop.expect("<84 >")
    for place, is_down in ("caps", False), ("f1", True):
        desktop.press(place, is_down)
    assert desktop.expect("36 ") == "<36 84 >\n"
    desktop.press("ctrl", False)
    desktop.expect("<36 >")


def test_the_mouse_is_found_again_when_the_window_moves_under_it(desktop):
    desktop.open(WATCH, "-o", "screen.scale=4")
    desktop.point(2, 2)
    desktop.expect("at 0 0")
    left, top = desktop.origin()
    command("wmctrl", "-ir", str(desktop.id), "-b", "add,maximized_vert,maximized_horz",
            env=desktop.env)
    eventually(lambda: desktop.window.get_geometry().width == 1024)

    def is_found():
        # The window manager may take several steps.
        above = desktop.origin()[1] + (desktop.window.get_geometry().height - 512) // 2
        while select.select([desktop.program.stdout], [], [], 0)[0]:
            seen.append(desktop.expect(""))
        return f"at {int((left + 2.5) / 12.8)} {int((top + 2.5 - above) / 12.8)}\n" in seen[-1]

    seen = [""]
    eventually(is_found)


@pytest.mark.parametrize("desktop", [16, 30], indirect=True)
def test_other_depths(desktop):
    assert crsn("-e", "(sc-init 9 9) (sc-blit) (halt 5)", env=desktop.env).status == 5


@pytest.mark.parametrize("env", [{}, {"SDL_VIDEODRIVER": ""}])
def test_no_display(env):
    assert_fails(crsn("-e", "(sc-init 9 9)", env={**env, "ASAN_OPTIONS": "detect_leaks=0"}), 1,
                 "cannot open a window", "screen.headless")


@pytest.mark.parametrize("rest", ["(loop (sc-blit))", "(loop (add r0 1))", "(sleep 600000000)"])
@pytest.mark.parametrize("loss", ["windowkill", "windowclose", "server"])
def test_losing_the_window_is_a_fault_after_flushing(desktop, tmp_path, loss, rest):
    desktop.open(f'(open r0 "{tmp_path}/f" FILE_WRITE) (lds @cerr "ready\\n") (lds @r0 "file")'
                 '(lds @cout "kept")' + rest)
    desktop.program.stderr.readline()
    desktop.server.terminate() if loss == "server" else desktop.do(f"{loss} {desktop.id}")
    assert (desktop.program.wait(20), desktop.program.stdout.read()) == (1, b"kept")
    assert b"fault: the " in desktop.program.stderr.read()
    assert (tmp_path / "f").read_text() == "file"


def test_a_host_outlives_its_window(desktop, odd_host):
    source = '(sc-title "test") (sc-init 80 40) (lds @cerr "ready\\n") (loop (sc-blit))'
    desktop.program = subprocess.Popen([odd_host, "running_on", source], bufsize=0,
                                       env={**ENVIRONMENT, **desktop.env}, stderr=subprocess.PIPE)
    desktop.find("test")
    desktop.program.stderr.readline()
    desktop.do(f"windowkill {desktop.id}")
    assert desktop.program.wait(20) == 0
    assert desktop.program.stderr.read().decode().endswith(
        "faulted: the connection to the display was lost\n" * 2 + "ok\n")


def test_closing_ends_a_write_that_waits(desktop):
    desktop.open("(loop (ld @cout 65))")
    desktop.close()
    assert desktop.program.wait(20) == 0


def test_tap_between_polls_lasts_one_poll(desktop):
    desktop.open("(sc-opt SCREEN_FPS 3)" + WATCH)
    desktop.expect("keys 00")
    desktop.do("key --delay 0 a")
    desktop.expect("keys 10")
    desktop.expect("keys 00")


def test_scaling_is_sharp_and_the_mouse_follows(desktop):
    desktop.open("(sc-opt SCREEN_UPSCALE 4) (sc-erase #0000ff) (sc-wr 1 0 #ff0000)" + WATCH,
                 "-o", "screen.scale=2")
    desktop.point(16, 79)
    desktop.expect("at 2 9")
    eventually(lambda: [desktop.pixel(x, 7) for x in (7, 8, 15, 16)]
               == [0xff, 0xff0000, 0xff0000, 0xff])
    # Five times as large, between bars of 100.
    desktop.do(f"windowsize --sync {desktop.id} 400 400")
    eventually(lambda: [desktop.pixel(20, y) for y in (99, 100, 119, 120)]
               == [0, 0xff0000, 0xff0000, 0xff])
    desktop.point(399, 120)
    desktop.expect("at 19 1")
    desktop.point(200, 50)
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
