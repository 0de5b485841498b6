"""Coroutines: a generator's value, many sleepers, and waiting."""
import resource

from measure import CRSN, Command, Setup, engines, race, resident_megabytes, row, time_once

VALUES = 20_000_000
# Each is the crsn program, and the same in Lua.
GENERATORS = {
    "counting": (f"""(proc count (for r0 0 {VALUES} (yield r0)) (ret))
        (spawn r0 count) (loop (ld r1 @r0 (eof? (break))) (add r2 r1))""",
                 f"""for value in coroutine.wrap(function()
            for i = 0, {VALUES - 1} do coroutine.yield(i) end end) do sum = sum + value end"""),
    "walking a tree": ("""(proc walk depth
            (tst depth (z? (yield 1) (ret)))
            (sub depth 1) (call walk depth) (call walk depth) (ret))
        (spawn r0 walk 24) (loop (ld r1 @r0 (eof? (break))) (add r2 r1))""",
                       """local function walk(depth)
            if depth == 0 then coroutine.yield(1) else walk(depth - 1) walk(depth - 1) end end
        for value in coroutine.wrap(function() walk(24) end) do sum = sum + value end"""),
}
COUNTS = {"counting": VALUES, "walking a tree": 2**24}


def sleepers(count: int, then: str = "") -> Command:
    return [CRSN, "-e",
            f"(proc nap (sleep 100000000) (ret)) (for _ 0 {count} (spawn _ nap)) {then}"]


def report(setup: Setup) -> None:
    row("ns a value", "crsn", "LuaJIT", "ratio")
    for name, (own, lua) in GENERATORS.items():
        commands: dict[str, Command] = {
            engine: [CRSN, "--engine", engine, "-e", own + '(fmt @cout "{}" r2)']
            for engine in engines()}
        commands["peer"] = ["luajit", "-e", f"local sum = 0 {lua} io.write(('%d'):format(sum))"]
        times = race(commands, setup.runs)
        for engine in engines():
            row(f"{name}, {engine}", *(times[who] * 1e9 / COUNTS[name] for who in (engine, "peer")),
                times[engine] / times["peer"])

    print()
    row("sleepers", "seconds", "MB", "bytes each")
    empty = resident_megabytes(sleepers(0))
    for count in 100_000, 1_000_000:
        megabytes = resident_megabytes(sleepers(count))
        row(str(count), race({"own": sleepers(count)}, setup.runs)["own"], megabytes,
            f"{(megabytes - empty) * 1e6 / count:.0f}")

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    time_once(sleepers(100, "(sleep 3000000)"))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    used = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"\n101 coroutines that wait for 3 s use {used * 1000:.1f} ms of CPU, with the start")
