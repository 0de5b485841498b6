"""The library: tools on 100 MB beside Python, Lua 5.4 and mawk, and dict beside LuaJIT's tables."""
import random
import sys

from measure import BENCH, CRSN, ROOT, Command, Setup, race, resident_megabytes, row

# How a key is made from the number n. Texts are held ready, or put together for each use.
KEYS = {"integer": ("(mul key n 7919)", "key"),
        "held": ("(bfrd key @texts n)", "@key"),
        "formatted": ('(bfrsz @text 0) (fmt @text "key-{}" n)', "@text")}


def prose(dice: random.Random) -> str:
    words = ["".join(dice.choices("etaoinshrdlucmfw", k=dice.randint(1, 11))) for _ in range(30000)]
    words += [word.title() + "," for word in words[:3000]]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    chosen = dice.choices(words, weights, k=1_500_000)
    return "".join(" ".join(chosen[at:at + 12]) + "\n" for at in range(0, len(chosen), 12))


def sales(dice: random.Random) -> str:
    cities = ["".join(dice.choices("etaoinshrdlu", k=dice.randint(4, 12))) for _ in range(1000)]
    return "".join(f"{n},{dice.choice(cities)},2024-03-{dice.randint(10, 28)},"
                   f"{dice.randrange(100000) / 100:.2f},item {dice.randrange(999)}\n"
                   for n in range(120_000))


def tool_input(tool: str, megabytes: int) -> str:
    dice = random.Random(1)
    header, text = ("", prose(dice)) if tool == "freq" else (
        "id,city,day,amount,item\n", sales(dice))
    return header + text[:text.rindex("\n", 0, 5_000_000) + 1] * (megabytes // 5)


def report_tools(setup: Setup) -> None:
    row("seconds", "crsn", "/ Python", "/ Lua 5.4", "/ mawk", "MB for 10 MB", "MB for 100 MB")
    for name, *arguments in ["freq", "20"], ["groupsum", "city", "amount"]:
        small, large = setup.scratch / "small", setup.scratch / "large"
        small.write_text(tool_input(name, 10))
        large.write_text(tool_input(name, 100))
        peer = BENCH / "tools" / name
        ours: Command = [CRSN, ROOT / f"examples/tools/{name}.csn", *arguments]
        own, *others = race({"crsn": ours, "python": [sys.executable, f"{peer}.py", *arguments],
                             "lua": ["lua5.4", f"{peer}.lua", *arguments],
                             "mawk": ["mawk", "-f", f"{peer}.awk"]}, setup.runs, large).values()
        row(name, own, *(own / other for other in others), resident_megabytes(ours, small),
            resident_megabytes(ours, large))


def report_dictionaries(setup: Setup) -> None:
    turns = 10_000_000
    row("ns for a count", "dict", "LuaJIT", "ratio")
    for kind, (making, key) in KEYS.items():
        for count in 1000, 1_000_000:
            source = f"""(use "dict") (var counts texts text key seed n sum)
                (dict-new counts) (mkbf texts) (ld seed 1) (mkbf text)
                (for n 0 {count * (kind == 'held')} (mkbf key) (fmt @key "key-{{}}" n)
                    (ld @texts key))
                (for _ 0 {turns} (mul seed 16807) (mod seed 2147483647) (mod n seed {count})
                    {making} (dict-add @counts {key} 1))
                (dict-each _ n @counts (mul n n) (add sum n)) (fmt @cout "{{}}" sum)"""
            own, peer = race({"crsn": [CRSN, "-e", source], "luajit": [
                "luajit", BENCH / "tools/dict.lua", kind, str(count), str(turns)]},
                setup.runs).values()
            row(f"{kind}, {count}", own * 1e9 / turns, peer * 1e9 / turns, own / peer)


def report(setup: Setup) -> None:
    report_tools(setup)
    print()
    report_dictionaries(setup)
