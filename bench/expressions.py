"""Records beside C, and nested forms beside the flat ones that they stand for."""
from measure import (BENCH, CRSN, Command, Setup, compile_c, engines, idle_megabytes, race,
                     resident_megabytes, row)
from speed import size_of

ITEMS = "(var sum i) (mkbf r0 1000) (bffill @r0 square) (proc square n (mul n n) (ret n))"
BYTES = "(var sum i) (bytes-new r0 1000) (bytes-fill @r0 7)"
SHOW = '(fmt @cout "{}\\n" sum)'


def over_items(setup: str, body: str) -> str:
    return f"{setup} (for _ 0 100000 (for i 0 1000 {body})) {SHOW}"


def counting(body: str) -> str:
    return f"(var sum i) (for i 0 60000000 {body}) {SHOW}"


def fibonacci(rest: str) -> str:
    return (f"(var sum) (call fib 37) (ld sum res0) {SHOW}"
            f"(proc fib n (cmp n 2 (<? (ret n))) {rest})")


# Each nested text, and then the flat one.
PAIRS = {
    "integers": (counting("(add sum (=xor (=mul i 31) (=lsr sum 3) i))"),
                 counting("(mul r0 i 31) (lsr r1 sum 3) (xor r0 r1) (xor r0 i) (add sum r0)")),
    "floats": (counting("(fadd sum (=fmul (=fadd (=itf i) 0.5) (=itf i) 0.25))"),
               counting("(itf r0 i) (fadd r0 0.5) (itf r1 i) (fmul r0 r1) (fmul r0 0.25)"
                        "(fadd sum r0)")),
    "not lowered": (counting("(xor sum (=pow i 3))"), counting("(pow r0 i 3) (xor sum r0)")),
    "calls": (fibonacci("(ret (=add (=call fib (=sub n 1)) (=call fib (=sub n 2))))"),
              fibonacci("(sub r0 n 1) (call fib r0) (ld r0 res0) (sub r1 n 2) (call fib r1)"
                        "(add r0 res0) (ret r0)")),
    "reading items": (over_items(ITEMS, "(add sum @r0[i])"),
                      over_items(ITEMS, "(bfrd r1 @r0 i) (add sum r1)")),
    "changing items": (over_items(ITEMS, "(sub @r0[i] 3 (neg? (add sum 1)))"),
                       over_items(ITEMS, "(bfrd r1 @r0 i) (sub r1 3) (bfwr @r0 i r1)"
                                         "(tst r1 (neg? (add sum 1)))")),
    "reading bytes": (over_items(BYTES, "(add sum @r0[i])"),
                      over_items(BYTES, "(bytes-get8 r1 @r0 i) (add sum r1)")),
}


def compare_records(setup: Setup) -> None:
    """Memory is the peak, less that of the same command when it has nothing to do."""
    row("with records", "seconds", "/ C", "buffers / C", "MB", "/ C", "buffers / C")
    idle, idle_c = idle_megabytes(setup)
    for source in sorted(BENCH.glob("records/*.csn")):
        older = BENCH / "programs" / source.name
        commands: dict[str, Command] = {
            "records": [CRSN, source], "buffers": [CRSN, older],
            "C": [compile_c(older.with_suffix(".c"), setup.scratch / source.stem), *size_of(older)]}
        records, buffers, c = race(commands, setup.runs).values()
        own, others, cs = (resident_megabytes(command) for command in commands.values())
        row(source.stem, records, records / c, buffers / c, own - idle,
            (own - idle) / (cs - idle_c), (others - idle) / (cs - idle_c))


def report(setup: Setup) -> None:
    compare_records(setup)
    print()
    row("nested / flat", *engines())
    for name, texts in PAIRS.items():
        times = [race({text: [CRSN, "--engine", engine, "-e", text] for text in texts}, setup.runs)
                 for engine in engines()]
        row(name, *(each[texts[0]] / each[texts[1]] for each in times))
