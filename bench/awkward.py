"""Awkward shapes, short and long. `auto` may take 1.2 times `interp`'s time plus 20 ms, and twice
its memory plus 32 MB; the last two columns are the shares of those allowances that it takes."""
from awkward_programs import SHAPES
from measure import CRSN, Command, Setup, engines, race, resident_megabytes, row


def report(setup: Setup) -> None:
    if "auto" not in engines():
        return
    row("", "interp, s", "auto, s", "interp, MB", "auto, MB", "time", "memory")
    program = setup.scratch / "awkward.csn"
    for name, shape in SHAPES.items():
        for scale in (50, 1000) if not setup.only or name.replace(" ", "-") in setup.only else ():
            program.write_text(shape(scale))
            commands: dict[str, Command] = {each: [CRSN, "--engine", each, program]
                                            for each in ("interp", "auto")}
            slow, fast = race(commands, setup.runs).values()
            small, large = map(resident_megabytes, commands.values())
            row(name, slow, fast, small, large, fast / (1.2 * slow + 0.02),
                large / (2 * small + 32))
