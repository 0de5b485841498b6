"""Drawing, headless, against pixels that are worked out here."""
import random

import pytest
from harness import ENGINES, ROOT, SANITIZED, assert_fails, crsn, ok
from PIL import Image

HEADLESS = ["-o", "screen.headless=true"]
WIDTH, HEIGHT = 23, 17
LOW, HIGH = -2**63, 2**63 - 1


@pytest.fixture
def draw(tmp_path):
    def run(source, *options):
        shot = tmp_path / "shot.png"
        assert crsn(*HEADLESS, "-o", f"screen.screenshot={shot}", *options,
                    "-e", f"(sc-init {WIDTH} {HEIGHT}) {source}") == ok()
        image = Image.open(shot)
        assert image.size == (WIDTH, HEIGHT)
        return {(x, y): color for x in range(WIDTH) for y in range(HEIGHT)
                if (color := int.from_bytes(image.getpixel((x, y)), "big"))}
    return run


def on_line(x, y, x0, y0, x1, y1):
    if abs(y1 - y0) > abs(x1 - x0):
        return on_line(y, x, y0, x0, y1, x1)
    (x0, y0), (x1, y1) = sorted([(x0, y0), (x1, y1)])
    run = x1 - x0
    offset = ((x - x0) * abs(y1 - y0) + run // 2) // run if run else 0
    return x0 <= x <= x1 and y == y0 + (offset if y1 > y0 else -offset)


def in_circle(x, y, cx, cy, r):
    return r >= 0 and (x - cx)**2 + (y - cy)**2 <= r * r


def in_rectangle(x, y, left, top, width, height):
    return left <= x < left + width and top <= y < top + height


def edges_of(corners):
    return [corners[0:4], corners[2:6], corners[4:6] + corners[0:2]]


def in_triangle(x, y, *corners):
    sides = [(x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x0, y0, x1, y1 in edges_of(corners)]
    return (min(sides) >= 0 or max(sides) <= 0) and all(
        min(corners[axis::2]) <= at <= max(corners[axis::2]) for axis, at in enumerate((x, y)))


def outline_of(covers):
    return lambda x, y, *shape: covers(x, y, *shape) and not all(
        covers(x + dx, y + dy, *shape) for dx, dy in [(0, 1), (1, 0), (0, -1), (-1, 0)])


SHAPES = {
    "rect-outline": (4, outline_of(in_rectangle)),
    "circle-outline": (3, outline_of(in_circle)),
    "triangle": (6, in_triangle),
    "triangle-outline": (6, lambda x, y, *at: any(on_line(x, y, *edge) for edge in edges_of(at))),
    "wr": (2, lambda x, y, *at: (x, y) == at),
    "rect": (4, in_rectangle),
    "circle": (3, in_circle),
    "line": (4, on_line),
}
EXTREMES = {"wr": [], "rect": [(LOW, 3, HIGH, 4), (LOW + 9, LOW + 9, HIGH, HIGH)],
            "circle": [(LOW + 9, 5, HIGH), (HIGH, 5, HIGH - 9)],
            "triangle": [(LOW, LOW, HIGH, HIGH, LOW, HIGH), (3, 3, 9, 3, 5, 3)],
            "line": [(LOW, LOW, HIGH, HIGH), (LOW, 0, HIGH, 9), (5, HIGH, 6, LOW)]}


@pytest.mark.parametrize("upscale", [1, 3])
@pytest.mark.parametrize("name", SHAPES)
def test_shapes_are_clipped_exactly(draw, name, upscale):
    count, covers = SHAPES[name]
    pick = random.Random(1).choice
    numbers = [*range(-8, 28)] + [LOW, HIGH, 2**32 + 3, -10**12, 10**12]
    drawn = [[[pick(numbers) for _ in range(count)] for _ in range(4)] for _ in range(12)]
    for shapes in [EXTREMES[name.partition("-")[0]], *drawn]:
        source = "".join(f"(sc-{name} {' '.join(map(str, shape))} {color})"
                         for color, shape in enumerate(shapes, 1))
        assert draw(f"(sc-opt SCREEN_UPSCALE {upscale}) {source}") == {
            (x, y): color for color, shape in enumerate(shapes, 1) for x in range(WIDTH)
            for y in range(HEIGHT) if covers(x // upscale, y // upscale, *shape)}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(4))
def test_drawing_at_changing_scales_matches_a_model(draw, engine, seed):
    dice, pixels, source, scale = random.Random(seed), {}, "", 1

    def paint(x, y, color):
        pixels.update({(across, down): color & 0xffffff
                       for across in range(max(x * scale, 0), min((x + 1) * scale, WIDTH))
                       for down in range(max(y * scale, 0), min((y + 1) * scale, HEIGHT))})

    for _ in range(300):
        x, y = (dice.randrange(-2, side // scale + 2) for side in (WIDTH, HEIGHT))
        kind, color = dice.randrange(40), dice.getrandbits(32) | 0xfe000001
        if kind == 0:
            scale = dice.choice([1, 2, 2, 3, 5])
            source += f"(sc-opt SCREEN_UPSCALE {scale})"
        elif kind < 3:
            colors = [dice.getrandbits(32) | 1 for _ in range(18)]
            source += f"(mkbf r0 ({' '.join(map(str, colors))})) (sc-image {x} {y} 9 2 @r0)"
            for at, each in enumerate(colors):
                if not each >> 24 & 1:
                    paint(x + at % 9, y + at // 9, each)
        elif kind < 12:
            source += (f"(sc-rd r0 {x} {y}) "
                       f"(cmp r0 {pixels.get((x * scale, y * scale), 0)} (ne? (fault)))")
        else:
            source += f"(sc-wr {x} {y} {color})"
            paint(x, y, color)
    assert draw(source, "--engine", engine) == pixels


def test_image_text_and_erase(draw):
    assert draw("(mkbf r0 (1 2 3 #1000004 5 #123456)) (sc-image -1 16 3 2 @r0)"
                f"(sc-image 21 0 2 3 @r0) (sc-image {LOW} {HIGH} 2 2 @r0)") == {
        (0, 16): 2, (1, 16): 3, (21, 0): 1, (22, 0): 2, (21, 1): 3, (21, 2): 5, (22, 2): 0x123456}
    assert set(draw(f'(sc-text 1 -7 7 "_\\n -") (sc-text {HIGH} 0 7 "far")')) == {
        (8, 5), (9, 5), (10, 5), *((x, 0) for x in range(1, 6))}
    assert list(draw("(sc-erase #ff8000)").values()) == [0xff8000] * (WIDTH * HEIGHT)
    assert draw("(sc-erase 5) (sc-erase) (sc-px 1 1 9)") == {(1, 1): 9}


@pytest.mark.parametrize("engine", ENGINES)
def test_flags(engine):
    cases = {"(sc-wr 3 3 #ff123456) (sc-rd r0 3 3)": "123456 0", "(sc-wr 4 0 1)": "9 40",
             "(sc-wr 0 -1 1)": "9 40", "(sc-rd r0 -1 0)": "0 40", "(sc-key r0 KEY_A)": "0 8",
             "(sc-key r0 128)": "9 80", "(sc-mbtn r0 3)": "9 80", "(sc-mouse r0 _)": "0 40",
             "(sc-opt 4 1)": "9 80", "(sc-opt SCREEN_UPSCALE 0)": "9 80",
             "(sc-opt SCREEN_UPSCALE 2) (sc-rd r0 1 1)": "0 0", "(sc-wr 2 0 1)": "9 40"}
    source = "".join(f'(ld r0 9) {case} (stf r1) (fmt @cout "{{x}} {{x}}\\n" r0 r1)'
                     for case in cases)
    assert crsn(*HEADLESS, "--engine", engine, "-e", "(sc-init 4 4)" + source) == ok(
        "".join(line + "\n" for line in cases.values()))


def test_key_numbers():
    names = "9 A Z F1 F15 DOWN ENTER ESCAPE SPACE RIGHT_CTRL KP_0 KP_ENTER RIGHT_SUPER".split()
    source = "".join(f'(fmt @cout "{{}} " KEY_{name})' for name in names)
    assert crsn("-e", source) == ok("9 10 35 36 50 51 69 70 77 85 86 101 105 ")


def test_frames_end_the_run_without_waiting(draw):
    source = "(sc-opt SCREEN_FPS 1) (loop (add r0 1) (sc-wr 0 0 r0) (sc-blit))"
    assert draw(source, "-o", "screen.frames=1000") == {(0, 0): 1000}
    assert draw("(sc-wr 0 0 1) (sc-blit) (sc-wr 0 0 2)") == {(0, 0): 1}


@pytest.mark.parametrize("step", ["", "(sc-blit 0)", "(sleep 0)"])
def test_automatic_frames_are_repeatable(draw, step):
    shots = [draw(f"(loop (add r0 1) (sc-wr 0 0 r0) {step})", "-o", "screen.frames=2",
                  "--engine", engine) for engine in ENGINES]
    assert shots[0] and all(shot == shots[0] for shot in shots)


@pytest.mark.parametrize("source, phrase", [
    ("(sc-wr 0 0 0)", "before (sc-init"), ("(sc-blit)", "before (sc-init"),
    ("(sc-init 0 5)", "cannot be 0 by 5"), ("(sc-init 5 8193)", "limit of 8192"),
    ("(sc-init 5 5) (sc-init 5 5)", "already open"),
    ("(sc-init 5 5) (mkbf r0 3) (sc-image 0 0 2 2 @r0)", "the buffer's 3 items"),
    (f"(sc-init 5 5) (mkbf r0 3) (sc-image 0 0 {2**32} {2**32} @r0)", "the buffer's 3 items"),
])
def test_faults(source, phrase):
    assert_fails(crsn(*HEADLESS, "-e", source), 1, phrase)


def test_missing_display_names_the_option():
    assert_fails(crsn("-e", "(sc-init 5 5)", env={"ASAN_OPTIONS": "detect_leaks=0"}), 1,
                 "cannot open a window", "screen.headless")


@pytest.mark.parametrize("path", ["/nowhere/a.png", "/dev/full"])
def test_unwritable_screenshot(path):
    assert_fails(crsn(*HEADLESS, "-o", f"screen.screenshot={path}", "-e", "(sc-init 5 5)"), 1,
                 f"cannot save the screenshot '{path}'")


def test_stats():
    assert_fails(crsn(*HEADLESS, "-o", "screen.stats=true", "-o", "screen.frames=9", "-e",
                      "(sc-init 5 5) (loop (sc-blit))"), 0, "9 frames", " fps", "p99")


def test_libraries_load_only_when_needed():
    maps = crsn("-e", '(open r0 "/proc/self/maps" FILE_READ) (lds @cout @r0)').out
    assert "stdio.so" in maps
    for name in "screen.so", "SDL", "libpng", "Zydis", "bvm.so", "blancmange.so":
        assert name not in maps


@pytest.mark.parametrize("name", ["plasma", "life", "mandelbrot", "wireframe", "bricks", "cube",
                                  "fireworks", "comet"])
def test_demo_draws_the_same_on_every_engine(name, tmp_path):
    shots = set()
    for engine in ENGINES[SANITIZED:]:  # plain takes minutes there
        assert crsn(*HEADLESS, "-o", "screen.frames=3", "-o", "screen.screenshot=a.png", "--seed",
                    "1", "--engine", engine, ROOT / f"examples/demos/{name}.csn",
                    cwd=tmp_path) == ok()
        shots.add((tmp_path / "a.png").read_bytes())
    assert len(shots) == 1
    assert len(set(Image.open(tmp_path / "a.png").getdata())) >= 5
