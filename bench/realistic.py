"""Programs written as people write them, with routines, globals and records in buffers."""
import speed
from measure import Setup


def report(setup: Setup) -> None:
    speed.report(setup, "programs")
