"""screen.record, read back by ffmpeg."""
import array
import os
import signal

import pytest
from harness import assert_fails, command, crsn, encode, ok, start
from PIL import Image, ImageSequence

HEADLESS = ["-o", "screen.headless=true"]
# Each frame is a shade of gray that tells its number.
FADE = "(for r0 0 {} (mul r1 r0 #080808) (sc-erase r1) (sc-wr 0 0 #ff0000) (sc-blit))"


def decoded(path, *options):
    result = command("ffmpeg", "-v", "error", "-i", f"file:{path}", *options, "-")
    assert result == ok(result.out)
    return encode(result.out)


def frames_of(path):
    return decoded(path, "-vf", "scale=1:1", "-vsync", "passthrough", "-pix_fmt", "gray", "-f",
                   "rawvideo")


@pytest.mark.parametrize("name, size", [("a.mp4", "160 90"), ("-y: 100%d 'é'.MP4", "161 91"),
                                        ("pipe:1.webm", "161 91"), ("a b.gif", "161 91")])
def test_every_frame_at_any_size_and_name(tmp_path, name, size):
    assert crsn(*HEADLESS, "-o", f"screen.record={name}", "-e",
                f"(sc-init {size}) (sc-opt SCREEN_FPS 50)" + FADE.format(30),
                cwd=tmp_path) == ok()
    assert list(frames_of(tmp_path / name)) == pytest.approx(range(0, 240, 8), abs=5)


@pytest.mark.parametrize("name", ["a.mp4", "a.webm", "a.gif"])
def test_one_pixel_and_no_blit(tmp_path, name):
    assert crsn(*HEADLESS, "-o", f"screen.record={name}", "-e", "(sc-init 1 1) (sc-erase #ffffff)",
                cwd=tmp_path) == ok()
    assert len(frames_of(tmp_path / name)) == 1


def test_a_gif_keeps_its_colors_and_a_pace_that_viewers_follow(tmp_path):
    crsn(*HEADLESS, "-o", "screen.record=a.gif", "-e",
         "(sc-init 9 5) (sc-opt SCREEN_FPS 50)" + FADE.format(4),
         cwd=tmp_path)
    assert [(frame.info["duration"], *map(frame.convert("RGB").getpixel, [(0, 0), (8, 4)]))
            for frame in ImageSequence.Iterator(Image.open(tmp_path / "a.gif"))] == [
        (20, (255, 0, 0), (8 * i,) * 3) for i in range(4)]


@pytest.mark.parametrize("fps", [7, 30, 51, 60, 144])
def test_a_gif_plays_for_as_long_as_it_took(tmp_path, fps):
    crsn(*HEADLESS, "-o", "screen.record=a.gif", "-e",
         f"(sc-init 9 5) (sc-opt SCREEN_FPS {fps})" + FADE.format(2 * fps), cwd=tmp_path)
    times = [frame.info["duration"]
             for frame in ImageSequence.Iterator(Image.open(tmp_path / "a.gif"))]
    assert sum(times) == pytest.approx(2000, abs=20) and min(times) >= 20


@pytest.mark.parametrize("name", ["a.mp4", "a.webm"])
def test_the_sound_is_in_step(tmp_path, name):
    assert crsn(*HEADLESS, "-o", f"screen.record={name}", "-e",
                """(use "sound") (sc-init 16 16) (sc-opt SCREEN_FPS 30)
        (for r0 0 90 (cmp r0 60 (eq? (beep 440.0 500000 0.5))) (sc-blit))""", cwd=tmp_path) == ok()
    samples = array.array("h", decoded(tmp_path / name, "-ac", "1", "-f", "s16le"))
    loud = [i / 48000 for i, value in enumerate(samples) if abs(value) > 8000]
    assert (loud[0], loud[-1], len(samples) / 48000) == pytest.approx((2, 2.5, 3), abs=0.03)
    assert len(frames_of(tmp_path / name)) == 90


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
def test_the_file_is_whole_after_ctrl_c(tmp_path, name):
    process = start(*HEADLESS, "-o", f"screen.record={name}", "-e",
                    "(sc-init 320 200) (sc-opt SCREEN_FPS 50)" + FADE.format(20) +
                    '(lds @cerr "on\n") (loop (sc-blit))', cwd=tmp_path, start_new_session=True)
    process.stderr.readline()
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(30) == -signal.SIGINT
    assert len(frames_of(tmp_path / name)) >= 20


def test_failures_say_why(tmp_path):
    def record(name, **options):
        return crsn(*HEADLESS, "-o", f"screen.record={name}", "-e",
                    "(sc-init 99 99)" + FADE.format(200), cwd=tmp_path, **options)
    assert_fails(record("a.mp4", env={"PATH": "/nowhere"}), 1,
                 "needs ffmpeg, which is not installed")
    assert_fails(record("a.avi"), 2, ".gif, .mp4 or .webm")
    assert_fails(record("no/a.gif"), 1, "cannot record to 'no/a.gif': No such file")
    (tmp_path / "full.webm").symlink_to("/dev/full")
    assert_fails(record("full.webm"), 1, "ffmpeg says", "No space left")


def test_sound_is_also_heard_while_a_window_is_recorded(desktop, tmp_path):
    assert crsn("-o", "screen.record=a.webm", "-e",
                '(use "sound") (sc-init 8 8) (beep 440.0 200000 0.5) (for _ 0 40 (sc-blit))',
                cwd=tmp_path, env={**desktop.env, "SDL_AUDIODRIVER": "disk"}).status == 0
    for data in (tmp_path / "sdlaudio.raw").read_bytes(), decoded(tmp_path / "a.webm", "-f",
                                                                  "s16le"):
        assert max(array.array("h", data)) == pytest.approx(16384, rel=0.15)
