"""A private plugin's instruction, beside ext_arith's and beside a C function in Lua 5.4."""
from measure import BENCH, CRSN, Command, Setup, compile_c, engines, race, row

CALLS = 200_000_000
UNROLLED = 4


def report(setup: Setup) -> None:
    plugin = compile_c(BENCH / "plugins/sum.c", setup.scratch / "sum.so", "-shared", "-fPIC")
    module = compile_c(BENCH / "plugins/lua_sum.c", setup.scratch / "lua_sum.so", "-shared",
                       "-fPIC", "-I/usr/include/lua5.4")
    steps = "a = sum(a, b) b = sum(b, a) " * (UNROLLED // 2)
    commands: dict[str, Command] = {"lua": [
        "lua5.4", "-e", f'local sum = package.loadlib("{module}", "lua_sum") local a, b = 0, 1 '
                        f"for _ = 1, {CALLS // UNROLLED} do {steps} end print(a)"]}
    for engine in engines():
        for name in "add", "lowered-sum", "plain-sum":
            steps = f"({name} r0 r1) ({name} r1 r0) " * (UNROLLED // 2)
            commands[engine + name] = [
                CRSN, "--engine", engine, "-x", plugin, "-e",
                f"(ld r1 1) (ld r2 {CALLS // UNROLLED}) (loop {steps} (sub r2 1 (z? (break))))"
                '(fmt @cout "{}\\n" r0)']
    ns = {name: seconds / CALLS * 1e9 for name, seconds in race(commands, setup.runs).items()}
    row("ns for each", "add", "lowered", "/ add", "plain", "Lua's call", "plain / Lua's")
    for engine in engines():
        add, lowered, plain = (ns[engine + name] for name in ("add", "lowered-sum", "plain-sum"))
        row(engine, add, lowered, lowered / add, plain, ns["lua"], plain / ns["lua"])
