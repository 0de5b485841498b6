"""The larger forms of the language, in nanoseconds a turn, each beside what it stands for."""
from measure import BENCH, CRSN, Command, Setup, compile_c, engines, race, row

TURNS = 100_000_000
MIX = "(mul {a} 3) (xor {a} {b}) (add {b} {a})"
ITEMS = "(mkbf r0) (for r1 0 1000 (bfpush @r0 r1))"
# It looks too large to inline, but returns at once.
CALLEES = "".join(f"(proc {name} a b (add a b (nz? (ret a))) {'(mul a 3) (xor a b)' * 150} (ret a))"
                  for name in "fghijk")
CALLEES += "".join(f"(call {name} 0 0)" for name in "fghijk") * 40


def counted(body: str) -> str:
    return f"(loop {body} (add r9 1) (cmp r9 {TURNS} (eq? (break))))"


def passes(body: str) -> str:
    return f"{ITEMS} (for r9 0 {TURNS // 1000} {body})"


def direct_calls() -> str:
    return CALLEES + counted("(xch r2 r3) (call f r5 1) (ld r5 res0)")


# The form, and the same written by hand. Each leaves its result in r5.
PAIRS = {
    "var": ("(var a b) (ld b 1)" + counted(MIX.format(a="a", b="b")) + "(ld r5 b)",
            "(ld r1 1)" + counted(MIX.format(a="r0", b="r1")) + "(ld r5 r1)"),
    "global": ("(global a b) (ld b 1)" + counted(MIX.format(a="a", b="b")) + "(ld r5 b)",
               "(ld g1 1)" + counted(MIX.format(a="g0", b="g1")) + "(ld r5 g1)"),
    "for": (f"(for r9 0 {TURNS} (xor r5 r9) (add r5 3))", counted("(xor r5 r9) (add r5 3)")),
    "each": (passes("(each r2 @r0 (xor r5 r2) (add r5 3))"),
             passes("(ld r1 0) (loop (bfrd r2 @r0 r1 (ov? (break))) (xor r5 r2) (add r5 3)"
                    "(add r1 1))")),
    "calli of one routine": (
        CALLEES + "(ld r2 &f) (ld r3 &f)" + counted("(xch r2 r3) (calli r2 r5 1) (ld r5 res0)"),
        direct_calls()),
    "calli of two in turn": (
        CALLEES + "(ld r2 &f) (ld r3 &g)" + counted("(xch r2 r3) (calli r2 r5 1) (ld r5 res0)"),
        direct_calls()),
    "calli of six in turn": (
        CALLEES + "(ld r2 &f) (ld r3 &g) (ld r4 &h) (ld r6 &i) (ld r7 &j) (ld r8 &k)" + counted(
            "(xch r2 r3) (xch r3 r4) (xch r4 r6) (xch r6 r7) (xch r7 r8) (calli r2 r5 1)"
            "(ld r5 res0)"), direct_calls()),
}


def dispatch(size: int) -> str:
    return f"""(var codes code seed a b) (mkbf codes) (ld seed 1) (ld a 1) (ld b 2)
        (for _ 0 {size} (mul seed 16807) (mod seed 2147483647) (mod @codes seed 8))
        (for _ 0 {TURNS // size} (each code @codes (switch code
            (0 (add a b)) (1 (xor b a)) (2 (sub a 3)) (3 (add b 7)) (4 (xor a 85)) (5 (sub b a))
            (6 (lsl a 1)) (7 (lsr b 1)) (else (ld a 0)))))
        (add r5 a b)"""


def run(engine: str, source: str, *options: str) -> Command:
    return [CRSN, "--engine", engine, *options, "-e", source + '(fmt @cout "{}" r5)']


def compare(name: str, own: Command, peer: Command, setup: Setup, turns: int = TURNS) -> None:
    times = race({"own": own, "peer": peer}, setup.runs)
    row(name, *(seconds * 1e9 / turns for seconds in times.values()), times["own"] / times["peer"])


def report(setup: Setup) -> None:
    peers = compile_c(BENCH / "plugins/language.c", setup.scratch / "language",
                      "-I/usr/include/lua5.4", "-llua5.4")
    plugin = compile_c(BENCH / "plugins/callbacks.c", setup.scratch / "callbacks.so", "-shared",
                       "-fPIC")
    for engine in engines():
        row(engine, "the form", "its peer", "ratio")
        for name, (form, by_hand) in PAIRS.items():
            compare(name, run(engine, form), run(engine, by_hand), setup)
        for size in [20, 1000] if engine == "auto" else []:
            compare(f"switch, {size} codes; C", run(engine, dispatch(size)),
                    [peers, "switch", str(TURNS), str(size)], setup)
        calls = TURNS // 5
        compare("callback; lua_call", run(engine, f"(fold r5 sum {calls})"
                                          "(proc sum a b (add a b) (ret a))", "-x", str(plugin)),
                [peers, "lua_call", str(calls)], setup, calls)
        print()
