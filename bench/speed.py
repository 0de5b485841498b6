"""Small kernels, on each engine and each peer."""
import re
from pathlib import Path
from statistics import geometric_mean

from measure import BENCH, CRSN, Command, Setup, compile_c, engines, race, row

LINE = b"the quick brown fox jumps over the lazy dog\n"
PEERS = ["c", "luajit", "luajit-joff", "lua5.4"]


def size_of(source: Path) -> list[str]:
    """The program's N, if it has one, which its twins take as their argument."""
    return re.findall(r"\(def N (\d+)\)", source.read_text())


def time_workload(source: Path, setup: Setup) -> dict[str, float]:
    """A workload is NAME.csn, NAME.lua and NAME.c; an N in NAME.csn is passed to the others."""
    text = source.read_text()
    size = size_of(source)
    feed = setup.scratch / "input"
    feed.write_bytes(LINE * int(size[0]) if "@cin" in text else b"")
    lua = source.with_suffix(".lua")
    commands: dict[str, Command] = {name: [CRSN, "--engine", name, source] for name in engines()}
    commands["c"] = [compile_c(source.with_suffix(".c"), setup.scratch / "native", "-lm"), *size]
    commands["luajit"] = ["luajit", lua, *size]
    commands["luajit-joff"] = ["luajit", "-joff", lua, *size]
    commands["lua5.4"] = ["lua5.4", lua, *size]
    # The quick ones can afford more runs, and the headline figures come from them.
    quick = {name: commands[name] for name in ("auto", "c", "luajit") if name in commands}
    best, more = race(commands, setup.runs, feed), race(quick, 2 * setup.runs, feed)
    return {name: min(seconds, more.get(name, seconds)) for name, seconds in best.items()}


def report(setup: Setup, folder: str = "workloads") -> None:
    row("seconds", *engines(), *PEERS)
    times = {}
    for source in sorted((BENCH / folder).glob("*.csn")):
        if not setup.only or source.stem in setup.only:
            times[source.stem] = time_workload(source, setup)
            row(source.stem, *times[source.stem].values())
    for engine in engines():
        print()
        row(f"{engine} / peer", *PEERS)
        ratios = {name: [each[engine] / each[peer] for peer in PEERS]
                  for name, each in times.items()}
        for name, values in ratios.items():
            row(name, *values)
        row("geometric mean", *map(geometric_mean, zip(*ratios.values())))
        row("worst", *(max(column) for column in zip(*ratios.values())))
