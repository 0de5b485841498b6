"""Large programs: ten times the size should take about ten times the time and memory."""
from typing import Callable

from measure import CRSN, Setup, race, resident_megabytes, row


def repeated(line: str) -> Callable[[int], str]:
    return lambda count: "".join(line.format(i=i, next=i + 1, r=i % 16) for i in range(count))


def jumps(count: int) -> str:
    return repeated("(:l{i}) (add g0 1) (j :l{next})\n")(count) + f"(:l{count})\n"


def calls(count: int) -> str:
    chain = repeated("(proc p{i} (add g0 1) (call p{next}) (ret))\n")(count)
    return f"(call p0)\n{chain}(proc p{count} (ret))\n"


SHAPES: dict[str, tuple[int, Callable[[int], str]]] = {
    "instructions": (1_000_000, repeated("(add g{r} {i})\n")),
    "branches": (300_000, repeated("(cmp g{r} {i} (lt? (add g0 1)) (else? (xor g1 g2)))\n")),
    "short loops": (10_000, repeated("(ld r0 20000) (loop (sub r0 1 (z? (break))))\n")),
    "labels": (300_000, jumps),
    "routines": (100_000, calls),
    "constants": (300_000, repeated("(def C{i} {i}) (add g0 C{i})\n")),
    "objects": (5_000_000, "(ld r0 {}) (loop (mkbf r1 2) (sub r0 1 (z? (break))))".format),
    "created and deleted": (10_000_000, "(ld r0 {}) (loop (mkbf r1 2) (del @r1) "
                                        "(sub r0 1 (z? (break))))".format),
    "call depth": (999_999, "(call f {}) (proc f n (sub r0 n 1 (nz? (call f r0))) (ret n))".format),
}


def report(setup: Setup) -> None:
    row("", "size", "assemble s", "x a tenth", "run s", "x a tenth", "auto/interp", "MB",
        "x a tenth")
    for name, (size, make) in SHAPES.items():
        times, memory = [], []
        for count in size // 10, size:
            source = setup.scratch / "large.csn"
            source.write_text(make(count))
            times.append(race({"check": [CRSN, "--check", source], "auto": [CRSN, source],
                               "interp": [CRSN, "--engine", "interp", source]}, setup.runs))
            memory.append(resident_megabytes([CRSN, source]))
        small, large = times
        row(name, str(size), large["check"], large["check"] / small["check"], large["auto"],
            large["auto"] / small["auto"], large["auto"] / large["interp"], memory[1],
            memory[1] / memory[0])
