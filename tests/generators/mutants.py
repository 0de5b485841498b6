"""Measures the random generators: plants each mistake of mutants.txt, and sees if they catch it.

scripts/mutate runs this on a copy of the source, which it changes and builds again and again.
"""
import os
import random
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parent
SECONDS = 60
WANTED_SHARE = 0.95


class Mutant(NamedTuple):
    path: str
    right: str
    wrong: str


def read_mutants():
    mutants, path, right = [], None, None
    for line in (FOLDER / "mutants.txt").read_text().splitlines():
        if line.startswith("- "):
            right = line[2:]
        elif line.startswith("+ "):
            mutants.append(Mutant(path, right, line[2:]))
        elif line and not line.startswith("#"):
            path = line
    return mutants


def first_complaint(generator, build, seed, count):
    """The generator's first line about a seed, or None if it has none within the time."""
    with subprocess.Popen([sys.executable, FOLDER / generator, str(seed), str(count)], text=True,
                          stdout=subprocess.PIPE, start_new_session=True,
                          env={**os.environ, "CRSN_BUILD": str(build),
                               "PYTHONPATH": str(FOLDER.parent),
                               "CRSN_TEST_PATIENCE": "20"}) as process:
        timer = threading.Timer(SECONDS, os.killpg, [process.pid, signal.SIGKILL])
        timer.start()
        line = process.stdout.readline()
        timer.cancel()
        os.killpg(process.pid, signal.SIGKILL)
    return line if line.startswith("seed") else None


def catch(mutant, source, sound_build, seed):
    """Returns how the mistake showed, or None; and how long that took."""
    path = source / mutant.path
    original = path.read_text()
    generator = "random_kernels.py" if "/lanes/" in mutant.path else "random_programs.py"
    try:
        path.write_text(original.replace(mutant.right, mutant.wrong, 1))
        subprocess.run(["ninja", "-C", source / "build"], check=True, stdout=subprocess.DEVNULL)
    finally:
        path.write_text(original)
    began = time.monotonic()
    complaint = first_complaint(generator, source / "build", seed, 10**6)
    seconds = time.monotonic() - began
    # It only counts if that seed passes without the mistake.
    if complaint and (own := first_complaint(generator, sound_build,
                                             re.match(r"seed (\d+)", complaint)[1], 1)):
        sys.exit(f"without any mistake planted, {own}")
    return complaint, seconds


def main(source, sound_build, *numbers):
    mutants = read_mutants()
    chosen = [int(number) for number in numbers] or range(1, len(mutants) + 1)
    caught = 0
    for number in chosen:
        mutant = mutants[number - 1]
        complaint, seconds = catch(mutant, Path(source), sound_build, random.randrange(10**9))
        caught += complaint is not None
        how = re.sub(r":.*?( has an | gives )", r"\1", complaint or "", count=1)
        print(f"{number:2} {mutant.path:30} {seconds:4.1f} s ",
              how.split("Result(")[0].replace(" gives ", " differs").strip()[:110]
              or f"MISSED {mutant.wrong}", flush=True)
    print(f"{caught} caught, {len(chosen) - caught} missed")
    sys.exit(caught < WANTED_SHARE * len(chosen))


if __name__ == "__main__":
    main(*sys.argv[1:])
