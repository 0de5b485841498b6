"""Single operations, in nanoseconds, each beside the nearest thing in C."""
from measure import BENCH, CRSN, ROOT, Command, Setup, compile_c, engines, race, row, time_once

LETTERS = "forty letters that are copied to a queue"
SCREEN = "(sc-init 640 480)"
PLOT = "(and r1 r15 127) (lsr r2 r15 7) (and r2 127) (sc-wr r1 r2 r15)"

# The millions of turns, what comes before the loop, and its body. operations.c has the same names.
CASES = {
    "hop": (20, "(mkbf r0 2) (ld r1 r0) (ld r2 24999)"
                "(loop (mkbf r0 (r0 0)) (sub r2 1 (z? (break)))) (bfwr @r1 0 r0)",
            "(bfrd r0 @r0 0)"),
    "mkbf and del": (20, "", "(mkbf r0 4) (del @r0)"),
    "mkbf of a list": (20, "", "(mkbf r0 (r15 1 2)) (del @r0)"),
    "growing push": (20, "(mkbf r0)", "(bfpush @r0 r15)"),
    "queue": (50, "(mkbf r0 8)", "(ld @r0 r15) (ld r1 @r0)"),
    "reverse queue": (50, "(mkbf r0 8) (bfio @r0 BFIO_RQUEUE)", "(ld @r0 r15) (ld r1 @r0)"),
    "draining queue": (50, "(mkbf r0)", "(ld @r0 r15) (loop (ld r1 @r0 (empty? (break))))"),
    "lds of 3": (20, "(mkbf r0)", "(lds @r0 (r15 1 2)) (bfpop _ @r0) (bfpop _ @r0) (bfpop _ @r0)"),
    "bfapp of 40": (10, f'(mkbf r0) (mkbf r1 "{LETTERS}")', "(bfapp @r0 @r1) (bfrsz @r0 0)"),
    "lds of 40": (10, "(mkbf r0)", f'(lds @r0 "{LETTERS}") (bfrsz @r0 0)'),
    "fmt of 40": (10, "(mkbf r0)", f'(fmt @r0 "{LETTERS}") (bfrsz @r0 0)'),
    "fmt of a float": (2, "(mkbf r0)",
                       '(itf r1 r15) (fdiv r1 97.0) (fmt @r0 "{f}" r1) (bfrsz @r0 0)'),
    "sc-wr": (50, SCREEN, PLOT),
    "sc-wr, upscale 2": (50, SCREEN + "(sc-opt SCREEN_UPSCALE 2)", PLOT),
    "sc-image of 1024": (1, SCREEN + "(mkbf r0 1024)",
                         "(and r1 r15 255) (sc-image r1 9 32 32 @r0)"),
}


def report_host_calls(setup: Setup) -> None:
    library = ROOT / "build/core"
    host = compile_c(BENCH / "plugins/host_calls.c", setup.scratch / "host_calls", f"-L{library}",
                     "-lcrsn", f"-Wl,-rpath,{library}", "-I/usr/include/lua5.4", "-llua5.4")
    commands: dict[str, Command] = {name: [host, name, "20000000"] for name in [*engines(), "lua"]}
    print()
    row("", *engines(), "Lua 5.4")
    row("a call from a host", *(seconds * 50 for seconds in race(commands, setup.runs).values()))


def report(setup: Setup) -> None:
    native = compile_c(BENCH / "plugins/operations.c", setup.scratch / "operations")
    row("", *engines(), "c")
    for name, (millions, before, body) in CASES.items():
        source = f"{before} (ld r15 {millions}_000_000) (loop {body} (sub r15 1 (z? (break))))"
        commands: dict[str, Command] = {
            engine: [CRSN, "--engine", engine, "-o", "screen.headless=true", "-e", source]
            for engine in engines()}
        if name.encode() in time_once([native])[1].splitlines():
            commands["c"] = [native, name, str(millions * 10**6)]
        row(name, *(seconds * 1000 / millions for seconds in race(commands, setup.runs).values()))
    report_host_calls(setup)
