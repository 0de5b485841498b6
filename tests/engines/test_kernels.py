"""sc-shade and bffill: they mean the plain loop, however many calls are made at once."""
import math
import os
import re
import signal
import struct
import time

import pytest
from desktop import eventually
from harness import (CURRENT_HEADERS, ENGINES, HAS_JIT, ROOT, SANITIZED, SEED, TESTS, assert_fails,
                     compile_plugin, crsn, ok, processor_has, start)
from PIL import Image
from random_kernels import disagreement

HEADLESS = ["-o", "screen.headless=true"]
WAYS = [["--engine", engine] for engine in ENGINES] + [
    ["--engine", "jit", "-o", f"core.lanes={lanes}", "--threads", "5"]
    for lanes in (1, 4)] * HAS_JIT
SUM = '(each r1 @g0 (mul r2 3) (add r2 r1)) (fmt @cout "{u}" r2)'
needs_jit = pytest.mark.skipif(not HAS_JIT, reason="there is no JIT")


def checksum(items):
    total = 0
    for item in items:
        total = (total * 3 + item) % 2**64
    return str(total)


@pytest.fixture(params=WAYS, ids=" ".join)
def run(request):
    return lambda source, *options: crsn(*request.param, *HEADLESS, *options, "-e", source)


@needs_jit
@pytest.mark.parametrize("batch", range(6))
def test_random_kernels_agree_with_plain(batch, tmp_path):
    size = 5 if SANITIZED else 30
    for seed in range(batch * size, (batch + 1) * size):
        assert disagreement(SEED + seed, tmp_path) is None


@pytest.mark.parametrize("size", [0, 1, 5, 33, 70001])
def test_each_item_gets_its_result(run, size):
    assert run(f"(mkbf g0 {size}) (bffill @g0 &f) {SUM} (proc f i (mul i i) (ret i))") == ok(
        checksum(i * i for i in range(size)))


@pytest.mark.parametrize("body, wanted", {
    "(add g1 i) (ret g1)": [i * (i + 1) // 2 for i in range(20000)],
    "(sub r0 i 1) (bfrd r0 @g0 r0) (add r0 2) (ret r0)": range(1, 40000, 2),
    "(add r0 i 1) (bfrd r0 @g0 r0 (ov? (ret 5))) (add r0 i) (ret r0)": [*range(19999), 5],
    "(cmp i 9000 (eq? (ld g1 7))) (ret g1)": [0] * 9000 + [7] * 11000,
    "(tst i (z? (ret 0))) (lsr i 1) (call f i) (add res0 1) (ret res0)":
        [i.bit_length() for i in range(20000)],
    "(cmp i 5 (eq? (bfrsz @g0 30000))) (ret 1)": [1] * 20000 + [0] * 10000,
    "(mod r0 i 97) (ld r1 3) (div r1 1000 r0) (ret r1)":
        [1000 // (i % 97) if i % 97 else 3 for i in range(20000)],
}.items(), ids=lambda value: str(value)[:25])
def test_any_routine_is_allowed(run, body, wanted):
    assert run(f"(mkbf g0 20000) (bffill @g0 f) {SUM} (proc f i {body})") == ok(checksum(wanted))


def test_the_first_fault_wins_and_nothing_after_it_is_drawn(run, tmp_path):
    result = run("""(sc-init 300 300) (sc-shade pixel)
        (proc pixel x y (call check x y) (ret 1))
        (proc check x y (mul y 300) (add y x)
            (cmp y 45101 (>? (fault "later")) (=? (bfrd _ @x 0))) (ret))""",
                 "-o", f"screen.screenshot={tmp_path}/a.png")
    assert_fails(result, 1, "0x65 is not the handle", "in check/2", "in pixel/2 at -e:2:")
    assert [blue for _, _, blue in Image.open(tmp_path / "a.png").getdata()] == (
        [1] * 45101 + [0] * 44899)


def test_an_endless_call_after_a_fault_is_never_made(run):
    assert_fails(run("""(mkbf g0 70000) (bffill @g0 f)
        (proc f i (loop (cmp i 40003 (<? (break)))) (cmp i 40002 (=? (fault "first"))) (ret))"""),
                 1, "first")


@pytest.mark.parametrize("source, phrase", [
    ("(mkbf g0 99) (bffill @g0 f) (proc f i (bfrsz @g0 5) (ret))", "shortened the buffer"),
    ("(mkbf g0 99) (bffill @g0 f) (proc f i (del @g0) (ret))", "deleted the buffer"),
    ("(mkbf g0 99) (ld r0 &f) (bffill @g0 r0) (proc f (ret))", "'f/0' is called with 1"),
    ("(sc-init 9 9) (sc-shade f) (proc f x y (sc-opt SCREEN_UPSCALE 3) (ret))",
     "changed the target"),
    ("(mkbf g0 99) (bffill @g0 f) (proc f i (call g) (ret)) (proc g (call h) (ret)) (proc h (ret))",
     "limit of 2")])
def test_mistakes(run, source, phrase):
    assert_fails(run(source, "--max-depth", "2"), 1, phrase)


def test_shading_follows_the_scale_the_clip_and_the_target(run, tmp_path):
    assert run("""(proc f x y (lsl y 8) (or x y) (or x #ff010000) (ret x))
        (proc copy x y (sc-pixel r0 @g0 x y) (ret r0))
        (sc-new g0 40 9) (sc-target @g0) (sc-shade f) (sc-target)
        (sc-init 79 17) (sc-opt SCREEN_UPSCALE 2) (sc-clip 3 2 99 99) (sc-shade copy)""",
               "-o", f"screen.screenshot={tmp_path}/a.png") == ok()
    assert list(Image.open(tmp_path / "a.png").getdata()) == [
        (1, y // 2, x // 2) if x >= 6 and y >= 4 else (0, 0, 0) for y in range(17)
        for x in range(79)]


def test_a_shader_may_read_the_screen(run):
    assert run("""(proc f x y (sub x 1) (sc-rd r0 x y) (add r0 1) (ret r0))
        (sc-init 200 100) (sc-shade f) (sc-rd r0 199 99) (fmt @cout "{}" r0)""") == ok("200")


PLUGIN = TESTS / "plugins/half.c"


@needs_jit
@pytest.mark.parametrize("headers, phrase", [
    ("core/include",
     "2 threads; but not all of it, as a definition is called for each lane at -e:1:"),
    ("tests/abi/frozen", "1 thread, as a plugin for ABI 1 is called for each lane at -e:1:")])
def test_a_plugins_instructions(write, tmp_path, headers, phrase):
    plugin = compile_plugin(PLUGIN, tmp_path / "own.so", headers=ROOT / headers)

    def fill(body):
        return crsn("-v", "--threads", "2", "-x", plugin, "-e",
                    f"(mkbf g0 70000) (bffill @g0 f) {SUM} (proc f i {body} (ret i))")
    result = fill("(half i)")
    assert result.out == checksum(i // 2 for i in range(70000)) and " 2 threads\n" in result.err
    assert_fails(fill("(check i)"), 1, "got 60001", phrase)


@needs_jit
@pytest.mark.parametrize("body, phrase", {
    "(ld g1 1)": "one call at a time, as it changes something outside its frame at -e:2:2",
    '(fmt @cerr "")': "as it has an instruction that is neither pure nor lowered at -e:2:2",
    "(call.never f i) (call.eq f i) (tst i (neg? (call f i)))": "as it is recursive at -e:2:",
    "(fsin i)": "as a C function is called for each lane at -e:2:2",
    "(bfrd i @g0 i)": "as it reads what is being filled"}.items())
def test_verbose_says_what_prevents_lanes(body, phrase):
    assert_fails(crsn("-v", "-e", f"(mkbf g0 20000) (bffill @g0 f) (proc f i\n{body} (ret i))"), 0,
                 phrase)


@needs_jit
def test_the_widest_lanes_are_used_unless_a_setting_says_otherwise():
    has = ["scalar"] + ["AVX2"] * processor_has("avx2") + ["AVX-512"] * processor_has("avx512")
    for option, level in ("lanes=8", 2), ("lanes=4", 1), ("lanes=1", 0), ("baseline=true", 0):
        assert f"({has[min(level, len(has) - 1)]})" in crsn(
            "-v", "-o", f"core.{option}", "-e",
            "(mkbf g0 20000) (bffill @g0 f) (proc f i (ret i))").err
    assert " 1 thread" in crsn("-v", "-e", "(mkbf g0 20000) (bffill @g0 f) (proc f i (ret i))",
                               preexec_fn=lambda: os.sched_setaffinity(
                                   0, [min(os.sched_getaffinity(0))])).err


@needs_jit
@pytest.mark.parametrize("name", ["plasma", "mandelbrot", "raymarch"])
def test_the_demos_run_wholly_in_lanes(name):
    said = crsn("-v", *HEADLESS, "-o", "screen.frames=1", ROOT / f"examples/demos/{name}.csn").err
    kernels = re.findall(r"kernel (\S+) runs (.*)", said)
    assert "pixel/2" in dict(kernels)
    assert all(re.fullmatch(r"in \d+ lanes? \S+ and \d+ threads?", how) for _, how in kernels)


@needs_jit
def test_threads_start_when_needed_sleep_when_idle_and_stop_on_ctrl_c():
    process = start("--threads", "3", "-e", """(mkbf g0 99999) (lds @cerr "\n") (ld r0 @cin)
        (bffill @g0 f) (lds @cerr "\n") (ld g1 @cin) (bffill @g0 f)
        (proc f i (loop (tst g1 (z? (ret)))))""", bufsize=0)

    def states():
        return [open(f"{task.path}/stat").read().split()[2]
                for task in os.scandir(f"/proc/{process.pid}/task")]
    process.stderr.readline()
    eventually(lambda: states() == ["S"])
    process.stdin.write(b"a")
    process.stderr.readline()
    eventually(lambda: states() == ["S"] * 3)
    process.stdin.write(b"b")
    time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait(20) == -signal.SIGINT


@pytest.mark.parametrize("name, truth, inputs, error", [
    ("qsin", math.sin, [i * 0.00731 for i in range(-999, 999)] + [i * 9973.7 for i in range(999)],
     2e-8),
    ("qcos", math.cos, [i * 0.00731 for i in range(-999, 999)] + [-1e7], 2e-8),
    ("qexp", math.exp, [i * 0.708 for i in range(-1000, 1001)], 1e-8),
    ("qln", math.log, [1.4**i for i in range(-2200, 2100)] + [5e-324, 1.7e308], 1e-9)])
def test_quick_functions_keep_their_stated_error(name, truth, inputs, error):
    source = f"""(mkbf g1) (loop (rdfloat r0 @cin (eof? (break))) (ld @g1 r0)) (bfslice g0 @g1)
        (bffill @g0 f)
        (each r0 @g0 (fmt @cout "{{x}} " r0)) (proc f i (bfrd r0 @g1 i) ({name} r0) (ret r0))"""
    results = {crsn(*way, "-e", source, stdin=" ".join(map(repr, inputs))) for way in WAYS}
    assert len(results) == 1
    values = [struct.unpack("d", struct.pack("Q", int(word, 16)))[0]
              for word in results.pop().out.split()]
    assert values == pytest.approx(list(map(truth, inputs)),
                                   **{"rel" if name == "qexp" else "abs": error},
                                   **{"abs": 0} if name == "qexp" else {})
    assert truth not in (math.sin, math.cos) or max(map(abs, values)) <= 1


def test_quick_functions_at_their_ends(run):
    cases = "qexp 0.0, qexp 800.0, qexp -800.0, qln 1.0, qln 0.0, qln -1.0, qsin 0.0"
    assert run("".join(f'(ld r0 {case.split()[1]}) ({case.split()[0]} r0) (fmt @cout "{{f}} " r0)'
                       for case in cases.split(", "))) == ok("1.0 inf 0.0 0.0 -inf nan 0.0 ")


@pytest.mark.parametrize("name", ["unlocated", "odd-items"])
def test_a_plugins_incomplete_range_is_a_fault(plugin, name):
    assert_fails(crsn("-x", plugin("ranger", "bad_ranges.c", headers=CURRENT_HEADERS), "-e",
                      f"({name} f) (proc f i (ret i))"), 1, "runs a range that lacks")


@needs_jit
def test_a_small_range_is_told_of_too():
    said = crsn("-v", "-e", "(mkbf g0 1) (bffill @g0 f) (bffill @g0 f) (proc f i (ret i))").err
    assert said.count("kernel f/1 has had too little to do") == 1
