"""Sound, by what is written to sound.output or to SDL's disk driver."""
import array
import math
import signal
import struct
import time
import wave

import pytest
from harness import ENGINES, assert_fails, command, crsn, ok, start

RATE = 48000
HEADLESS = ["-o", "screen.headless=true"]
RAW_TONE = "(for r0 0 {} (itf r1 r0) (fmul r1 0.05759586531581288) (fsin r1) (fmul @audio r1 0.5))"


def sides_of(data):
    samples = [value / 32767 for value in array.array("h", data)]
    return samples[::2], samples[1::2]


def read_wav(path):
    with wave.open(str(path)) as file:
        assert (file.getframerate(), file.getnchannels(), file.getsampwidth()) == (RATE, 2, 2)
        assert path.stat().st_size == 44 + 4 * file.getnframes()
        return sides_of(file.readframes(file.getnframes()))


def pitch(samples):
    ups = [i for i in range(1, len(samples)) if samples[i - 1] < 0 <= samples[i]]
    return RATE * (len(ups) - 1) / (ups[-1] - ups[0])


def level(samples):
    return math.sqrt(sum(value * value for value in samples) / len(samples))


def largest_step(samples):
    return max(abs(b - a) for a, b in zip([0, *samples], samples))


@pytest.fixture
def listen(tmp_path):
    def run(source, *options, out=""):
        assert crsn("-o", "sound.output=out.wav", *options, "-e", '(use "sound")' + source,
                    cwd=tmp_path) == ok(out)
        return read_wav(tmp_path / "out.wav")
    return run


@pytest.fixture
def tone_file(tmp_path):
    def make(name, *options):
        assert command("ffmpeg", "-v", "error", "-f", "lavfi", "-i", "sine=500:d=0.5:r=44100",
                       *options, tmp_path / name) == ok()
        return tmp_path / name
    return make


@pytest.mark.parametrize("engine", ENGINES)
def test_raw_samples_are_written_exactly(listen, engine):
    left, right = listen(RAW_TONE.format(100001), "--engine", engine)
    assert left == right == pytest.approx(
        [0.5 * math.sin(i * math.tau * 440 / RATE) for i in range(100001)], abs=2e-5)


def test_raw_samples_out_of_range(listen):
    assert listen("""(lds @audio (2.0 -9e99 0.25)) (fdiv @audio 0.0 0.0 (inval? (lds @cout "NaN")))
        """, out="NaN")[0] == pytest.approx([1, -1, 0.25, 0], abs=2e-5)


def test_a_beep_is_one_instruction(listen):
    left, right = listen("(beep 440.0 250000)")
    assert left == right and len(left) == RATE // 4
    assert (pitch(left), level(left)) == pytest.approx((440, 0.25 / math.sqrt(2)), rel=0.015)


@pytest.mark.parametrize("name, share", {"SINE": 0.707, "SQUARE": 1, "TRIANGLE": 0.577,
                                         "SAW": 0.577}.items())
def test_waves(listen, name, share):
    left, right = listen(f"(sound-tone _ WAVE_{name} (=sound-note 57) 500000 0.8 0.5)")
    assert pitch(right[500:-500]) == pytest.approx(220, rel=0.001)
    assert (level(left), level(right)) == pytest.approx((0.4 * share, 0.8 * share), rel=0.02)


def test_noise_has_no_offset(listen):
    noise = listen("(sound-tone _ WAVE_NOISE 8000.0 500000 1.0)")[0]
    assert (level(noise), sum(noise) / len(noise)) == pytest.approx((0.577, 0), abs=0.03)


def test_envelope_and_slides(listen):
    left = listen("""(sound-tone r0 WAVE_SQUARE 1000.0 1000000 0.8)
        (sound-envelope r0 100000 100000 0.5 200000) (sleep 1000)
        (sound-pitch r0 2000.0 300000)""")[0]
    assert [level(left[at * 48 - 96:at * 48 + 96]) for at in (50, 100, 150, 500, 900)] == (
        pytest.approx([0.4, 0.8, 0.6, 0.4, 0.2], rel=0.07))
    assert pitch(left[20000:30000]) == pytest.approx(2000, rel=0.002)


def test_nothing_clicks(listen, tone_file):
    """A low tone is smooth, so any jump stands out."""
    tone_file("a.wav", "-af", "asetrate=5000,aresample=48000,atrim=0.104:1")
    left = listen("""(sound-load r5 "a.wav")
        (sound-tone r0 WAVE_SINE 60.0 -1 0.9) (sleep 4000) (sound-volume r0 0.1) (sleep 17000)
        (sound-volume r0 0.9) (sleep 17000) (sound-pan r0 1.0) (sleep 9000) (sound-pan r0 0.0)
        (sleep 7000)
        (sound-stop r0) (sleep 9000) (sound-loop r0 @r5 6.0) (sleep 8000) (sound-seek r0 10000)
        (sleep 5000)
        (del @r5) (sleep 9000) (for _ 0 32 (beep 60.0 900000 0.02)) (sleep 4000)
        (for _ 0 32 (beep 60.0 950000 0.02)) (sleep 4000) (sound-stop)""")[0]
    assert max(left) > 0.7 and largest_step(left) < 0.025 and abs(left[-1]) < 0.01


def test_sleeps_and_waits_make_time_pass(listen):
    left = listen("""(beep 500.0 10000) (sleep 30000) (sound-tone r0 WAVE_SINE 500.0 5000000)
        (sound-wait r0) (sound-position _ r0 (eof? (beep 500.0 20000) (sound-wait)))""")[0]
    assert len(left) == 48 * 5050 and level(left[500:1440]) < 1e-3 < level(left[1440:1900])


@pytest.mark.parametrize("fps", [60, 7, 144])
def test_sound_follows_the_frames_without_drift(listen, fps):
    source = f"""(sc-init 4 4) (sc-opt SCREEN_FPS {fps}) (sound-tone r0 WAVE_SINE 100.0 -1)
        (for _ 0 {3 * fps} (sc-blit)) (sound-position r1 r0) (fmt @cout "{{}}" r1)"""
    assert len(listen(source, *HEADLESS, out="3000000")[0]) == 3 * RATE
    assert crsn(*HEADLESS, "-e", '(use "sound")' + source) == ok("3000000")


def test_a_coroutine_that_writes_keeps_step_with_the_frames(listen):
    left = listen(f"""(proc synth {RAW_TONE.format(10**9)} (ret))
        (sc-init 4 4) (spawn _ synth) (for _ 0 120 (sc-blit))""", *HEADLESS, "--slice", "0")[0]
    assert 2 * RATE <= len(left) <= 2.12 * RATE and largest_step(left) < 0.03


@pytest.mark.parametrize("name, options", {
    "a.wav": [], "b.wav": ["-c:a", "pcm_u8", "-af", "pan=stereo|c0=c0|c1=c0"],
    "c.wav": ["-c:a", "pcm_f32le"],
    "d.wav": ["-c:a", "pcm_s24le", "-ar", "96000"], "a.ogg": [], "a.aiff": [],
    "really an ogg.wav": ["-f", "ogg", "-c:a", "libvorbis"]}.items())
def test_files_are_known_by_content(listen, tone_file, name, options):
    source = f'(sound-load r0 "{tone_file(name, *options).name}") (sound-play _ @r0 2.0) (del @r0)'
    left = listen(source)[0]
    assert len(left) == pytest.approx(RATE / 2, abs=100)
    assert (pitch(left[999:-999]), level(left)) == pytest.approx((500, 0.25 * 0.707), rel=0.04)


def test_a_tracker_file(listen, write):
    """One pattern of 64 rows, with a looped square wave of 32 bytes at period 428."""
    header = bytes(20) + bytes(22) + struct.pack(">HBBHH", 16, 0, 64, 0, 16) + bytes(30 * 30)
    pattern = bytes([0x01, 0xac, 0x10, 0]) + bytes(1020)
    write("a.mod",
          header + b"\x01\x7f" + bytes(128) + b"M.K." + pattern + b"\x60" * 16 + b"\xa0" * 16)
    left = listen('(sound-load r0 "a.mod") (sound-play _ @r0)')[0]
    assert len(left) / RATE == pytest.approx(64 * 0.12, abs=0.1)
    assert pitch(left[5000:50000]) == pytest.approx(3546895 / 428 / 32, rel=0.02)


def test_sounds_loop_mix_and_change_speed(listen):
    left = listen("""(mkbf r0 (0.0 0.1 0.2 0.3)) (sound-make r1 @r0) (sound-length r2 @r1)
        (fmt @cout "{}" r2)
        (sound-loop _ @r1) (sound-loop r3 @r1) (sound-speed r3 0.5) (sleep 250)""", out="83")[0]
    assert left[:9] == pytest.approx([0, 0.15, 0.3, 0.45, 0.2, 0.35, 0.5, 0.45, 0], abs=1e-4)


def test_bad_files_are_refused_with_the_reason(tone_file, write, tmp_path):
    write("short.wav", tone_file("a.wav").read_bytes()[:9000])
    write("short.ogg", tone_file("a.ogg").read_bytes()[:-99])
    write("text.mod", "no music " * 999)
    write("short.flac", tone_file("a.flac").read_bytes()[:-999])
    write("long.flac", tone_file("b.flac", "-af", "apad=whole_dur=60").read_bytes()[:-999])
    write("tag.mp3", b"ID3\3\0\0\0\0\0\0" + bytes(999))
    write("empty.wav", "")
    for name, reason in {"short.wav": "cut short", "short.ogg": "cut short", "text.mod": "no WAV",
                         "none.wav": "No such file", ".": "directory", "short.flac": "cut short",
                         "long.flac": "cut short", "tag.mp3": "no sound",
                         "empty.wav": "no WAV"}.items():
        result = crsn("--max-memory", "4M", "-e", f'(use "sound") (sound-load r0 "{name}" '
                      '(inval? (errmsg @cout)))', cwd=tmp_path)
        assert reason in result.out and result == ok(result.out)


@pytest.mark.parametrize("source, option, status, phrase", [
    ("(ld r0 440) (beep r0 1000)", "volume=1", 1, "a pitch must be a float"),
    ("(beep 440.0 1000 1.0 2.0)", "volume=1", 1, "a pan must"),
    ("(sound-tone _ 9 440.0 1)", "volume=1", 1, "WAVE_"),
    ("(beep 440.0 1000)", "output=/dev/full", 1, "cannot write the sound to '/dev/full'"),
    ("(beep 440.0 1000)", "output=/nowhere/a.wav", 1, "No such file"),
    ("", "output=a.mp3", 2, "written as WAV"), ("", "volume=3", 2, "from 0 to 1")])
def test_mistakes(source, option, status, phrase):
    assert_fails(crsn(*HEADLESS, "-o", f"sound.{option}", "-e", '(use "sound")' + source), status,
                 phrase)


def test_the_file_is_whole_after_ctrl_c(tmp_path):
    process = start("-o", "sound.output=out.wav", "-e", '(use "sound") (beep 440.0 -1)' +
                    RAW_TONE.format(99999) + '(lds @cerr "on\n") (sleep 99000000)', cwd=tmp_path)
    process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == -signal.SIGINT
    assert len(read_wav(tmp_path / "out.wav")[0]) == 99999


def test_without_a_device_it_goes_on_in_real_time_with_one_notice():
    began = time.monotonic()
    result = crsn("-e",
                  '(use "sound") (beep 440.0 100000) (sound-wait)' + RAW_TONE.format(RATE // 4),
                  env={"SDL_AUDIODRIVER": "alsa", "AUDIODEV": "absent",
                       "ASAN_OPTIONS": "detect_leaks=0"})
    assert time.monotonic() - began > 0.24
    assert result.status == 0 and result.err.count("\n") == 1 and "no audio device" in result.err


@pytest.mark.parametrize("source", ["(beep 440.0 300000 0.5)", RAW_TONE.format(14400),
                                    RAW_TONE.format(7200) + "(sleep 400000)" + RAW_TONE.format(
                                        7200)])
def test_a_device_gets_all_of_it_without_clicks(tmp_path, source):
    assert crsn("-e", '(use "sound")' + source, cwd=tmp_path, env={
        "SDL_AUDIODRIVER": "disk", "ASAN_OPTIONS": "detect_leaks=0"}).status == 0
    left = sides_of((tmp_path / "sdlaudio.raw").read_bytes())[0]
    assert sum(value * value for value in left) == pytest.approx(14400 * 0.125, rel=0.05)
    assert largest_step(left) < 0.04
