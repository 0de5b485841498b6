"""The collector: applications beside themselves with `scope` and `del`; pauses; large heaps."""
import re
import subprocess
from pathlib import Path
from statistics import geometric_mean

from measure import BENCH, CRSN, Setup, idle_megabytes, race, resident_megabytes, row


def scoped(statement: str) -> tuple[str, str]:
    return statement, f"(scope {statement})"


# The changes with which each application deletes its objects by itself, as early as it can.
BY_HAND = {
    "algebra": [scoped("(add total (=call work-out))")],
    "bank": [("@customer (eof? (ret))", "@customer (eof? (del @customer) (ret))")],
    "ledger": [scoped("(call month)")],
    "markup": [scoped("(call publish page)"),
               scoped("(ld listing (=call add-line html line listing))")],
    "search": [scoped("(ld sum (=mod (=add (=mul sum 31) (=call query)) 1000000007))")],
    "skiplist": [("@node[link]))\n", "@node[link])) (del @node)\n")],
    "squeeze": [scoped("(ld sum (=call round-trip input sum))")],
    "swarm": [scoped("(call interact-all)"),
              ("@entity.y 100)))))", "@entity.y 100)))) (del @entity)) (del @old)")],
    "aside/exchange": [("(ld _ @queue)", "(ld _ @queue) (del @one)")],
    "aside/logs": [scoped("(call count-line traffic failures)")],
    "aside/merge": [scoped("(ld sum (=call merge trees sum))")],
    "aside/puzzle": [scoped("(add total (=call solve (=call shuffle)))")],
}

# Each frame moves all the things, and puts new ones in the places of 1,000. The time for that
# includes any collection.
GAME = """(edition 2) (record thing x y dx dy target)
    (var (things (=mkbf)) thing longest)
    (for _ 0 100000 (bfpush @things (=new thing)))
    (for _ 0 5000
        (var (start (=clock)))
        (for _ 0 1000 (bfwr @things (=rng 99999) (=new thing 1.0 2.0 (=frng -1.0 1.0) 0.5)))
        (max longest (=sub (=clock) start))
        (each thing @things (fadd @thing.x @thing.dx) (fadd @thing.y @thing.dy)))
    (fmt @cout "{}" longest)"""

HEAPS = {
    "a list of records": "(for _ 0 SIZE (new kept node kept))",
    "shuffled records": """(mkbf kept) (for i 0 SIZE (bfpush @kept (=new node))
        (var (other (=rng i))) (xch @kept[i] @kept[other]))""",
    "small buffers": "(mkbf kept) (for i 0 SIZE (bfpush @kept (=mkbf (i i))))",
    "floats in a buffer": "(mkbf kept) (for _ 0 SIZE (bfpush @kept (=frng 0.0 1.0)))",
}


def by_hand(source: Path, changes: list[tuple[str, str]], setup: Setup) -> Path:
    text = source.read_text()
    for old, new in [("(edition 2)", ""), *changes]:
        if text.count(old) != 1:
            raise SystemExit(f"{source} does not have {old!r} exactly once")
        text = text.replace(old, new)
    (setup.scratch / source.name).write_text(text)
    return setup.scratch / source.name


def report_applications(setup: Setup) -> None:
    idle, ratios = idle_megabytes(setup)[0], []
    row("", "seconds", "/ by hand", "MB", "by hand", "allowed")
    for name, changes in BY_HAND.items():
        source = BENCH / f"apps/{name}.csn"
        if setup.only and source.stem not in setup.only:
            continue
        commands = {"own": [CRSN, source], "hand": [CRSN, by_hand(source, changes, setup)]}
        own, hand = race(commands, 3 * setup.runs).values()
        used, live = (resident_megabytes(command) - idle for command in commands.values())
        ratios.append(own / hand)
        row(name, own, own / hand, used, live, 2 * live + 8)
    if ratios:
        row("geometric mean", "", geometric_mean(ratios))


def collections(program: str) -> tuple[str, int, int, int]:
    """Its output, how often the collector ran, and the total and longest time in microseconds."""
    done = subprocess.run([CRSN, "-vv", "-e", program], check=True, capture_output=True, text=True)
    count, total, longest = map(int, re.findall(
        r"collector ran (\d+) times, for (\d+) us in all and (\d+)", done.stderr)[0])
    return done.stdout, count, total, longest


def report_pauses(setup: Setup) -> None:
    row("100,000 live records", "collections", "mean ms", "longest ms", "worst frame")
    for _ in range(setup.runs):
        frame, count, total, longest = collections(GAME)
        row("", str(count), total / count / 1000, longest / 1000, int(frame) / 1000)


def report_growth() -> None:
    """The garbage grows with the heap, so a constant figure means a cost in proportion."""
    sizes = 100_000, 1_000_000, 10_000_000
    row("ns for each new record", *(f"{size:,} live" for size in sizes))
    for name, building in HEAPS.items():
        row(name, *(collections(f"""(edition 2) (record node next value) (def SIZE {size})
            (global kept) (var i) {building} (for _ 0 (=mul SIZE 20) (new _ node))""")[2]
                    * 1000 / (size * 20) for size in sizes))


def report(setup: Setup) -> None:
    report_applications(setup)
    if not setup.only:
        print()
        report_pauses(setup)
        print()
        report_growth()
