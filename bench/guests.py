"""Millions of steps a second, beside an interpreter that takes one switch for each step."""
import subprocess

from measure import BENCH, CRSN, Setup, compile_c, race, row

GUESTS = BENCH / "guests"


def report(setup: Setup) -> None:
    row("", "steps", "crsn", "baseline", "times as fast")
    for source in sorted(GUESTS.glob("*.bm")) + sorted(GUESTS.glob("*.basm")):
        program = source
        if source.suffix == ".basm":
            program = setup.scratch / "image.bvm"
            subprocess.run([CRSN, "-o", f"bvm.output={program}", source], check=True)
        baseline = compile_c(GUESTS / f"baseline_{program.suffix[1:]}.c", setup.scratch / "base")
        # The baseline reads the program from standard input, and tells its steps on the other.
        counted = subprocess.run([baseline], input=program.read_bytes(), capture_output=True)
        millions = int(counted.stderr) / 1e6
        times = race({"crsn": [CRSN, program], "baseline": [baseline]}, setup.runs, program)
        row(source.name, f"{millions:.0f} M", millions / times["crsn"],
            millions / times["baseline"], times["baseline"] / times["crsn"])
