"""This build's time over that of the one which --beside names, such as the last release."""
import re
from pathlib import Path
from statistics import geometric_mean
from typing import Iterator

from awkward_programs import SHAPES
from coroutines import GENERATORS
from library import tool_input
from measure import BENCH, CRSN, ROOT, Command, Setup, race, row
from speed import LINE

TOOLS = ROOT / "examples/tools"


def with_own_examples(other: Path, arguments: Command) -> Command:
    """Today's examples may use instructions that the other build lacks, so it runs its own."""
    root = other.resolve().parents[2]
    return [other, *(root / word.relative_to(ROOT)
                     if isinstance(word, Path) and word.is_relative_to(ROOT / "examples") else word
                     for word in arguments)]


def cases(setup: Setup) -> Iterator[tuple[str, str, Command]]:
    """Each has its group, its name and its arguments."""
    for engine in "auto", "interp":
        for source in sorted([*BENCH.glob("programs/*.csn"), *BENCH.glob("workloads/*.csn")]):
            yield engine, source.stem, ["--engine", engine, source]
    for source in sorted(BENCH.glob("kernels/*.c")):
        yield "kernels", source.stem, ["-o", "screen.headless=true", source.with_suffix(".csn")]
    for name, (text, _) in GENERATORS.items():
        yield "coroutines", name, ["-e", text]
    for name, shape in SHAPES.items():
        (setup.scratch / "awkward.csn").write_text(shape(500))
        yield "awkward", name, [setup.scratch / "awkward.csn"]
    for name, *arguments in ["wc"], ["grep", "fox"], ["freq", "20"], ["groupsum", "city", "amount"]:
        yield "tools", name, [TOOLS / f"{name}.csn", *arguments]
    yield "start", "hello", [ROOT / "examples/hello.csn"]


def report(setup: Setup) -> None:
    if not setup.beside:
        return
    row("", "", "seconds", "ratio")
    ratios: dict[str, list[float]] = {}
    feed = setup.scratch / "input"
    for group, name, arguments in cases(setup):
        if setup.only and not {group, name.replace(" ", "-")} & set(setup.only):
            continue
        workload = BENCH / f"workloads/{name}.csn"
        text = workload.read_text() if workload in arguments else ""
        size = re.findall(r"\(def N (\d+)\)", text) if "@cin" in text else []
        feed.write_bytes(LINE * (int(size[0]) if size else 1_000_000 * (group == "tools")))
        if name in ("freq", "groupsum"):
            feed.write_text(tool_input(name, 100))
        own, other = race({"own": [CRSN, *arguments],
                           "other": with_own_examples(setup.beside, arguments)},
                          setup.runs * (200 if group == "start" else 1), feed).values()
        ratios.setdefault(group, []).append(own / other)
        row(name, group, own, own / other)
    print()
    row("", "geometric mean", "worst")
    for group, values in ratios.items():
        row(group, geometric_mean(values), max(values))
