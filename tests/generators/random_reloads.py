"""Random programs that are reloaded again and again as they run, which must change nothing.

For a long run: scripts/random reloads FIRST_SEED COUNT
"""
import random
import re
from pathlib import Path
from subprocess import TimeoutExpired

from harness import BUILD, HAS_JIT, TESTS, command, compile_host
from random_programs import DEAD_HANDLE, check_many, program_of

AUTO, PLAIN, INTERP, JIT = "0123"
PAUSES = ["(pause-waiting)", "(pause-waiting g3)", "(pause-waiting shared-pad)",
          "(pause-at-wait) (sleep 0)"]
# It renumbers the routines, the globals and the root's variables.
PADDING = "(global other-pad) (proc pad (ret)) (var pad)"


def build_host(folder):
    return compile_host(TESTS / "abi/reloading_host.c", Path(folder) / "reloading_host",
                        "-Wno-missing-field-initializers")


def versions_of(seed):
    """Two texts of one program, with the same lines and columns."""
    dice, source = random.Random(seed), program_of(seed)[0]
    # Pre-emption would change the order of coroutines.
    pauses = PAUSES + ["(pause-at-once)"] * 3 * ("spawn" not in source)
    share = dice.choice([0.03, 0.1, 0.3])
    source = re.sub(r"(?<=[\s)])(?=\((?:add|ld|call|ret|xor|fmt|yield)[ .)])",
                    lambda _: dice.choice(pauses) * (dice.random() < share), source)
    edition = "(edition 2)" * source.startswith("(edition 2)")
    return [f"{edition}{padding} (global shared-pad) {source.removeprefix(edition)}"
            for padding in (" " * len(PADDING), PADDING)]


def run(host, files, *words, **options):
    """The output, the message at the end, and how many reloads were taken up."""
    result = command(host, *map(str, words), *files, stdin="some input", **options)
    message, _, count = DEAD_HANDLE.sub("a dead handle", result.err).rpartition("\n")
    return (result.status, result.out, re.sub(r"\n.*\|.*", "", message)), count


def check(seed, folder, host):
    """What differs, or None; and how many reloads were taken up."""
    texts = versions_of(seed)
    # A pause would change where a skip lands.
    if re.search(r"\(s[ .]", texts[0]):
        return None, 0
    files = [Path(folder) / f"{seed}-{number}.csn" for number in range(2)]
    for file, text in zip(files, texts):
        file.write_text(text)
    dice, total = random.Random(seed), 0
    time_slice = 0 if "spawn" in texts[0] else 250
    try:
        expected, _ = run(host, files, PLAIN, 0, time_slice, 0, timeout=1)
    except TimeoutExpired:
        return None, 0
    runs = [(PLAIN, 0), (INTERP, 0)] + [(JIT, 0), (AUTO, 1 + seed % 9)] * HAS_JIT
    for engine, warmup in runs:
        period = dice.choice([1, 3, 17, 101]) * (1 + len(expected[1]) // 2000)
        collects = {"COLLECT_ALWAYS": dice.choice(["true", "false", "false"])}
        try:
            result, count = run(host, files, engine, warmup, time_slice, period, env=collects,
                                timeout=3)
        except TimeoutExpired:
            result, count = run(host, files, engine, warmup, time_slice, period * 1009)
        if result != expected:
            return (f"seed {seed}: {engine} {warmup} {time_slice} {period} {collects} gives "
                    f"{result}, but without reloads it is {expected}"), total
        total += int(count)
    return None, total


def disagreement(seed, folder):
    return check(seed, folder, BUILD / "reloading_host")[0]


if __name__ == "__main__":
    build_host(BUILD)
    check_many(disagreement, lambda seed: versions_of(seed)[0])
