"""Kernels for sc-shade, beside one thread of C at -O2, and beside C that is vectorised by hand."""
import re
import subprocess
from statistics import geometric_mean

from measure import BENCH, CRSN, ROOT, Command, Setup, compile_c, race, row

HEADLESS: Command = [CRSN, "-o", "screen.headless=true"]


def report(setup: Setup) -> None:
    said = subprocess.run([*HEADLESS, "-v", BENCH / "kernels/mix.csn"], capture_output=True,
                          text=True).stderr
    lanes = 8 if "AVX-512" in said else 4 if "AVX2" in said else 0
    print(*re.findall("runs in .*", said), "\n")
    row("", "seconds", "/ C", "one thread / C", "/ by hand", "threads' gain")
    ratios = []
    for source in sorted(BENCH.glob("kernels/*.c")):
        if setup.only and source.stem not in setup.only:
            continue
        commands: dict[str, Command] = {
            "all": [*HEADLESS, source.with_suffix(".csn")],
            "one": [*HEADLESS, "--threads", "1", source.with_suffix(".csn")],
            "c": [compile_c(source, setup.scratch / "c", "-lm")]}
        if lanes and "LANES" in source.read_text():
            commands["hand"] = [compile_c(source, setup.scratch / "hand", "-march=native",
                                          f"-DLANES={lanes}")]
        times = race(commands, setup.runs)
        ratios.append(times["all"] / times["c"])
        row(source.stem, times["all"], ratios[-1], times["one"] / times["c"],
            times["one"] / times["hand"] if "hand" in times else "", times["one"] / times["all"])
    row("geometric mean", "", geometric_mean(ratios))
    row("worst", "", max(ratios))
    print(flush=True)
    subprocess.run([*HEADLESS, "-o", "screen.stats=true", "-o", "screen.frames=600",
                    ROOT / "examples/demos/raymarch.csn"], check=True)
