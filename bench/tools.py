"""The wc and grep examples on 100 MB of text, beside versions in Lua 5.4."""
import random

from measure import BENCH, CRSN, ROOT, Command, Setup, race, resident_megabytes, row


def report(setup: Setup) -> None:
    dice = random.Random(1)
    words = ["".join(dice.choices("etaoinshrdlucmfw", k=dice.randint(1, 9))) for _ in range(5000)]
    lines = [" ".join(dice.choices(words, k=dice.randint(1, 20))) + "\n" for _ in range(30000)]
    megabyte = "".join(lines).encode()[:999_999] + b"\n"
    small, large = setup.scratch / "small", setup.scratch / "large"
    small.write_bytes(megabyte * 10)
    large.write_bytes(megabyte * 100)
    row("", "crsn s", "Lua s", "crsn / Lua", "MB for 10 MB", "MB for 100 MB")
    for name, *arguments in ["wc"], ["grep", "thin"], ["grep", "not to be found"]:
        ours: Command = [CRSN, ROOT / f"examples/tools/{name}.csn", *arguments]
        times = race({"crsn": ours, "lua": ["lua5.4", BENCH / f"tools/{name}.lua", *arguments]},
                     setup.runs, large)
        row(" ".join([name, *arguments]), times["crsn"], times["lua"], times["crsn"] / times["lua"],
            resident_megabytes(ours, small), resident_megabytes(ours, large))
