"""Hello, world: time and memory beside Lua 5.4."""
from statistics import median

from measure import CRSN, ROOT, Command, Setup, resident_megabytes, row, time_once


def report(setup: Setup) -> None:
    script = setup.scratch / "hello.lua"
    script.write_text('print("Hello, world!")\n')
    commands: dict[str, Command] = {"lua5.4": ["lua5.4", script]}
    for hello in sorted(ROOT.glob("examples/**/hello.*")):
        commands[hello.name] = [CRSN, hello]
    samples: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(200 * setup.runs):
        for name, command in commands.items():
            samples[name].append(time_once(command)[0])
    row("", "median ms", "/ lua5.4", "resident MB")
    for name, command in commands.items():
        row(name, median(samples[name]) * 1000, median(samples[name]) / median(samples["lua5.4"]),
            resident_megabytes(command))
