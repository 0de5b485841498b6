"""Sound files keep their length and purity, whatever their format and rate."""
import math
import random
import struct

import pytest
from harness import SANITIZED, SEED, command, crsn, ok
from test_sound import RATE, level, read_wav, sides_of

FORMATS = {"16.wav": "", "64.wav": "-c:a pcm_f64le", "rf64.wav": "-rf64 always",
           "adpcm.wav": "-c:a adpcm_ms", "a.aiff": "", "a.flac": "",
           "a.ogg": "-c:a libvorbis -q:a 8", "a.mp3": "-q:a 0"}
RATES = [8000, 11025, 22050, 32000, 44100, 48000]


def ffmpeg(*words):
    result = command("ffmpeg", "-v", "error", "-y", *words)
    assert result.status == 0, result.err
    return result.out.encode(errors="surrogateescape")


def tone(path, rate, seconds, options="", hertz=1000):
    return ffmpeg("-f", "lavfi", "-i", f"aevalsrc=0.5*sin(2*PI*{hertz}*t):s={rate}:d={seconds}",
                  *options.split(), path)


def impurity(samples, hertz=1000):
    """The most that a sample strays from the tone of that pitch which fits best."""
    waves = [[f(2 * math.pi * hertz * i / RATE) for i in range(len(samples))]
             for f in (math.sin, math.cos)]
    a, b = (sum(x * y for x, y in zip(samples, wave)) / sum(y * y for y in wave) for wave in waves)
    assert math.hypot(a, b) == pytest.approx(0.5, rel=0.06)
    return max(abs(x - a * s - b * c) for x, s, c in zip(samples, *waves))


def as_ffmpeg_has_it(path):
    return sides_of(ffmpeg("-i", path, "-af", "pan=stereo|c0=c0|c1=c0", "-ar", str(RATE), "-f",
                           "s16le", "-"))[0]


def play(path, then="(sound-play _ @r0)", *options):
    out = path.with_name("out.wav")
    assert crsn("-o", f"sound.output={out}", *options, "-e",
                f'(use "sound") (sound-load r0 "{path}" (inval? (errmsg @cerr) (halt 1))) '
                f'{then}') == ok()
    return read_wav(out)[0]


@pytest.mark.parametrize("name", FORMATS)
def test_a_tone_keeps_its_length_and_purity(tmp_path, name):
    for rate in [44100] + random.Random(f"{SEED}{name}").sample(RATES, 2):
        tone(tmp_path / name, rate, 1, FORMATS[name])
        left = play(tmp_path / name)
        noise = 1.2 * impurity(as_ffmpeg_has_it(tmp_path / name)[4800:43200]) + 1e-4
        # ADPCM comes in blocks.
        assert len(left) == pytest.approx(RATE,
                                          abs=2040 * RATE / rate * ("adpcm" in name) + 1), rate
        assert impurity(left[4800:43200]) < noise and level(left[47500:47900]) > 0.3, rate


@pytest.mark.parametrize("rate, count, cycles", [
    (22050, 11025, 500), (44100, 4451, 101), (44100, 100, 2), (44100, 882007, 20000)])
def test_a_loop_has_no_seam(tmp_path, rate, count, cycles):
    hertz = rate * cycles / count
    tone(tmp_path / "a.wav", rate, 21, f"-af atrim=end_sample={count}", hertz)
    start = max(0, count * 10**6 // rate - 500000)
    left = play(tmp_path / "a.wav", f"(sound-loop r1 @r0) (sound-seek r1 {start}) (sleep 1200000)")
    assert impurity(left[4800:52800], hertz) < 2e-3


@pytest.mark.parametrize("options, rate", [
    ("-f wav", 44100), ("-f flac", 44100), ("-f opus", 48000), ("-f au", 8000),
    ("-f mp3 -id3v2_version 0 -write_xing 0", 8000), ("-f mp3 -q:a 4 -write_xing 0", 44100),
    ("-f mp2", 32000), ("-f wav -ac 6", 44100), ("-f ogg -c:a libvorbis -ac 3", 44100)])
def test_what_was_written_to_a_pipe(write, options, rate):
    left = play(write("piped", tone("-", rate, 1, options)))
    assert RATE <= len(left) < RATE + 2400 * RATE / rate and level(left[-16000:-14000]) > 0.05


def test_an_mp3_with_checksums(write):
    """Silent frames of 32 kbit/s at 48 kHz, in mono."""
    checksum, head, side = 0xffff, b"\xff\xfa\x14\xc0", bytes(17)
    for bit in "".join(f"{byte:08b}" for byte in head[2:] + side):
        checksum = (checksum << 1 ^ (0x8005 if checksum >> 15 != int(bit) else 0)) & 0xffff
    frame = (head + struct.pack(">H", checksum) + side).ljust(96, b"\0")
    assert len(play(write("a.mp3", frame * 40))) == pytest.approx(40 * 1152, abs=600)


@pytest.mark.parametrize("options", ["-f ogg -c:a libvorbis", "-f mp3"])
def test_files_that_are_joined_play_one_after_the_other(write, options):
    left = play(write("joined", tone("-", 44100, 1, options) + tone("-", 44100, 1, options, 500)))
    assert 2 * RATE <= len(left) < 2.15 * RATE and impurity(left[57600:86400], 500) < 0.03


def module(jumps_back, patterns=1):
    """Each pattern of 64 rows takes 7.68 s. A looped square wave sounds throughout."""
    header = bytes(42) + struct.pack(">HBBHH", 16, 0, 64, 0, 16) + bytes(30 * 30)
    last_row = bytes([0, 0, 0x0b * jumps_back, 0]) + bytes(12)
    first = bytes([0x01, 0xac, 0x10, 0]) + bytes(1004)
    order = (bytes(patterns - 1) + b"\1").ljust(128, b"\0")
    return (header + bytes([patterns, 0x7f]) + order + b"M.K." + first + bytes(16) + first
            + last_row
            + b"\x60" * 16 + b"\xa0" * 16)


@pytest.mark.parametrize("patterns", [1, 3])
def test_a_module_that_jumps_back_is_played_once(write, patterns):
    left = play(write("a.mod", module(True, patterns)), "(sound-play _ @r0)", "--max-memory", "3M")
    assert len(left) / RATE == pytest.approx(7.68 * patterns, abs=0.01)
    assert level(left[-2000:-200]) == pytest.approx(level(left[5000:6800]), rel=0.1)


def test_seeking_in_a_long_module(write):
    left = play(write("a.mod", module(False, 100)), "(sound-play r1 @r0) (sound-seek r1 767050000)")
    assert len(left) / RATE == pytest.approx(0.95, abs=0.01) and level(left[9000:]) > 0.02


@pytest.mark.parametrize("name", ["16.wav", "a.flac", "a.ogg", "a.mp3"])
def test_long_music_takes_little_memory_and_can_be_sought(tmp_path, name):
    seconds = 30 if SANITIZED else 60
    ffmpeg("-f", "lavfi", "-i",
           f"aevalsrc=0.5*sin(2*PI*1000*t)*gte(t\\,{seconds - 1}):s=44100:d={seconds}",
           *FORMATS[name].split(), tmp_path / name)
    left = play(tmp_path / name, f"""(for _ 0 40 (sound-play r1 @r0) (sound-stop r1) (sound-wait))
        (sound-play r1 @r0) (del @r0) (sound-seek r1 {seconds * 10**6 - 1500000})""",
                "--max-memory", "3M")[-72000:]
    assert level(left[:23000]) < 0.01 < 0.3 < level(left[24020:24500])
    assert impurity(left[28800:67200]) < (0.02 if name in ("a.ogg", "a.mp3") else 2e-4)


@pytest.mark.parametrize("driver, openings", [("none", 0), ("disk", 1)])
def test_loading_needs_no_device(tmp_path, driver, openings):
    """SDL's disk driver names its file each time that it is opened."""
    tone(tmp_path / "a.ogg", 44100, 1)
    result = crsn("-e", """(use "sound") (beep 440.0 1000) (sound-load r0 "a.ogg")
        (sound-length r1 @r0) (fmt @cout "{}" r1)""", cwd=tmp_path,
                  env={"SDL_AUDIODRIVER": driver, "SDL_DISKAUDIOFILE": "heard.raw"})
    assert result[:2] == (0, "1000000") and result[2].count("heard.raw") == openings
