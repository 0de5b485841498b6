"""Random kernels, which must give the same bits in lanes and threads as on the plain engine.

For a long run: scripts/random kernels FIRST_SEED COUNT
Without a count, it prints that seed's program.
"""
import re
from pathlib import Path

from aimed_programs import aimed_kernels
from general_programs import COUNTERS, FLOATS, FUEL, Generator
from nested_programs import nested_and_flat
from random_programs import (check_many, checked_run, describe, differs_from_flat, is_nested,
                             patient_crsn)

# What a random program keeps in globals, a kernel must keep in its frame.
LOCALS = {"g4": "arg9", "g5": "arg10", "g6": "arg11", "g9": "arg12", "g10": "arg13", FUEL: "arg14"}
SIZES = [1, 3, 7, 8, 9, 17, 31, 67, 133, 1001]
SETUP = """(global uniform table records) (sc-init 37 7)
    (mkbf g11 40) (for r0 0 40 (rng r1) (lsr r1 r0) (bfwr @g11 r0 r1))
    (bytes-new g12) (for r0 0 300 (rng @g12 255))
    (mkbf records) (for r0 0 4 (mkbf r1 (r0 5 6)) (bfpush @records r1))
    (sc-new g13 9 9) (sc-target @g13) (sc-circle 4 4 3 #123456) (sc-target)
    (proc show (each r0 @table (rol r1 9) (add r1 r0)) (fmt @cout "{x} " r1) (ret))
    (proc look (for r0 0 37 (for r2 0 7 (sc-rd r3 r0 r2) (rol r1 9) (add r1 r3)))
        (fmt @cout "{x} " r1) (ret))"""


class KernelGenerator(Generator):
    def __init__(self, seed):
        super().__init__(seed)
        self.has_coroutines = False
        self.is_edition_2 = False
        self.arities = [1, 2] + [self.pick([0, 1, 2, 3]) for _ in range(self.pick([0, 1, 3]))]
        self.values = ["arg0"] + self.random.sample(
            "r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 arg1 arg2 res0 res1".split(), self.pick([2, 5, 14]))
        kinds = [self.arithmetic] * 4 + [self.comparison, self.floats, self.bounded] * 2 + [
            self.moves, self.flags, self.call, self.call, self.loop, self.loop, self.diamond,
            self.counted, self.count_up, self.each, self.switch, self.jump, self.output,
            self.lookup, self.lookup, self.quick, self.conversion, self.attempt]
        self.kinds = [kind for kind in kinds if self.chance(0.75)] or kinds

    def place(self):
        return self.pick(self.values)

    def buffer(self):
        return "@g11"

    def read(self):
        if self.chance(0.2):
            return self.pick(COUNTERS + ["uniform"])
        return self.constant() if self.chance(0.3) else self.place()

    def unless(self, pattern, make):
        while re.search(pattern, text := make()):
            pass
        return text

    def arithmetic(self, depth):
        return self.unless(r"^\(rng", lambda: Generator.arithmetic(self, depth))

    def moves(self, depth):
        return self.unless(r"^\(ld[sn]", lambda: Generator.moves(self, depth))

    def jump(self, depth):
        return self.unless(r"\(s |:l\d+a", lambda: Generator.jump(self, depth))

    def output(self, depth):
        rare = f"(cmp arg0 {self.random.randrange(2000)} (eq? (fault)))" * self.chance(0.1)
        return f"(xor g6 {self.read()}) (rol g6 7) {rare}"

    def access(self, index, depth):
        return self.finish(f"bfrd {self.place()} @g11 {index}", depth if self.chance(0.3) else 3)

    def lookup(self, depth):
        index = self.pick([f"(and g9 {self.read()} {self.pick([3, 31, 255])})",
                           f"(add g9 arg0 {self.pick(COUNTERS)})", "(min g9 arg0 39)"])
        return index + self.finish(self.pick([
            f"bytes-get{self.pick([8, 16, 32, 64])} {self.write()} @g12 g9",
            f"bfrd {self.write()} @g11 g9", f"sc-pixel {self.write()} @g13 g9 {self.pick('347')}",
            f"bfsz {self.write()} @g11"]), depth) + self.chance(0.2) * (
            f"(and g9 3) (bfrd g10 @records g9) (bfrd {self.place()} @g10 {self.pick('013')})")

    def quick(self, depth):
        name = self.pick("qsin qcos qexp qln fexp".split())
        return self.finish(f"{name} {self.pick(FLOATS)} {self.float_read()}", depth)

    def conversion(self, depth):
        to = self.pick(FLOATS)
        return (f"(itf {to} {self.read()}) (fmul {to} {self.pick(['0.5', '-0.25', '1.5'])})"
                f"({self.pick(['fti', 'ftic', 'ftif', 'ftit'])} {self.place()} {to})")

    def call(self, depth):
        if self.chance(0.3) or max(self.routine, 1) + 1 == len(self.arities):
            return f"(ret.{self.pick(['eq', 'lt', 'neg', 'z'])} {self.reads(self.pick([1, 2]))})"
        callee = self.random.randrange(max(self.routine, 1) + 1, len(self.arities))
        return self.finish(f"call p{callee} {self.reads(self.arities[callee])}", depth)

    def procedure(self, index):
        self.routine = index
        starts = "".join(f"({self.pick(['mul', 'xor', 'mod'])} {name} arg0 {self.constant()})"
                         for name in self.values[1:] if self.chance(0.6))
        body = self.block(0 if index < 2 else 2, self.pick([1, 3, 6, 10] if index < 2 else [2]))
        ending = "".join(f"(rol g6 5) (xor g6 {name})" for name in self.values if self.chance(0.6))
        ending += "".join(f"(ftst {name} (ok? (add g6 {name})))" for name in FLOATS)
        text = (f"(proc p{index}/{self.arities[index]} (ld {FUEL} {60 if index < 2 else 5}) "
                f"{starts} (itf r10 arg0)\n"
                f"{body}\n{ending} (lsr g9 g6 {self.pick([0, 29, 40])})"
                f"(ret {self.pick(['g6', 'g9'])} {self.read()}))")
        return re.sub(r"\bg\d+\b", lambda name: LOCALS.get(name[0], name[0]), text)

    def program(self, is_long=False):
        runs = "".join(f"(ld uniform {self.constant()}) (mkbf table {self.pick(SIZES)})"
                       "(bffill @table p0) (call show) (sc-shade p1) (call look)\n"
                       for _ in range(2))
        return "\n".join([SETUP, runs, *map(self.procedure, range(len(self.arities)))]) + "\n"


def program_of(seed):
    if is_nested(seed):
        return nested_and_flat(seed, is_kernel=True)[0]
    return aimed_kernels(seed) if seed % 2 else KernelGenerator(seed).program()


def disagreement(seed, folder):
    """What differs for this seed's program, or None."""
    program = Path(folder) / f"{seed}.csn"
    program.write_text(program_of(seed))
    expected = None
    widths = [(1, []), (4, []), (8, []), ([4, 8, 4, 1][seed // 2 % 4], checked_run(seed))]
    for run in [["--engine", "plain"]] + [
            ["-o", "core.warmup=100000", "-o", f"core.lanes={lanes}", "--threads",
             str(1 + seed % 3), *more] for lanes, more in widths]:
        result = patient_crsn(*run, "--seed", "1", "-o", "screen.headless=true", program)
        expected = expected or result
        if result != expected or result.status not in (0, 1):
            return describe(seed, run, result, expected)
    program.unlink()
    if is_nested(seed):
        return differs_from_flat(seed, nested_and_flat(seed, is_kernel=True)[1], expected, folder)
    return None


if __name__ == "__main__":
    check_many(disagreement, program_of)
