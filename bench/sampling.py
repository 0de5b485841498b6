"""What --profile costs: the realistic programs with it, and without."""
from statistics import geometric_mean

from measure import BENCH, CRSN, Setup, race, row


def report(setup: Setup) -> None:
    row("", "seconds", "profiled / not")
    ratios = []
    for source in sorted(BENCH.glob("programs/*.csn")):
        times = race({"not": [CRSN, source], "profiled": [CRSN, "--profile", source]},
                     3 * setup.runs)
        ratios.append(times["profiled"] / times["not"])
        row(source.stem, times["not"], ratios[-1])
    row("geometric mean", "", geometric_mean(ratios))
