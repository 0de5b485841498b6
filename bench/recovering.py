"""The cost of `try` in nanoseconds, beside a call and beside Lua 5.4's `pcall` with `error`."""
from measure import CRSN, Command, Setup, engines, race, row

QUIET, FAULTING = 300_000_000, 5_000_000
ROUTINES = """(edition 2) (global sum) (var i (items (=mkbf 4)))
    (proc add-up n (xor sum (=mul n n)) (ret))
    (proc fail n (tst n (z? (fault "no"))) (call fail (=sub n 1)) (add sum 1) (ret))
    (proc fetch items n (ret @items[n]))"""
LUA = """local items = {}
    local function fail(n) if n == 0 then error("no") end fail(n - 1) return 1 end
    local function fetch(items, n) return items[n].x end"""
FAULTS = {
    "fault": ("(call fail 0)", "pcall(fail, 0)"),
    "fault, 10 calls deep": ("(call fail 9)", "pcall(fail, 9)"),
    "a bad index": ("(call fetch items 9)", "pcall(fetch, items, 9)"),
}


def loop(engine: str, count: int, body: str) -> Command:
    return [CRSN, "--engine", engine, "-e", f"{ROUTINES} (for i 0 {count} {body})"]


def report(setup: Setup) -> None:
    row("no fault", "engine", "alone", "in a try", "in a call")
    for engine in engines():
        work = "(xor sum (=mul i i))"
        times = race({"alone": loop(engine, QUIET, work),
                      "try": loop(engine, QUIET, f"(try {work} (inval? (halt 1)))"),
                      "call": loop(engine, QUIET, "(call add-up i)")}, setup.runs)
        row("", engine, *(seconds * 1e9 / QUIET for seconds in times.values()))
    print()
    row("", "engine", "crsn", "Lua", "/ Lua")
    for name, (ours, theirs) in FAULTS.items():
        for engine in engines():
            script = f"{LUA} for _ = 1, {FAULTING} do {theirs} end"
            own, lua = race({"crsn": loop(engine, FAULTING, f"(try {ours} (ok? (halt 1)))"),
                             "lua": ["lua5.4", "-e", script]}, setup.runs).values()
            row(name, engine, own * 1e9 / FAULTING, lua * 1e9 / FAULTING, own / lua)
