"""A 640x480 window under Xvfb: frame rates, frame times, and the share of one core."""
import re
import subprocess

from measure import CRSN, ROOT, Setup, row

DEMOS = ROOT / "examples/demos"
SECONDS = 5


def play(name: str, demo: str, engine: str, fps: int, setup: Setup) -> None:
    source = setup.scratch / "demo.csn"
    source.write_text(f'(sc-opt SCREEN_FPS {fps}) (include "{DEMOS / demo}")')
    printed = subprocess.run(
        ["xvfb-run", "-a", "/usr/bin/time", "-f", "cpu %P", CRSN, "--engine", engine,
         "-o", "screen.stats=true", "-o", f"screen.frames={SECONDS * (fps or 200)}", source],
        check=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout
    row(name, engine, *re.findall(r"([\d.]+) fps", printed),
        *re.findall(r"(?:p\d\d|max|cpu) ([\d.%]+)", printed))


def report(setup: Setup) -> None:
    row("", "engine", "fps", "p50 ms", "p95 ms", "p99 ms", "max ms", "cpu")
    for engine in "interp", "auto":
        play("plasma, uncapped", "plasma", engine, 0, setup)
    play("plasma", "plasma", "interp", 60, setup)
    for demo in "plasma", "bricks", "wireframe", "mandelbrot":
        play(demo, demo, "auto", 60, setup)
