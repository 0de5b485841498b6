"""Timing whole processes, side by side."""
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Optional, Sequence, Union

ROOT = Path(__file__).resolve().parent.parent
BENCH = ROOT / "bench"
CRSN = ROOT / "build/launcher/crsn"
NOTHING = Path("/dev/null")

Command = Sequence[Union[str, Path]]


@dataclass
class Setup:
    scratch: Path
    runs: int
    only: list[str]
    beside: Optional[Path]


def engines() -> list[str]:
    has_jit = subprocess.run([CRSN, "--engine", "jit", "-e", ""], capture_output=True)
    return ["auto", "interp"] if has_jit.returncode == 0 else ["interp"]


def time_once(command: Command, feed: Path = NOTHING) -> tuple[float, bytes]:
    with feed.open("rb") as stdin:
        start = time.perf_counter()
        done = subprocess.run(command, stdin=stdin, capture_output=True)
        seconds = time.perf_counter() - start
    if done.returncode and done.stderr:
        sys.exit(f"{command} failed: {done.stderr.decode()}")
    return seconds, done.stdout


def race(commands: Mapping[str, Command], runs: int, feed: Path = NOTHING) -> dict[str, float]:
    """The best wall time of each, over interleaved runs. All must print the same."""
    best = dict.fromkeys(commands, float("inf"))
    printed = {}
    for _ in range(runs):
        for name, command in commands.items():
            seconds, printed[name] = time_once(command, feed)
            best[name] = min(best[name], seconds)
    if len(set(printed.values())) != 1:
        sys.exit(f"the results differ: { {name: text[:60] for name, text in printed.items()} }")
    return best


def resident_megabytes(command: Command, feed: Path = NOTHING) -> float:
    """Through time(1), because a child of Python would start with Python's own peak."""
    with feed.open("rb") as stdin:
        done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], stdin=stdin,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


def compile_c(source: Path, output: Path, *flags: str) -> Path:
    subprocess.run(["cc", "-O2", "-ffp-contract=off", f"-I{ROOT}/core/include", "-o", output,
                    source, *flags], check=True)
    return output


def idle_megabytes(setup: Setup) -> tuple[float, float]:
    """What crsn takes once it has compiled a loop, and what C takes to do nothing."""
    empty = setup.scratch / "empty.c"
    empty.write_text("int main(void) { return 0; }")
    return (resident_megabytes([CRSN, "--engine", engines()[0], "-e", "(for _ 0 30000000)"]),
            resident_megabytes([compile_c(empty, setup.scratch / "empty")]))


def row(*cells: Union[str, float]) -> None:
    first, *rest = (f"{cell:.3f}" if isinstance(cell, float) else cell for cell in cells)
    print(f"{first:22}" + "".join(f"{cell:>14}" for cell in rest), flush=True)
