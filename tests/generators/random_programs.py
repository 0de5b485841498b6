"""Random programs that always end, on which all engines must agree.

For a long run: scripts/random programs FIRST_SEED COUNT
Without a count, it prints that seed's program.
"""
import random
import re
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path
from subprocess import TimeoutExpired
from tempfile import TemporaryDirectory

from aimed_programs import aimed_program
from coroutine_networks import network_program
from general_programs import Generator
from harness import ENGINES, SANITIZED, Result, crsn
from heap_programs import heap_program
from list_programs import list_program
from nested_programs import nested_and_flat

# The error that an unknown name draws lists them.
PASSES = re.findall(r" ([a-z-]+),",
                    crsn("-o", "core.skip_passes=?", "-e", "").err.partition(";")[2])


# Which handle an object gets depends on when the collector has run.
DEAD_HANDLE = re.compile("0x[0-9a-f]+ is not the handle of a live object: it was deleted.*")


def is_nested(seed):
    return seed % 11 < 3 and seed % 1000 != 7


def is_heap(seed):
    return seed % 7 == 3 and not is_nested(seed) and seed % 1000 != 7


def program_of(seed):
    """Also says whether it is long enough to get hot by itself."""
    if is_nested(seed):
        return nested_and_flat(seed)[0], False
    if seed % 1000 == 7:
        return aimed_program(seed, turns=20_000 if SANITIZED else 1_000_000), True
    if is_heap(seed):
        return heap_program(seed), False
    if seed % 13 == 5:
        return network_program(seed), False
    if seed % 13 == 9:
        return list_program(seed), False
    if seed % 5 >= 3:
        return aimed_program(seed, turns=2000 * (seed % 7 == 0)), False
    return Generator(seed).program(seed % 16 == 1), seed % 16 == 1


def checked_run(seed):
    """Options that check the facts, and sometimes turn some passes off."""
    dice = random.Random(seed)
    skipped = dice.sample(PASSES, dice.choice([0, 0, 0, 0, 1, 2, 6]))
    return ["-o", "core.check_facts=true", "-o", f"core.skip_passes={','.join(skipped)}"]


def runs_of(seed, is_long):
    """The ways to run this seed's program. All of them verify, as the harness asks for that."""
    runs = [["--engine", "plain"], ["--engine", "interp"]]
    if "jit" in ENGINES:
        runs += [["--engine", "auto"]] * is_long
        warmup = 1 + seed // 2 % 7 if seed % 2 else 20 + seed % 300
        tiers = [["--engine", "jit"], ["-o", f"core.warmup={warmup}"]][::1 if seed // 3 % 2 else -1]
        runs += [tiers[0] + ["-o", f"core.baseline={seed % 3 == 0}".lower()],
                 tiers[1] + checked_run(seed)]
    return runs


def collecting(seed, index):
    """Options for that one of a seed's runs. Some collect at every chance, in any edition."""
    always = ["-o", "core.collect_always=true", "-o", "core.collect_edition_1=true"]
    return always if (seed // 4 + index) % (2 if is_heap(seed) else 3) == 0 else []


def patient_crsn(*arguments, **options):
    try:
        return crsn(*arguments, **options)
    except TimeoutExpired:
        return Result(-1, "", "it does not end")


def describe(seed, run, result, expected):
    failure = re.search("internal failure.*", result.err)
    return f"seed {seed}: {' '.join(run)} " + (
        f"has an {failure[0]}" if failure else f"gives {result}, plain gives {expected}")


def differs_from_flat(seed, flat, result, folder):
    """Says how the result differs from that of the flat text, whose faults read otherwise."""
    program = Path(folder) / f"{seed}-flat.csn"
    program.write_text(flat)
    expected = patient_crsn("--engine", "plain", "--slice", "0", program)
    program.unlink()
    if result[:2] == expected[:2]:
        return None
    return f"seed {seed}: nested gives {result}, flat gives {expected}"


def differs_uncollected(seed, source, result, limit):
    """Says how the result differs from that of the same text without its edition."""
    expected = patient_crsn("--engine", "plain", "--slice", "0", *limit, "-",
                            stdin=source.removeprefix("(edition 2)"))
    if result == expected and not result.status:
        return None
    return f"seed {seed}: edition 2 gives {result}, edition 1 gives {expected}"


def disagreement(seed, folder):
    """What differs for this seed's program, or None."""
    source, is_long = program_of(seed)
    program = Path(folder) / f"{seed}.csn"
    program.write_text(source)
    # Waiting for a pipe would let other coroutines run; so input is a file, and output has room.
    typed = program.with_suffix(".txt")
    typed.write_bytes("some input\xe9".encode() * 9)
    limits = {0: ["--max-depth", str(1 + seed // 8 % 12)], 2: ["--max-memory", "6K"]}
    limit = [] if is_nested(seed) or seed % 5 >= 3 else limits.get(seed % 8, [])
    if is_heap(seed):
        limit = ["--max-depth", "40"]
    elif "--max-memory" in limit and source.startswith("(edition 2)"):
        limit = []
    expected = None
    for index, run in enumerate(runs_of(seed, is_long)):
        if not is_long and "--max-memory" not in limit:
            run = run + collecting(seed, index)
        with open(typed) as stdin:
            result = patient_crsn(*run, "--seed", "1", "--slice", "0", *limit, program,
                                  stdin=stdin, pipesize=1 << 20)
        result = result._replace(err=DEAD_HANDLE.sub("a dead handle", result.err))
        expected = expected or result
        if result != expected or result.status not in (0, 1):
            return describe(seed, run, result, expected)
    program.unlink()
    typed.unlink()
    if is_heap(seed):
        return differs_uncollected(seed, source, expected, limit)
    if is_nested(seed):
        return differs_from_flat(seed, nested_and_flat(seed)[1], expected, folder)
    return None


def check_many(differ, source_of):
    if len(sys.argv) == 2:
        return print(source_of(int(sys.argv[1])), end="")
    first, count = map(int, sys.argv[1:])
    with Pool() as pool, TemporaryDirectory() as scratch:
        problems, check = 0, partial(differ, folder=scratch)
        for problem in filter(None, pool.imap_unordered(check, range(first, first + count), 4)):
            print(problem[:600], flush=True)
            problems += 1
    print(f"{count - problems} passed, {problems} failed")
    sys.exit(problems > 0)


if __name__ == "__main__":
    check_many(disagreement, lambda seed: program_of(seed)[0])
