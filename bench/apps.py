"""Whole applications, with coroutines, records, routine values, dictionaries and texts."""
from pathlib import Path
from statistics import geometric_mean

from measure import (BENCH, CRSN, Command, Setup, compile_c, idle_megabytes, race,
                     resident_megabytes, row)
from speed import size_of


def measure(source: Path, setup: Setup, idle: tuple[float, float]) -> tuple[float, ...]:
    size = size_of(source)
    commands: dict[str, Command] = {
        "crsn": [CRSN, source],
        "c": [compile_c(source.with_suffix(".c"), setup.scratch / "native", "-lm"), *size],
        "luajit": ["luajit", source.with_suffix(".lua"), *size]}
    own, c, luajit = race(commands, 2 * setup.runs).values()
    return (own, own / c, own / luajit, resident_megabytes(commands["crsn"]) - idle[0],
            resident_megabytes(commands["c"]) - idle[1])


def report(setup: Setup) -> None:
    idle = idle_megabytes(setup)
    for folder in "apps", "apps/aside":
        sources = [source for source in sorted((BENCH / folder).glob("*.csn"))
                   if not setup.only or source.stem in setup.only]
        for title, spawns in ("no coroutines", False), ("coroutines", True):
            group = [source for source in sources if ("spawn " in source.read_text()) == spawns]
            if not group:
                continue
            print(f"{folder}, {title}")
            row("", "seconds", "/ C", "/ LuaJIT", "MB", "C's MB")
            figures = [measure(source, setup, idle) for source in group]
            for source, cells in zip(group, figures):
                row(source.stem, *cells)
            means = [geometric_mean(each[column] for each in figures) for column in (1, 2)]
            row("geometric mean", "", *means)
            print()
