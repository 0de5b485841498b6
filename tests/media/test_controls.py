"""Typing, the wheel, pads, full screen and the cursor, in a real window."""
import subprocess

import pytest
from desktop import eventually
from harness import ROOT, TESTS, command, compile_plugin, crsn, ok

# It looks only five times a second, so much is typed between two frames.
ECHO = """(sc-opt SCREEN_FPS 5)
    (loop (sc-blit) (loop (sc-char r0 (empty? (break))) (fmt @cout "{c}" r0)))"""


def test_fast_typing_keeps_its_order(desktop):
    text = "The Quick brown fox, 1234 JUMPS! (over) the_lazy {dog}? aaa bbb 100%"
    desktop.open(ECHO)
    command("xdotool", "type", "--delay", "8", text, env=desktop.env)
    desktop.do("key BackSpace Tab Left F5 ctrl+x Delete Escape KP_Enter")
    assert desktop.expect("\n") == text + "\b\t\x7f\x1b\n"


@pytest.mark.parametrize("locale", ["C.UTF-8", "C"])
def test_dead_keys_and_other_letters(desktop, locale):
    desktop.use_layout("de")
    desktop.env["LC_ALL"] = locale
    desktop.open(ECHO)
    for place in "=e`o;-":
        desktop.press(place, True)
        desktop.press(place, False)
    desktop.do("key Return")
    assert desktop.expect("\n") == "éôöß\n"


def test_a_held_key_repeats_but_is_hit_once(desktop):
    desktop.open("""(loop (sc-blit) (sc-key-hit r0 KEY_A) (add r1 r0)
        (sc-char r0 (nempty? (add r2 1)))
        (cmp r2 4 (eq? (fmt @cout "hit {}\\n" r1) (break))))""")
    desktop.press("a", True)
    assert desktop.expect("hit") == "hit 1\n"


def test_wheel_and_clicks(desktop):
    desktop.open("""(loop (sc-blit) (sc-mbtn-hit r0 MOUSE_LEFT) (add r3 r0)
        (sc-mbtn-hit r0 MOUSE_RIGHT
            (nz? (sc-wheel r1 r2) (sc-wheel r4) (fmt @cout "{} {} {} {}\\n" r1 r2 r3 r4))))""")
    desktop.point(10, 10)
    desktop.do(
        "mousedown 1 click --repeat 5 --delay 5 4 click 5 click 7 sleep 0.1 mouseup 1 click 3")
    assert desktop.expect(" ") == "4 1 1 0\n"


def test_full_screen_and_back(desktop):
    desktop.open("""(sc-erase #ff0000)
        (loop (sc-blit) (sc-key-hit _ KEY_F (nz? (xor r0 1) (sc-fullscreen r0))))""")
    desktop.do("key f")
    eventually(lambda: desktop.window.get_geometry().width == 1024)
    eventually(lambda: desktop.pixel(1000, 384) == 0xff0000 and desktop.pixel(1000, 10) == 0)
    desktop.do("key f")
    eventually(lambda: desktop.window.get_geometry().width == 80)


def test_hiding_the_cursor(desktop):
    desktop.open("(sc-cursor 0) (loop (sc-blit) (sc-key _ KEY_C (nz? (sc-cursor 1))))")
    desktop.point(10, 10)
    desktop.x.xfixes_query_version()

    def is_shown():
        return any(desktop.x.xfixes_get_cursor_image(desktop.window).cursor_image)
    eventually(lambda: not is_shown())
    desktop.do("key c")
    eventually(is_shown)


def test_pads_come_and_go(desktop, tmp_path):
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "sdl2"], text=True)
    plugin = compile_plugin(TESTS / "abi/virtual_pad.c", tmp_path / "virtual_pad.so",
                            *flags.split())
    desktop.open(r"""
        (proc await-pads wanted (loop (sc-blit) (sc-pads r0) (cmp r0 wanted (eq? (ret)))))
        (loop (sc-blit) (sc-char _ (nempty? (break))))
        (loop (sc-pads _) (sc-blit) (plug (ok? (break)))) (plug) (call await-pads 3)
        (press 1 PAD_START 1) (loop (sc-blit) (sc-pad-hit _ PAD_START (nz? (break))))
        (sc-blit) (sc-pad r0 PAD_START 0) (sc-pad r1 PAD_START 1) (sc-pad-hit r2 PAD_START)
        (fmt @cout "start {} {} {}\n" r0 r1 r2)
        (tilt 1 AXIS_LEFT_X 900) (tilt 1 AXIS_LEFT_Y -32768)
        (loop (sc-blit) (sc-axis r0 AXIS_LEFT_Y (nz? (break))))
        (sc-axis r1 AXIS_LEFT_X) (fmt @cout "axes {f} {f}\n" r0 r1)
        (unplug 0) (call await-pads 2) (unplug 0) (call await-pads 0)
        (sc-pad r0 PAD_START) (sc-axis r1 AXIS_LEFT_Y) (plug) (call await-pads 1)
        (fmt @cout "gone {} {f}\n" r0 r1)""", "-x", plugin)
    desktop.do("key a")
    assert desktop.expect("start") == "start 0 1 0\n"
    assert desktop.expect("axes") == "axes -1.0 0.0\n"
    assert desktop.expect("gone") == "gone 0 0.0\n"
    assert desktop.program.wait(20) == 0


@pytest.mark.parametrize("before, after", [("(beep 440.0 1000)", ""), ("", "(beep 440.0 1000)")])
def test_a_window_and_sound_share_sdl(desktop, before, after):
    source = f'(use "sound") {before} (sc-init 9 9) {after} (sc-blit)'
    assert crsn("-e", source, env={**desktop.env, "SDL_AUDIODRIVER": "dummy"}) == ok()


def test_headless_nothing_is_typed_or_plugged_in():
    assert crsn("-o", "screen.headless=true", "-e", """(sc-init 4 4) (sc-fullscreen 1) (sc-cursor 0)
        (sc-char r0 (empty? (sc-wheel r1) (sc-pads r2) (sc-axis r3 0) (sc-pad r4 PAD_A 4 (inval?
        (fmt @cout "{} {} {} {f}" r0 r1 r2 r3)))))""") == ok("0 0 0 0.0")


def test_a_game_of_comet_ends_in_the_table_of_scores(desktop, write, tmp_path):
    """Nobody steers, so the ship is soon lost."""
    scores = write("crsn/comet.txt", "900 Ada\nno score\n")
    desktop.env.update(XDG_DATA_HOME=str(tmp_path), SDL_AUDIODRIVER="dummy")
    (tmp_path / "comet").symlink_to(ROOT / "examples/demos/comet")
    desktop.launch("Comet", "--seed", "1", write(
        "fast.csn", f'(sc-opt SCREEN_FPS 0) (include "{ROOT}/examples/demos/comet.csn")'))
    desktop.do("key space")
    eventually(lambda: desktop.pixel(187, 90) == 0xff6880)
    desktop.do("type --delay 8 Bob!")
    desktop.do("key BackSpace Return")
    eventually(lambda: scores.read_text() == "900 Ada\nno score\n0 Bob\n")
    desktop.do("key Escape")
    assert desktop.program.wait(20) == 0


def test_polling_reads_the_keys_without_a_frame(desktop):
    desktop.open("""(sc-blit)
        (loop (sc-poll) (sleep 1000) (sc-key _ KEY_A (nz? (lds @cout "down\\n") (break))))""")
    desktop.press("a", True)
    assert desktop.expect("down") == "down\n"
