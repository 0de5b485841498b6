"""Random programs that use most of the language, and always end."""
import random

CONDITIONS = "eq ne z nz lt le gt ge pos neg npos nneg ok inval ov nov empty nempty c eof".split()
BINARY = "add add add sub sub mul div mod divs mods and or xor lsl lsr asr rol ror pow".split()
BINARY += "min max mins maxs".split()
UNARY = "abs sgn cpl rev rbit sw8 sw16 sw32 clz clo se8 se32 clz16 neg popcnt ctz".split()
FLOAT_BINARY = "fadd fadd fsub fmul fmul fdiv fmod fmin fmax".split()
FLOAT_UNARY = "fabs fsqrt fsgn fsin fneg ffloor fceil".split()
EDGES = [0, 1, 2, 3, 7, 10, 63, 64, 255, 1000000007, 2**31 - 1, 2**31, 2**32, 2**63 - 1, 2**63,
         2**64 - 1, 2**64 - 2, 2**64 - 7, 2**64 - 2**31]
FLOAT_EDGES = ["0.0", "-0.0", "1.0", "0.5", "-2.5", "3.25", "1e308", "9.3e18", "1e-310", "-7.5"]

# Which NaN comes out is not specified, so a float reaches other registers only when it is a number.
FLOATS = ["r10", "r11", "r12", "g4", "g5"]
VALUES = [f"r{n}" for n in range(10)] + "arg0 arg1 arg2 arg7 res0 res1 res2 g0 g1 g2 g3".split()
# The first and the last of these globals would share a place in the compiler.
DECLARED = [f"shared{n}" for n in range(65)]
VALUES += ["own0", "own1", DECLARED[0], DECLARED[1], DECLARED[64]]
COUNTERS = ["r13", "r14", "r15"]
BUFFERS = ["g13", "g14", "arg15"]
FUEL = "g15"
COROUTINES = ["task0", "task1"]


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.labels = 0
        self.arities = [self.pick([0, 1, 1, 2, 3, 8])
                        for _ in range(self.pick([0, 1, 1, 2, 2, 4, 4, 14]))]
        self.values = self.random.sample(VALUES, self.pick([3, 6, 12, len(VALUES)]))
        kinds = [self.arithmetic] * 4 + [self.comparison, self.floats, self.buffers] * 2 + [
            self.moves, self.flags, self.call, self.call, self.loop, self.loop, self.jump,
            self.output, self.diamond, self.counted, self.counted, self.bounded, self.record,
            self.table, self.transfer, self.dispatch, self.count_up, self.each, self.switch,
            self.scope, self.call_value]
        self.kinds = [kind for kind in kinds if self.chance(0.75)] or kinds
        self.has_coroutines = bool(self.arities) and self.chance(0.3)
        self.kinds += [self.coroutines] * self.pick([2, 6]) * self.has_coroutines
        self.is_edition_2 = self.chance(0.2)
        self.kinds += [self.attempt] * (3 if self.is_edition_2 else self.chance(0.2))
        self.routine = None
        self.loops = 0
        self.scopes = 0

    def chance(self, share):
        return self.random.random() < share

    def constant(self):
        return hex(self.pick([self.pick(EDGES), self.random.randrange(12), self.random.randrange(5),
                              self.random.getrandbits(self.pick([10, 33, 64]))]))

    def buffer(self):
        return "@" + self.pick(BUFFERS)

    def place(self):
        return self.buffer() if self.chance(0.04) else self.pick(self.values)

    def read(self):
        if self.has_coroutines and self.routine is None and self.chance(0.06):
            return "@" + self.pick(COROUTINES)
        if self.chance(0.12):
            return self.pick(COUNTERS + ["@cin_r"])
        return self.constant() if self.chance(0.35) else self.place()

    def write(self):
        return "_" if self.chance(0.05) else self.place()

    def reads(self, count):
        return " ".join(self.read() for _ in range(count))

    def float_read(self):
        return self.pick(FLOAT_EDGES if self.chance(0.3) else FLOATS + self.values[:1])

    def finish(self, text, depth):
        """Adds a condition and branches to an instruction, sometimes."""
        name, _, operands = text.partition(" ")
        if self.chance(0.12):
            name += "." + self.pick(CONDITIONS)
        count = self.pick([0, 0, 0, 1, 1, 2]) + ("cmp" in name) if depth < 3 else 0
        branches = [f"({self.pick(CONDITIONS[:8] + CONDITIONS + ['else'])}? "
                    f"{self.block(depth + 1, self.pick([1, 1, 2, 3]))})" for _ in range(count)]
        return f"({' '.join([name, operands, *branches])})"

    def arithmetic(self, depth):
        return self.finish(self.pick([
            f"{self.pick(BINARY)} {self.write()} {self.reads(2)}",
            f"{self.pick(BINARY)} {self.place()} {self.read()}",
            f"{self.pick(BINARY)} {self.place()} {self.constant()}",
            self.pick([f"{self.pick(UNARY)} {self.write()} {self.read()}",
                       f"rng {self.write()} {self.reads(self.pick([0, 1, 2]))}",
                       f"divr {self.write()} {self.write()} {self.reads(2)}"])]), depth)

    def comparison(self, depth):
        name, count = self.pick([("cmp", 2), ("cmp", 2), ("cmps", 2), ("tst", 1), ("rcmp", 3)])
        return self.finish(f"{name} {self.reads(count)}", depth)

    def diamond(self, depth):
        return (f"(cmp {self.reads(2)} ({self.pick(CONDITIONS[:8])}? {self.arithmetic(3)}) "
                f"(else? {self.pick([self.moves, self.floats])(3)}))")

    def moves(self, depth):
        return self.finish(self.pick([
            f"ld {self.write()} {self.read()}", f"ld {self.write()} {self.read()}",
            f"xch {self.place()} {self.place()}", f"ldn {self.write()} {self.read()} 3",
            f"ld16 {self.pick(self.values)}:8 {self.pick(self.values)}:40",
            f"xch8 {self.pick(self.values)}:3 {self.pick(self.values)}",
            f"lds {self.write()} ({self.reads(2)})",
            f"lds {self.buffer()} " + self.pick([f"({self.reads(3)})", '"ab"', '"over eight"'])
        ]), depth)

    def flags(self, depth):
        return self.finish(self.pick([f"stf {self.write()}", f"ldf {self.read()}", "nop"]), depth)

    def floats(self, depth):
        to, value, source = self.pick(FLOATS), self.pick(self.values), self.float_read()
        if self.chance(0.15):
            return self.pick([f"(ftst {to} (ok? (ld {value} {to})))",
                              f"(fmul {value} {source} (inval? (ld {value} 1)))"])
        return self.finish(self.pick([
            f"{self.pick(FLOAT_BINARY)} {to} {source}", f"itf {to} {self.read()}",
            f"{self.pick(FLOAT_BINARY)} {to} {source} {self.float_read()}",
            f"{self.pick(FLOAT_UNARY)} {to} {source}", f"fcmp {to} {source}",
            f"{self.pick(['fti', 'ftic', 'ftif', 'ftit'])} {self.write()} {source}",
            f"fcmpr {to} {source} {self.float_read()}"]), depth)

    def buffers(self, depth):
        buffer = self.buffer()
        index = self.pick([self.pick(COUNTERS), str(self.random.randrange(9)), self.read()])
        if self.chance(0.1):
            return self.pick([f"(del {buffer}) (mkbf {buffer[1:]} 5) (keep {buffer})"] * 6 + [
                "(ld r9 g13) (del @g13) (mkbf g13 3) (keep @g13)"
                f"(tst {self.read()} (z? (bfsz _ @r9)))"
            ] * (buffer == "@g13") + ["(xch g13 g14)"] * 6) if buffer != "@arg15" else ""
        return self.finish(self.pick([f"bfrd {self.write()} {buffer} {index}"] * 3 + [
            f"bfwr {buffer} {index} {self.read()}"] * 3 + [
            f"bfpush {buffer} {self.read()}",
            f"{self.pick(['bfpop', 'bfrpop'])} {self.write()} {buffer}",
            f"bfsz {self.write()} {buffer}", f"bfrpush {buffer} {self.read()}",
            f"ld {buffer} {self.read()}", f"ld {self.write()} {buffer}",
            f"bfrsz {buffer} {self.pick([0, 4, 40])}", f"bfio {buffer} {self.pick('1234')}",
            f"bfrm {self.write()} {buffer} {index}", f"bfcmp {buffer} {self.buffer()}"]), depth)

    def call(self, depth):
        if self.routine is not None and self.chance(0.25):
            return self.finish(f"ret {self.reads(self.pick([0, 1, 1, 2, 3]))}", 3)
        if not self.arities:
            return ""
        callee = self.random.randrange(len(self.arities))
        return self.finish(f"call p{callee} {self.reads(self.arities[callee])}", depth)

    def loop(self, depth):
        if self.loops == len(COUNTERS) or depth > 2:
            return self.finish(self.pick(["break", "continue"]), 3) if self.loops else ""
        counter, turns = COUNTERS[self.loops], self.pick([2, 3, 6, 12, 12, 9000])
        self.loops += 1
        body = self.block(depth + 1, self.pick([1, 3, 6]))
        self.loops -= 1
        # Fuel bounds the whole run, so a loop can be long enough to get hot.
        return (f"(ld {counter} 0) (loop (add {counter} 1) (cmp {counter} {turns} (gt? (break))) "
                f"(sub {FUEL} 1 (neg? (break))) {body})")

    def turns(self, head, depth):
        # These loops take two registers each, and eight arguments leave only five.
        is_crowded = self.routine is not None and self.arities[self.routine] == 8
        if self.loops >= len(COUNTERS) - is_crowded or depth > 2:
            return ""
        self.loops += 1
        body = self.strided(COUNTERS[self.loops - 1], depth + 1) * self.chance(0.4)
        body += self.block(depth + 1, self.pick([1, 2, 4]))
        self.loops -= 1
        return f"({head(COUNTERS[self.loops])} (sub {FUEL} 1 (neg? (break))) {body})"

    def count_up(self, depth):
        ends = self.pick(["0 3", "0 40", "-2 7", f"0 {self.read()}", self.reads(2)])
        return self.turns(lambda counter: f"for {counter} {ends}", depth)

    def each(self, depth):
        return self.turns(lambda _: f"each {self.write()} {self.pick([self.buffer(), '@g11'])}",
                          depth)

    def switch(self, depth):
        if depth > 2:
            return ""
        pool = self.pick([range(12), range(-3, 40), [*EDGES, *range(20, 30)]])
        cases = self.random.sample(pool, self.pick([1, 3, 6, 12]))
        arms = ""
        while cases:
            count = self.pick([1, 1, 3])
            arms += f"(({' '.join(map(str, cases[:count]))}) {self.block(3, self.pick([0, 1, 2]))})"
            cases = cases[count:]
        arms += f"(else {self.block(depth + 1, 1)})" * self.chance(0.5)
        return self.pick([f"(switch {self.read()} {arms})",
                          f"(mod g9 {FUEL} 14) (switch g9 {arms})"])

    def scope(self, depth):
        """What is made inside is kept, but for one buffer, which is looked at afterwards."""
        if depth > 2:
            return ""
        self.scopes += 1
        body = self.block(depth + 1, self.pick([1, 3]))
        self.scopes -= 1
        after = f"(tst {self.read()} (z? (bfsz _ @g8)))" * self.chance(0.1)
        return f"(scope (mkbf g8 (1 2)) {body}) {after}"

    def call_value(self, depth):
        if not self.arities:
            return ""
        arity = self.pick(self.arities)
        names = [f"&p{n}" for n, other in enumerate(self.arities) if other == arity]
        text = f"(ld g7 {self.pick(names)})"
        for name in names[:self.pick([0, 3])]:
            text += f"(and _ {FUEL} {self.pick([1, 2, 4, 8])} (z? (ld g7 {name})))"
        if self.chance(0.03):
            text += f"(tst {self.read()} (z? (add g7 {self.pick([1, 256])})))"
        return text + self.finish(f"calli g7 {self.reads(arity)}", depth)

    def coroutines(self, depth):
        """Routines mostly offer values, and the root mostly takes them, so that few deadlock."""
        task, callee = self.pick(COROUTINES), self.random.randrange(len(self.arities))
        start = f"p{callee} {self.reads(self.arities[callee])}"
        spawn = f"(sub {FUEL} 40 (pos? (spawn {task} {start}) (keep @{task})))"
        takes = [spawn, spawn, f"(del @{task}) (spawn {task} idle) (keep @{task})",
                 self.finish(f"join @{task}", depth),
                 f"(sub {FUEL} 40 (pos? (scope (spawn g9 {start}) (yield))))",
                 *[self.finish(f"ld {self.write()} @{task}", depth)] * 3,
                 self.finish(f"add {self.place()} @{task}", depth), self.resumption()]
        shares = ["(yield)", "(yield)", self.finish(f"cas {self.place()} {self.reads(2)}", depth),
                  self.finish(f"bfcas {self.buffer()} {self.pick('019')} {self.reads(2)}", depth)]
        if depth < 3:
            self.scopes += 1
            shares.append(f"(atomic {self.block(depth + 1, 2)})")
            self.scopes -= 1
        if self.routine is None or self.chance(0.1):
            return self.pick(takes + shares)
        answer = self.pick(["", "", self.write()])
        return self.pick(shares + [self.finish(f"yield {answer} {self.read()}",
                                               depth)] * 2 * (self.routine % 2))

    def resumption(self):
        """A crowd outnumbers the native stacks."""
        crowd = self.pick([0, 0, 40])
        turns = "".join(self.finish(f"resume {self.write()} @g9 {self.read()}", 3)
                        for _ in range(self.pick([1, 2, 5])))
        return (f"(sub {FUEL} {crowd} (pos? (scope (for _ 0 {crowd} (spawn g9 busy {self.read()}))"
                f"(atomic (spawn g9 echo {self.read()}) (ld _ @g9) {turns}))))")

    def access(self, index, depth):
        buffer = self.pick([self.buffer(), "@g11", "@g11"])
        return self.finish(self.pick([f"bfrd {self.pick(self.values)} {buffer} {index}",
                                      f"bfwr {buffer} {index} {self.read()}"]),
                           depth if self.chance(0.3) else 3) + f"(add g6 {self.values[0]})"

    def strided(self, counter, depth):
        """Items at a multiple of the counter, and beside it."""
        stride = self.pick([1, 1, 1, 2, 3, -1, self.pick(self.values), self.pick(COUNTERS)])
        text = f"(mul g10 {counter} {stride}) (add g10 {self.pick([0, 0, 1, 20, self.read()])})"
        for offset in self.random.sample(range(-2, 3), self.pick([1, 1, 3])):
            text += f"(add g9 g10 {offset}) {self.access('g9', depth)}"
        return text

    def counted(self, depth):
        """A loop with a counter, which may start or end where the integers wrap."""
        if self.loops == len(COUNTERS) or depth > 2:
            return ""
        counter, step = COUNTERS[self.loops], self.pick([1, 1, 1, -1, -1, 2, 3, -2])
        first = self.pick([0, 0, 1, 2, 5, 39, 40, -1, 2**63 - 4, 2**63 + 3, -5])
        limit = first + step * self.pick([0, 1, 2, 3, 3, 7, 38, 39, 40]) + self.pick([0, 0, 0, 1])
        first, limit = (self.pick([hex(number % 2**64)] * 4 + [self.read()])
                        for number in (first, limit))
        ends = self.pick(["eq", "eq"] + (["ge", "gt"] if step > 0 else ["le", "lt"]))
        self.loops += 1
        parts = [f"({self.pick(['cmp', 'cmps'])} {counter} {limit} ({ends}? (break)))",
                 f"(add {counter} {step})", self.strided(counter, depth + 1),
                 self.bounded(depth + 1, counter) * self.chance(0.5),
                 self.block(depth + 1, self.pick([0, 0, 1, 2]))]
        self.loops -= 1
        self.random.shuffle(parts)
        return (f"(ld {counter} {first}) "
                f"(loop (sub {FUEL} 1 (neg? (break))) {' '.join(parts)})")

    def bounded(self, depth, source=None):
        """Arithmetic and tests on a value of which the compiler knows the least and the most."""
        value = self.pick(self.values)
        text = f"(ld {value} {source or self.read()})"
        for _ in range(self.pick([2, 3, 5])):
            name = self.pick("and mod mod mods div divs lsr asr add sub mul lsl or xor".split())
            number = self.pick([self.random.randrange(1, 50), self.pick(EDGES[1:]), self.read()])
            text += f"({name} {value} {number})"
        return text + self.pick([
            self.finish(f"{self.pick(['cmp', 'cmps'])} {value} {self.constant()}", depth),
            self.access(value, depth)]) + f"(xor g6 {value})"

    def transfer(self, depth):
        """A loop that moves items between buffers, which may be the same one."""
        if self.loops == len(COUNTERS) or depth > 2:
            return ""
        value = self.pick(self.values)
        take = self.pick(["bfpop {} {}", "bfrpop {} {}", "ld {} {}", "bfrd {} {} r15"])
        put = self.pick(["bfpush {1} {0}", "bfrpush {1} {0}", "ld {1} {0}", "lds {1} ({0} 7)"])
        return (f"(ld g9 {self.pick(BUFFERS)}) (ld g10 {self.pick([3, 40])})"
                f"(loop (sub g10 1 (neg? (break))) (sub {FUEL} 1 (neg? (break)))"
                f"({take.format(value, self.buffer())} {self.pick(['', '(ov? (break))'])})"
                f"({put.format(value, self.pick([self.buffer(), '@g9']))}) {self.buffers(3)})")

    def record(self, depth):
        if self.chance(0.5):
            return "".join(self.access(self.random.randrange(12), depth) for _ in range(3))
        # A fresh one is sealed, until something changes its size.
        buffer = self.pick(["g13", "g14"])
        items = f"({self.reads(self.pick([1, 3, 6, 7, 14, 15]))})"
        text = f"(del @{buffer}) (mkbf {buffer} {self.pick([items, items, f'(=and {FUEL} 15)'])})"
        text += f"(keep @{buffer})"
        for _ in range(4):
            # A refused read leaves g9 as it was. It may hold a handle, which differs between runs.
            read = f"(ld g9 0) (bfrd g9 @{buffer} {self.random.randrange(4)}) (xor g6 g9)"
            text += self.pick([read] * 3 + [
                f"(bfwr @{buffer} {self.random.randrange(4)} {self.read()})", self.buffers(3)])
        return text

    def dispatch(self, depth):
        """A loop whose cases all lead back to one computed skip."""
        if depth > 1:
            return ""
        self.labels += 1
        label, size = f":d{self.labels}_", self.pick([2, 5])
        text = f"({label}) (mod g9 {FUEL} {size}) (add g9 1) (s g9)"
        text += "".join(f"(j {label}{case})" for case in range(size))
        return text + "".join(
            f"({label}{case}) {self.block(3, 1)} (sub {FUEL} 51 (pos? (j {label})))"
            for case in range(size))

    def table(self, depth):
        """A computed skip, through a table of jumps or into a long run of ops."""
        if depth > 2:
            return ""
        self.labels += 1
        label, size = f":t{self.labels}_", self.pick([2, 3, 9])
        text = f"(mod g9 {self.read()} {size}) (add g9 1) (s g9)"
        if depth == 0 and self.chance(0.1):
            size = self.pick([50, 700, 3000])
            return f"(mod g9 {FUEL} {size}) (add g9 1) (s g9)" + f"(add g6 {self.read()})" * size
        text += "".join(f"(j {label}{case})" for case in range(size))
        return text + "".join(f"({label}{case}) {self.block(3, 1)} (j {label})"
                              for case in range(size)) + f"({label})"

    def jump(self, depth):
        self.labels += 1
        label, shape = f":l{self.labels}", self.random.randrange(8)
        if shape == 0:
            value = self.pick(self.values)
            return f"(and {value} 1) (add {value} 1) (s {value}) (add g0 3) (xor g1 g0)"
        between = self.block(depth + 1, 2) if depth < 3 else ""
        if shape == 1 and not self.scopes:
            return f"(fj.{self.pick(CONDITIONS)} {label}) {between} (far {label})"
        if shape == 2:
            return (f"(j.{self.pick(CONDITIONS)} {label}b) ({label}a) {between} ({label}b) "
                    f"(sub {FUEL} 500 (pos? (j {label}a)))")
        return f"(j.{self.pick(CONDITIONS)} {label}) {between} ({label})"

    def output(self, depth):
        return self.pick([f"(xor g6 {self.read()}) (rol g6 7)"] * 3 + [
            self.finish(f"ld @cout_r {self.read()}", depth), f'(fmt @cout "{{x}} " {self.read()})'])

    def attempt(self, depth):
        self.scopes += 1
        body = self.block(depth + 1, self.pick([1, 3])) if depth < 3 else self.arithmetic(depth)
        self.scopes -= 1
        fault = f'(fault.{self.pick(CONDITIONS)} "planted")' * self.chance(0.5)
        return f"(try {body} {fault} {self.pick(['', '(inval? (add g6 5))'])})"

    def block(self, depth, count):
        """In edition 2 most refusals are faults, so each outermost statement gets a try."""
        tries = self.is_edition_2 and depth == 0
        self.scopes += tries
        statements = [self.pick(self.kinds)(depth) for _ in range(count)]
        self.scopes -= tries
        return "\n".join(f"(try {each})" if tries else each for each in statements)

    def procedure(self, index):
        self.routine = index
        body = self.block(self.pick([0, 2, 3]), self.pick([1, 2, 4, 8]))
        if len(self.arities) > 4:
            # A chain of small routines, deeper than inlining goes.
            following = (index + 1) % len(self.arities)
            body = (f"{self.block(3, 1)} (call p{following} {self.reads(self.arities[following])})"
                    * (following > 0) + self.block(3, 1))
        elif self.chance(0.02):
            body += self.block(2, self.pick([200, 900]))
        fuel = f"(sub {FUEL} 40 (neg? (ret {self.read()})))" if "(call" in body else ""
        own_buffer = "(ld arg15 g14)" if "arg15" in body or self.chance(0.9) else ""
        return (f"(proc p{index}/{self.arities[index]} (var own0 own1) {fuel} {own_buffer}\n"
                f"{body}\n(ret {self.reads(self.pick([0, 1, 1, 2, 3]))}))")

    def program(self, is_long):
        setup = "(edition 2)" * self.is_edition_2
        setup += f"(ld {FUEL} {self.pick([2000, 2000, 20000])}) (mkbf g13 8)"
        setup += f"(var own0 own1) (global {' '.join(DECLARED)})"
        setup += "(mkbf g14 (5 6 7)) (mkbf arg15 10) (mkbf g11 40)"
        if self.has_coroutines:
            setup += f"(global {' '.join(COROUTINES)})"
            setup += "(proc idle (for r0 0 50 (yield r0)) (ret 1 2))"
            setup += "(proc busy n (for r0 0 9 (yield) (mul g6 3) (add g6 n)) (ret))"
            setup += "(proc echo n (for _ 0 4 (yield r0 n) (add n r0)) (ret))"
            setup += "".join(f"(spawn {task} idle)" for task in COROUTINES)
        starts = [f"(ld {name} {self.constant()})" for name in self.values if self.chance(0.7)]
        body = self.block(0, self.pick([3, 8, 16]))
        routines = [self.procedure(index) for index in range(len(self.arities))]
        if is_long:
            turns = 3_000_000 // (25 + "".join([body, *routines]).count("("))
            # Padding may make the root too large to compile whole.
            padding = "(nop)" * self.pick([0, 0, 1990, 2500])
            body = (f"(ld g12 {turns}) (:again) {body} (ld {FUEL} 5) "
                    f"(sub g12 1 (pos? (j :again))) {padding} {self.block(1, 3)}")
        shown = [name for name in self.values if self.chance(0.8)] + ["g6"]
        ending = ["(stf r15)" * self.chance(0.5),
                  f'(fmt @cout "{"{x} " * (len(shown) + 1)}" r15 {" ".join(shown)})',
                  f'(fmt @cout "{"{f} " * len(FLOATS)}" {" ".join(FLOATS)})']
        ending += [f'(loop (bfpop r0 @{name} (empty? (break))) (fmt @cout "{{x}} " r0))'
                   for name in [*BUFFERS, "g11"]]
        return "\n".join([setup, *starts, body, *ending, *routines]) + "\n"
