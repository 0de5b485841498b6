"""Small routines of the shapes that the compilers' passes look for, for the random generators.

Each trial takes its numbers from a small pool, and so do its inputs. So values meet the constants
that they are compared with, and land on either side of each bound.
"""
import random

WORD = 2**64
EDGES = [(sign * 2**bits + near) % WORD
         for bits in (0, 7, 8, 15, 16, 31, 32, 50, 51, 52, 53, 62, 63)
         for near in (-1, 0, 1) for sign in (1, -1)]
MASKS = [1, 3, 7, 15, 31, 63, 255, 2**16 - 1, 2**31 - 1, 2**32 - 1, 2**33 - 1, 2**51 - 1, 2**63 - 1]
FLOATS = "0.0 -0.0 0.5 -0.5 1.0 1.5 2.0 -2.5 3.0 0.49999999999999994 4503599627370497.0 1e18 " \
         "-9.3e18 2251799813685247.5 1e-310 0.25 1e308".split()
ORDERS = "eq ne lt le gt ge".split()
SWAP = str.maketrans("lg", "gl")
SIGNS = "z nz pos neg npos nneg".split()
VALUES = ["r0", "r1", "r2", "r3", "arg0", "arg1", "arg2"]
HASH, INDEX, SPARE = "r4", "r5", "r6"
COUNTERS, FUELS = ["r7", "r8", "r9"], ["r10", "r11", "r12"]
REALS = ["r13", "r14", "r15"]


class Trial:
    """The body of one routine, which has three numbers as arguments and returns a hash."""

    def __init__(self, dice: random.Random, name):
        self.dice, self.pick, self.name = dice, dice.choice, name
        self.pool = [self.pick([dice.randrange(2, 12), dice.randrange(2, 45), self.pick(EDGES)])
                     for _ in range(2)] + [dice.randrange(2, 20)]
        self.values = dice.sample(VALUES, self.pick([2, 3, 7]))
        self.suffix_share = self.pick([0, 0, 0.05, 0.5])
        self.tests, self.callees = [], []
        self.loops, self.sees_counters = 0, True
        kinds = self.kinds()
        self.chosen = dice.sample(kinds, self.pick([1, 2, 3, 5, len(kinds)]))

    def kinds(self):
        return [self.chain, self.chain, self.division, self.nested_tests, self.nested_tests,
                self.diamond, self.counted, self.counted, self.masked_access, self.reals,
                self.low_bits, self.rounding, self.twins, self.crowd, self.in_callee,
                self.early_return, self.cases, self.ties]

    def chance(self, share):
        return self.dice.random() < share

    def number(self):
        near = self.pick([-1, 0, 0, 1])
        return self.pick([self.pick(self.pool) + near] * 5 + [
            near, -self.pick(self.pool), self.pick(self.pool) * self.pick([2, 3, 1000]) + near,
            self.pick(EDGES)]) % WORD

    def constant(self):
        return hex(self.number())

    def value(self):
        return self.pick(self.values + COUNTERS[:self.loops] * 2 * self.sees_counters)

    def operand(self):
        return self.constant() if self.chance(0.5) else self.value()

    def op(self, name, *operands):
        suffix = "." + self.pick(ORDERS + SIGNS) if self.chance(self.suffix_share) else ""
        return f"({name}{suffix} {' '.join(map(str, operands))})"

    def note(self, value):
        """Adds to the hash. Sometimes only the low half counts, which lanes make use of."""
        if self.chance(0.1):
            return f"(and {SPARE} {value} {self.pick(MASKS[6:11])}) {self.note(SPARE)}"
        return f"(rol {HASH} 7) (add {HASH} {value})"

    def block(self, depth, count=None):
        if depth > 3:
            return self.note(self.value())
        return " ".join(self.pick(self.chosen)(depth + 1)
                        for _ in range(count or self.pick([1, 1, 2])))

    def narrowed(self, to, source):
        name, number = self.pick([
            ("and", self.pick(MASKS)), ("and", self.number()), ("mod", self.number()),
            ("mods", self.number()), ("lsr", self.pick([1, 12, 13, 31, 32, 33, 58, 60, 63])),
            ("asr", self.pick([1, 13, 31, 32, 33, 60])), ("min", self.number()),
            ("maxs", self.number()), ("div", self.number()), ("ld", None), ("se8", None),
            ("se32", None), ("popcnt", None), ("clz", None)])
        return self.op(name, to, source, "" if number is None else hex(number))

    def chain(self, depth):
        """Arithmetic on values whose intervals are known, and a test of the result."""
        to = self.pick(self.values)
        text = self.narrowed(SPARE, self.value()) + self.narrowed(to, self.value())
        for _ in range(self.pick([1, 1, 2, 4])):
            name = self.pick("add add sub sub mul mul and or xor lsl lsr asr rol ror div divs mod "
                             "mods mins max".split())
            other = self.pick([SPARE, SPARE, self.constant(), self.dice.randrange(66), to,
                               hex(self.pick(MASKS))])
            text += self.op(name, to, *self.pick([(to, other)] * 4 + [(other, to)]))
        return text + self.pick([self.note(to), self.branch(self.test(to), depth) + self.note(to)])

    def twins(self, depth):
        """Operations that differ in only one thing, and so must not be taken for each other."""
        names = "add sub sub mul and or xor lsl lsr asr div mod divs min mins".split()
        name, a, b = self.pick(names), self.value(), self.pick([self.value(), self.operand()])
        other = self.pick([(name, b, a), (name, b, a), (self.pick(names), a, b), (name, a, a)])
        return "".join(self.op(each[0], INDEX, *each[1:]) + self.note(INDEX)
                       for each in [(name, a, b), other])

    def low_bits(self, depth):
        """A product of which only some bits are used, so that a narrower one may do."""
        text = f"(mul {INDEX} {self.value()} {self.operand()})"
        for _ in range(self.dice.randrange(3)):
            name = self.pick("add sub mul xor or lsl lsr rol".split())
            text += f"({name} {INDEX} {self.pick([self.operand(), self.dice.randrange(40)])})"
        return text + f"(and {INDEX} {self.pick(MASKS[6:])}) {self.note(INDEX)}"

    def division(self, depth):
        source = self.pick([self.value(), SPARE])
        text = self.narrowed(SPARE, self.value())
        text += self.op("add", SPARE, self.constant()) * self.chance(0.3)
        for name in self.dice.sample(["div", "mod", "divs", "mods"], self.pick([1, 2])):
            divisor = self.pick([self.constant(), self.pick([3, 7, 10, 14, 641]), self.value(),
                                 self.dice.getrandbits(self.pick([16, 31, 32, 33, 63]))])
            text += self.op(name, INDEX, source, divisor) + self.note(INDEX)
        return text

    def test(self, value=None):
        """A comparison; mostly of the same operands as an earlier one."""
        if value or not self.tests or self.chance(0.3):
            self.tests.append((value or self.value(), self.operand()))
            operands = self.tests[-1]
        else:
            operands = self.pick(self.tests)
        if self.chance(0.12):
            return f"and _ {operands[0]} {operands[1]}", self.pick(["z", "nz"])
        order = self.pick([1, 1, -1])
        return f"{self.pick(['cmp', 'cmps'])} {' '.join(operands[::order])}", self.pick(ORDERS)

    def branch(self, test, depth, then=None):
        otherwise = f"(else? {self.block(depth + 1, 1)})" * self.chance(0.3)
        return (f"({test[0]} ({test[1]}? {then or self.block(depth, 1)} (xor {HASH} 0x55))"
                f"{otherwise})")

    def nested_tests(self, depth):
        """What is done under a test is to the tested value, of which more is known there."""
        outer = self.test()
        tested = self.pick([word for word in outer[0].split()[1:] if word[0] in "ra"] or [HASH])
        use = self.pick([
            lambda: self.branch(self.test(), depth + 1), lambda: self.in_callee(depth),
            lambda: self.masked_access(depth, tested),
            lambda: self.op(self.pick(["mod", "div", "mods", "divs", "and"]), INDEX, tested,
                            self.pick([self.constant(), hex(self.pick(MASKS))]))
            + self.note(INDEX)])
        return self.branch(outer, depth, use())

    def in_callee(self, depth):
        """The callee repeats a test of its caller's, and may do what only that rules out."""
        a, b = self.pick(self.tests or [(self.value(), self.operand())])
        name = f"{self.name}-{len(self.callees)}"
        inside = self.pick(["(itf x) (fsin x) (ftst x (ok? (ret x)))", "(div y x) (ret y)",
                            "(ret 1)",
                            "(mod x 10) (ret x y)", "(loop (lsr x 9 (z? (ret y))) (add y 1))"])
        self.callees.append(f"(proc {name} x y ({self.pick(['cmp', 'cmps'])} x y "
                            f"({self.pick(ORDERS)}? {inside})) (ret {self.pick(['0', 'x', ''])}))")
        after = self.pick([self.note("res0"), self.note("res1"),
                           self.branch((f"cmp res0 {self.pick('01')}", self.pick(ORDERS)), 4)])
        return self.op("call", name, a, b) + after

    def diamond(self, depth):
        to, other = self.pick(self.values), self.pick(self.values)
        test = self.test()
        arms = [self.pick([f"(ld {to} {self.pick('01')})", f"(ld {to} {self.operand()})", "",
                           f"(add {to} {self.operand()})", f"(xch {to} {other})"])
                for _ in range(2)]
        return (f"({test[0]} ({test[1]}? {arms[0]}) (else? {arms[1]}))"
                + self.pick([self.note(to), self.branch(self.test(to), depth)]))

    def cases(self, depth):
        first = self.pick([0, 1, -2, self.pick(self.pool) % 50])
        arms = "".join(f"({first + case} (add {HASH} {case + 1}) {self.note(self.value())})"
                       for case in self.dice.sample(range(9), self.pick([2, 5, 9])))
        choice = self.narrowed(INDEX, self.value())
        return f"{choice} (switch {INDEX} {arms} (else (add {HASH} 99)))"

    def early_return(self, depth):
        test = self.test()
        return self.pick([f"({test[0]}) (ret.{test[1]} {HASH} {self.value()})",
                          f"({test[0]}) ({self.pick(['break', 'continue'])}.{test[1]})"
                          * (self.loops > 0)])

    def counted(self, depth):
        """Its fuel is shifted, so that the compiler does not take that for the counter."""
        if self.loops == len(COUNTERS):
            return self.note(self.value())
        counter, fuel = COUNTERS[self.loops], FUELS[self.loops]
        step = self.pick([1, 1, 1, -1, -1, 2, 3, -2, -3])
        first = self.pick([0, 0, 1, self.number(), self.pick(self.pool)])
        limit = first + step * self.pick([0, 1, 2, 3, 7, 8, 9, 20]) + self.pick([0, 0, 1, -1])
        first, limit = (self.pick([hex(number % WORD)] * 2 + [self.value()])
                        for number in (first, limit))
        opening = f"(ld {fuel} {2**(self.pick([9, 24, 45]) >> self.loops)})"
        opening += self.narrowed(counter, first) if self.chance(0.15) else f"(ld {counter} {first})"
        self.loops += 1
        ends = self.pick(["eq"] + (["ge", "gt"] if step > 0 else ["le", "lt"]))
        tested = f"{counter} {limit}"
        if self.chance(0.4):
            # Sometimes the order is the wrong one for the step, and only the fuel ends the loop.
            tested, ends = f"{limit} {counter}", self.pick([ends.translate(SWAP), ends])
        leaving = f"({self.pick(['cmp', 'cmps'])} {tested} ({ends}? (break)))"
        parts = [leaving, f"(add {counter} {step})", self.strided(counter) * self.chance(0.7),
                 self.block(depth)]
        self.loops -= 1
        self.dice.shuffle(parts)
        return (f"{opening} (loop (lsr {fuel} 1 (z? (break))) {' '.join(parts)})"
                + self.note(counter) * self.chance(0.5))

    def strided(self, counter):
        text = self.pick([f"(ld {SPARE} {counter})"] * 3 + [
            f"(mul {SPARE} {counter} {self.pick([2, 3, -1, self.value()])})",
            f"(lsl {SPARE} {counter} 1)", f"(sub {SPARE} {self.operand()} {counter})",
            f"(add {SPARE} {counter} {self.value()})"])
        return text + self.neighbours(SPARE)

    def neighbours(self, base):
        buffer = self.buffer()
        return "".join(f"(add {INDEX} {base} {offset}) {self.access(buffer, INDEX)}"
                       for offset in self.pick([[0], [0], self.dice.sample(range(-2, 4), 3)]))

    def masked_access(self, depth, source=None):
        size = self.pick([self.pick(self.pool) % 50 + 1, 10])
        name, number = self.pick([("mod", size), ("mod", size), ("and", self.pick(MASKS[:5])),
                                  ("lsr", self.pick([59, 60, 61]))])
        access = self.access(self.buffer(), INDEX)
        return f"({name} {INDEX} {source or self.value()} {number}) {access}"

    def reals(self, depth):
        to, other = self.pick(REALS), self.pick(REALS + [self.pick(FLOATS)])
        text = self.pick([f"{self.narrowed(SPARE, self.value())} (itf {to} {SPARE})",
                          f"(itf {to} {self.value()})", f"(ld {to} {self.pick(FLOATS)})"])
        for _ in range(self.pick([1, 2, 3])):
            name = self.pick("fadd fsub fmul fdiv fdiv fmin fmax".split())
            text += self.pick([self.op(name, to, other), self.op(name, to, self.pick(FLOATS)),
                               self.op(name, to, other, to),
                               self.op(self.pick("ffloor fceil fabs fsqrt fsin".split()), to)])
        return text + self.pick([
            f"(ftst {to} (ok? {self.note(to)}))",
            self.op(self.pick(["fti", "ftic", "ftif", "ftit"]), INDEX, to) + self.note(INDEX),
            self.branch((f"fcmp {to} {other}", self.pick(ORDERS + ["nlt", "nge"])), depth,
                        self.branch((f"fcmp {other} {to}", self.pick(ORDERS)), 4)
                        * self.chance(0.5))])

    def rounding(self, depth):
        """Of a float that the compiler cannot know, of either sign, and often near a half."""
        real, scale = self.pick(REALS), self.pick(["2.0", "4.0", "3.0", "1.5", "-6.0", "0.75"])
        text = f"(mods {SPARE} {self.value()} 7) (sub {SPARE} 3) (itf {real} {SPARE})" + self.pick([
            f"(fdiv {real} {scale})", f"(fdiv {real} {scale})",
            f"(fmul {real} {self.pick(FLOATS)})",
            f"(fadd {real} {self.pick(FLOATS)})", f"(fmul {real} 0.49999999999999994)"])
        for name in self.dice.sample("fti ftic ftif ftit ffloor fceil ld".split(), 3):
            text += f"({name} {INDEX} {real}) {self.note(INDEX)}"
        return text

    def ties(self, depth):
        """A choice between floats that may be zeros of either sign, or have no order."""
        a, b = self.dice.sample(REALS, 2)
        text = "".join(f"(mod {SPARE} {self.value()} 3) (sub {SPARE} 1) (itf {real} {SPARE})"
                       f"({self.pick(['fmul', 'fdiv'])} {real} {self.pick(FLOATS[:4])})"
                       for real in (a, b))
        return text + self.pick([
            f"({self.pick(['fmin', 'fmax'])} {a} {b})",
            f"(fcmp {a} {b} ({self.pick(ORDERS + ['nlt', 'ngt'])}? (ld {a} {b})))"
        ]) + f"(ftst {a} (ok? {self.note(a)}))"

    def crowd(self, depth):
        """More values than there are registers live across the block, and then change places."""
        many = [f"arg{n}" for n in range(5, self.pick([8, 16]))]
        turned = "".join(f"(xch {a} {b})" for a, b in zip(many, many[1:4]))
        return ("".join(f"({self.pick(['add', 'xor', 'mul'])} {name} {self.value()})"
                        for name in many)
                + self.block(depth + 1, 1) + turned + "".join(map(self.note, many)))

    def body(self):
        start = "".join(self.pick([f"(ld r{n} arg{n % 3})", self.narrowed(f"r{n}", f"arg{n % 3}"),
                                   f"(add r{n} arg{n % 3} {self.constant()})"]) for n in range(4))
        work = self.block(0, self.pick([1, 2, 3]))
        return f"{start}\n{work}\n{self.note(self.value())} (ret {HASH})"


class KernelTrial(Trial):
    """It only reads: the buffer in g11, and the bytes in g12."""

    def buffer(self):
        return self.pick(["@g11", "@g11", "@g12"])

    def access(self, buffer, index):
        name = "bfrd" if buffer == "@g11" else f"bytes-get{self.pick([8, 16, 32, 64])}"
        missing = f"(ov? (add {HASH} 3))" * self.chance(0.7)
        return f"({name} arg4 {buffer} {index} {missing}) {self.note('arg4')}"


class ProgramTrial(Trial):
    """It also has two buffers, in arg3 and arg4, which may be the same one; and globals."""

    def kinds(self):
        return super().kinds() + [self.members, self.members, self.moving, self.moving, self.shared,
                                  self.invariant, self.changing_callee, self.aliases]

    def buffer(self):
        return self.pick(["@arg3", "@arg3", "@arg4", "@g11"])

    def access(self, buffer, index):
        missing = f"(ov? (add {HASH} 3))" * self.chance(0.1)
        if self.chance(0.3):
            return f"(bfwr {buffer} {index} {self.pick([HASH, self.value()])} {missing})"
        return f"(bfrd g10 {buffer} {index} {missing}) {self.note('g10')}"

    def members(self, depth):
        buffer = self.buffer()
        return "".join(self.pick([
            self.access(self.pick([buffer, buffer, self.buffer()]),
                        self.pick([*range(7), self.pick(self.pool) % 50, self.value()])),
            self.branch(self.test(), 4, self.access(buffer, self.dice.randrange(7))),
            self.neighbours(self.value())]) for _ in range(3))

    def aliases(self, depth):
        """An item is read before and after a write whose index only sometimes is the same."""
        buffer = self.buffer()
        read = f"(add {INDEX} {SPARE} {self.dice.randrange(3)}) (bfrd g10 {buffer} {INDEX})"
        read += self.note("g10")
        return (f"(and {SPARE} {self.value()} 1) {read} (and {INDEX} {self.value()} 1)"
                f"(add {INDEX} {self.dice.randrange(3)})"
                f"(bfwr {self.pick([buffer, self.buffer()])} {INDEX} {HASH}) {read}")

    def change(self, buffer):
        value = self.pick(self.values)
        return self.pick([
            f"(bfpush {buffer} {HASH})", f"(bfpush {buffer} {value})",
            f"(bfrpush {buffer} {value})",
            f"(bfpop g10 {buffer})", f"(bfrpop g10 {buffer})", f"(ld {buffer} {value})",
            f"(ld g10 {buffer})", f"(add g10 {buffer} {self.buffer()})", f"(bfsz g10 {buffer})",
            f"(lds {buffer} ({value} 7))", f"(bfrsz {buffer} {self.pick([0, 3, 12])})",
            self.access(buffer, self.pick([0, 1, self.value()]))]) + self.note("g10")

    def in_loop(self, make):
        if self.loops == len(COUNTERS):
            return make()
        self.loops += 1
        body = make()
        self.loops -= 1
        counter, turns = COUNTERS[self.loops], self.pick([3, 11, 26]) >> self.loops
        return (f"(ld {counter} 0) (loop (add {counter} 1)"
                f"(cmp {counter} {turns} (gt? (break))) {body})")

    def moving(self, depth):
        return self.in_loop(lambda: "".join(self.change(self.buffer())
                                            for _ in range(self.pick([2, 3]))))

    def invariant(self, depth):
        """Nothing in the loop changes what is tested, so all of it would like to move out."""
        saw_counters, self.sees_counters = self.sees_counters, False
        text = self.in_loop(lambda: self.diamond(4) * self.chance(0.3) + self.nested_tests(3)
                            + self.block(max(depth, 3), 1))
        self.sees_counters = saw_counters
        return text

    def shared(self, depth):
        name = self.pick(["g0", "g1", "declared"])
        change = self.op("add", name, self.value()) * self.chance(0.5)
        return self.note(name) + change + self.block(depth, 1) + self.note(name)

    def changing_callee(self, depth):
        """It calls itself, and so stays a real call."""
        name, buffer = f"{self.name}-{len(self.callees)}", self.buffer()
        change = self.pick(["(bfpush @b n)", "(bfpop _ @b)", "(bfwr @b 0 n)", "(add g0 3)",
                            "(add declared 5)"])
        self.callees.append(f"(proc {name} b n x (and n 1 (nz? (call {name} b 0 x) (add x res0)"
                            f"(call {name} b 0 x))) {change} (ret x n 5))")
        again = self.access(buffer, self.dice.randrange(3))
        again += self.note("g0") + self.note("declared")
        result = self.note(f"res{self.dice.randrange(3)}")
        return f"{again} (call {name} {buffer[1:]} {self.value()} {HASH}) {result} {again}"
