"""Random programs with expressions and records, each written twice.

The nested text uses the forms. The flat one has none of them, and needs few registers: it keeps
every variable and temporary, and also the flags and the results, in a buffer for each frame. Its
records and arrays are buffers too. So it says what the forms must mean, in released instructions.
"""
import random
from typing import Callable, NamedTuple

FIELDS = ["kind", "next", "parts", "x", "y", "z"]  # where a flat record has them
SIZE = 4  # of every array; a flat one has a further item, the mask of what it can hold
FLAGS, RAISED, RESULTS = 0, 1, 2  # slots of a flat frame
FRAME = "arg15"
SIGN = 0b111000
EDGES = [0, 1, 2, 3, 7, 63, 255, 256, 0x7fffffff, 0xffffffff, 1 << 63, (1 << 64) - 1]
CONDITIONS = "eq ne lt gt z nz pos neg ov inval ok empty nempty eof".split()
FOLDS = "add mul and or xor min max mins maxs".split()


class Value(NamedTuple):
    text: str
    flat: str  # what leaves it in the slot
    slot: int


class Place(NamedTuple):
    text: str
    flat: str  # what settles its handle and index
    load: Callable[[str], str]
    store: Callable[[str], str]


def get(register, slot):
    return f"(bfrd {register} @{FRAME} {slot})"


def put(slot, value):
    return f"(bfwr @{FRAME} {slot} {value})"


def into_registers(values):
    return ("".join(value.flat for value in values) +
            "".join(get(f"r{i}", value.slot) for i, value in enumerate(values)),
            " ".join(f"r{i}" for i in range(len(values))))


def texts(values):
    return " ".join(value.text for value in values)


def take_flags():
    """After an op that sets flags; it leaves r0 to r13 alone."""
    return f"(stf r14){get('r15', RAISED)}(or r14 r15){put(FLAGS, 'r14')}{put(RAISED, 0)}"


def add_raised():
    return f"{get('r14', FLAGS)}(ldf r14){take_flags()}"


class Writer:
    def __init__(self, seed, is_kernel):
        self.random = random.Random(seed)
        self.is_kernel = is_kernel
        self.has_generator = not is_kernel and self.chance(0.25)
        self.may_fault = self.chance(0.25)
        self.kinds = {}
        for name in "abc"[:self.pick([1, 2, 3])]:
            fields = FIELDS[1:5] + ["z"] * (name == "a" or self.chance(0.5))
            self.kinds[name] = self.random.sample(fields, len(fields))
        self.array_kinds = self.pick([["mkbf"], ["bytes-new"], ["mkbf", "bytes-new"]])
        self.routine_count = self.pick([1, 2, 4])

    def chance(self, share):
        return self.random.random() < share

    def pick(self, choices):
        return self.random.choice(choices)

    def slot(self):
        self.slots += 1
        return self.slots

    def held(self, text, flat, register="r0"):
        slot = self.slot()
        return Value(text, flat + put(slot, register), slot)

    def constant(self, number):
        return self.held(hex(number), "", hex(number))

    # Places

    def named(self, name):
        if name not in self.locals:
            return Place(name, "", lambda to: f"(ld {to} {name})", lambda x: f"(ld {name} {x})")
        slot = self.locals[name]
        return Place(name, "", lambda to: get(to, slot), lambda x: put(slot, x))

    def read(self, place):
        return self.held(place.text, place.flat + place.load("r0"))

    def field(self, record, name):
        lacking = [i for i, fields in enumerate(self.kinds.values()) if name not in fields]
        check = get("r14", record.slot) + "".join(
            f"(bfrd r15 @r14 0)(cmp r15 {kind} (eq? (fault)))" for kind in lacking)
        at = FIELDS.index(name)
        return Place(f"{'@' * (record.text[0] != '@')}{record.text}.{name}", record.flat,
                     lambda to: f"{check}(bfrd {to} @r14 {at})",
                     lambda x: f"{check}(bfwr @r14 {at} {x})")

    def item(self, array):
        index = self.pick([self.constant(self.random.randrange(SIZE)),
                           self.read(self.named(self.pick(["i", "i", "shared-i"])))])
        check = (get("r14", array.slot) + get("r15", index.slot) +
                 f"(cmp r15 {SIZE} (ge? (fault)))")
        return Place(f"{'@' * (array.text[0] != '@')}{array.text}[{index.text}]",
                     array.flat + index.flat, lambda to: f"{check}(bfrd {to} @r14 r15)",
                     lambda x: f"{check}(bfrd r13 @r14 {SIZE})(and r13 {x})(bfwr @r14 r15 r13)")

    def record(self, depth):
        if depth > 0 and self.chance(0.3):
            return self.read(self.field(self.record(depth - 1), "next"))
        if depth > 0 and self.chance(0.2):
            return self.call_of("walk", [self.record(depth - 1), self.value(depth - 1)])
        return self.read(self.named(self.pick(["p", "p", "shared-p"])))

    def array(self, depth):
        if self.chance(0.5):
            return self.read(self.field(self.record(depth - 1), "parts"))
        return self.read(self.named("table"))

    def path(self, depth):
        if self.chance(0.4):
            return self.item(self.array(depth))
        everywhere = all("z" in fields for fields in self.kinds.values())
        names = "xyz" if everywhere or (self.may_fault and self.chance(0.1)) else "xy"
        return self.field(self.record(depth), self.pick(names))

    def destination(self, depth):
        if self.is_kernel or self.chance(0.5):
            return self.named(self.pick(self.numbers))
        return self.named(self.pick(["g0", "total"])) if self.chance(0.3) else self.path(depth)

    # Values

    def taken(self, raises):
        # An op waits for a coroutine before it reads any operand, so this one is read by itself.
        if self.has_generator and self.chance(0.5):
            return self.held("(=ld @source)", "(ld r0 @source)")
        flat = "(ld r0 @queue)" + raises * (
            f"(stf r1)(and r1 {hex(0xfff ^ SIGN)}){get('r2', RAISED)}(or r1 r2){put(RAISED, 'r1')}")
        return self.held("@queue", flat)

    def call_of(self, name, values, results=1):
        before, registers = into_registers(values)
        head = f"calli &{name}" if self.chance(0.2) else f"call {name}"
        found = self.held(f"(={head} {texts(values)})", f"{before}(call {name} {registers})",
                          "res0")
        return found._replace(flat=found.flat + "".join(
            put(self.slot(), f"res{i}") for i in range(1, results)))

    def callee(self):
        later = range(self.index + 1, self.routine_count)
        recurs = not self.is_kernel and self.index >= 0 and self.chance(0.3)
        return f"f{self.index}" if recurs else f"f{self.pick(later)}" if later else "mix"

    def operation(self, name, values):
        before, registers = into_registers(values)
        steps = "".join(f"({name} r0 r0 r{i} (inval? (fault)))" for i in range(1, len(values)))
        return self.held(f"(={name} {texts(values)})", before + (steps or f"({name} r0 r0)"))

    def divisor(self, depth):
        value = self.value(depth)
        is_risky = self.may_fault and self.chance(0.2) and value.text.startswith("@")
        return value if is_risky else self.operation("or", [value, self.constant(1)])

    def form(self, depth):
        def some(count):
            return [self.value(depth - 1) for _ in range(count)]

        choice = self.random.randrange(12)
        if choice < 4:
            return self.operation(self.pick(FOLDS), some(self.pick([2, 2, 3, 5])))
        if choice < 6:
            return self.operation(self.pick("sub lsl rol asr".split()), some(2))
        if choice == 6:
            return self.operation(self.pick(["div", "mod"]), some(1) + [self.divisor(depth - 1)])
        if choice == 7:
            return self.operation(self.pick(["neg", "ld", "itf"]), some(1))
        if choice == 8 and self.chance(0.4):
            return self.held("(=stf)", get("r0", FLAGS))
        return self.call_of(self.callee(), some(2))

    def value(self, depth, raises=False):
        """Only an operand of the statement itself raises an object's flags."""
        if depth > 0 and self.chance(0.45):
            return self.form(depth)
        choice = self.random.randrange(12)
        if choice < 2:
            return self.constant(self.pick(EDGES + [self.random.getrandbits(64)]))
        if choice < 5:
            return self.read(self.path(depth))
        if choice == 5 and not self.is_kernel:
            return self.taken(raises)
        if choice == 6 and self.reads_results:
            return self.read(self.named(self.pick(["res0", "res1", "res2"])))
        return self.read(self.named(self.pick(self.numbers * 2 + ["g0", "total", "i"])))

    def operands(self, count, depth):
        return [self.value(depth, raises=True) for _ in range(count)]

    # Statements, as what stands between their parentheses, and the flat text

    def assignment(self, depth):
        name = self.pick("add sub mul xor ld ld div mins ld8".split())
        to = self.destination(depth)
        is_short = name == "ld8" or (name != "ld" and self.chance(0.6))
        first = [self.held("", to.load("r0"))] * is_short
        values = self.operands(1 if is_short or name == "ld" else 2, depth)
        before, registers = into_registers(first + values)
        offset = self.pick([":8", ":56", ""]) * (name == "ld8")
        touch = to.load("r12") * (name == "div")
        return (f"{name} {to.text}{offset} {texts(values)}",
                f"{to.flat}{before}{touch}({name} r10 {registers.replace('r0', 'r0' + offset)})"
                f"(stf r11){take_flags()}(ldf r11 (ok? {to.store('r10')}))")

    def exchange(self, depth):
        one, other = self.destination(depth), self.destination(depth)
        values = [self.read(one), self.read(other)]
        if self.chance(0.5):
            return (f"xch {one.text} {other.text}", f"{into_registers(values)[0]}(xch r0 r1)"
                    f"{take_flags()}{one.store('r0')}{other.store('r1')}")
        values += self.operands(1, depth)
        return (f"cas {texts(values)}",
                f"{into_registers(values)[0]}(cas r0 r1 r2){take_flags()}{one.store('r0')}")

    def several(self, depth):
        places = [self.destination(depth) for _ in range(2)]
        if self.chance(0.5):
            source = self.call_of(self.callee(), [self.value(depth), self.value(depth)], results=2)
            flat = source.flat + get("r0", source.slot) + get("r1", source.slot + 1)
        else:
            values = [self.value(depth), self.divisor(depth)]
            source = Value(f"(=divr {texts(values)})", "", 0)
            flat = into_registers(values)[0] + "(divr r0 r1 r0 r1 (inval? (fault)))"
        return (f"ld ({texts(places)}) {source.text}",
                f"{places[0].flat}{places[1].flat}{flat}(tst r1){take_flags()}"
                f"{places[0].store('r0')}{places[1].store('r1')}")

    def comparison(self, depth):
        if self.chance(0.2):
            record, kind = self.record(depth), self.pick(list(self.kinds))
            return (f"is {record.text} {kind}",
                    f"{record.flat}{get('r0', record.slot)}(bfrd r0 @r0 0)(ldf 0)(stf r1)"
                    f"(cmp r0 {list(self.kinds).index(kind)} (eq? (ld r1 1))){put(FLAGS, 'r1')}")
        name, values = self.pick(["cmp", "cmps"]), self.operands(2, depth)
        before, registers = into_registers(values)
        return f"{name} {texts(values)}", f"{before}({name} {registers}){take_flags()}"

    def call(self, depth):
        name, values = self.callee(), self.operands(2, depth)
        before, registers = into_registers(values)
        return (f"call {name} {texts(values)}",
                f"{before}{add_raised()}(call {name} {registers})" +
                "".join(put(RESULTS + i, f"res{i}") for i in range(3)))

    def output(self, depth):
        values = self.operands(self.pick([1, 2, 6]), depth)
        before, registers = into_registers(values)
        head = f'fmt @cout "{"{x} " * len(values)}"'
        return f"{head} {texts(values)}", f"{before}({head} {registers}){take_flags()}"

    def leave(self, depth):
        values = self.operands(self.pick([1, 2, 3]), depth)
        before, registers = into_registers(values)
        return f"ret {texts(values)}", f"{before}(ret {registers})"

    def refusal(self, depth):
        """A division that is refused half the time, and must then leave a path as it was."""
        to = self.destination(depth) if self.is_kernel else self.path(depth)
        values = [self.value(depth, raises=True),
                  self.operation("and", [self.value(0), self.constant(1)])]
        return (f"div {to.text} {texts(values)}",
                f"{to.flat}{into_registers(values)[0]}{to.load('r12')}(div r10 r0 r1)"
                f"(stf r11){take_flags()}(ldf r11 (ok? {to.store('r10')}))")

    def simple(self, depth):
        makers = [self.assignment] * 5 + [self.exchange, self.several, self.comparison, self.call,
                                          self.refusal]
        maker = self.pick(makers + [self.output] * (not self.is_kernel))
        leaves = self.index >= 0 and self.chance(0.04)
        text, flat = (self.leave if leaves else maker)(self.pick([1, 2, 3]))
        nested_branches = flat_branches = ""
        for _ in range(self.pick([0, 0, 0, 1, 2]) if depth > 0 and not leaves else 0):
            condition, body = self.pick(CONDITIONS), self.block(depth - 1, 2)
            nested_branches += f" ({condition}? {body[0]})"
            flat_branches += f"({condition}? {body[1]})"
        flat += f"{get('r0', FLAGS)}(ldf r0 {flat_branches})" * bool(flat_branches)
        if not leaves and self.chance(0.85):
            return f"({text}{nested_branches})", flat
        condition = self.pick(CONDITIONS)
        return (f"({text.replace(' ', f'.{condition} ', 1)}{nested_branches})",
                f"{get('r0', FLAGS)}(ldf r0 ({condition}? {flat}))")

    def step(self, depth):
        """Moves an index or a record's handle, which others may be in the middle of using."""
        is_index = self.chance(0.5)
        name = ("" if self.is_kernel or self.chance(0.5) else "shared-") + "pi"[is_index]
        most = SIZE if self.may_fault and self.chance(0.1) else SIZE - 1
        value = self.record(2) if not is_index else self.operation(
            "min", [self.operation("and", [self.value(1), self.constant(7)]), self.constant(most)])
        return (f"(ld {name} {value.text}) (ldf 0)",
                f"{value.flat}{get('r0', value.slot)}{self.named(name).store('r0')}{put(FLAGS, 0)}")

    def queue_and_item(self, depth):
        """Taking from the queue changes which item is its first."""
        to = self.named(name := self.pick(self.numbers))
        return (f"(lds @queue (8 19)) (sub {name} @queue @queue[0]) (ldf 0)",
                f"(lds @queue (8 19)) (ld r0 @queue) (bfrd r1 @queue 0) (sub r0 r1)"
                f"{to.store('r0')}{put(FLAGS, 0)}")

    def declaration(self, depth):
        value, name = self.value(2), f"n{self.slot()}"
        self.locals[name] = self.slots
        self.numbers.append(name)
        return (f"(var ({name} {value.text}))",
                value.flat + get("r0", value.slot) + put(self.locals[name], "r0"))

    def loop(self, depth):
        name = self.pick(self.numbers)
        variable, turn, clear = self.named(name), self.slot(), put(FLAGS, 0)
        if self.chance(0.5):
            array = self.array(2)
            head = f"each {name} {'@' * (array.text[0] != '@')}{array.text}"
            start, end = array.flat + put(turn, 0), f"(ld r1 {SIZE})"
            begin = f"{get('r1', array.slot)}(bfrd r1 @r1 r0){variable.store('r1')}"
        else:
            low, high = [self.operation("and", [self.value(1), self.constant(3)]) for _ in "ab"]
            head, begin = f"for _ {low.text} {high.text}", ""
            start = low.flat + high.flat + get("r0", low.slot) + put(turn, "r0")
            end = get("r1", high.slot)
        body = self.block(depth - 1, 3)
        return (f"({head} (ldf 0) {body[0]}) (ldf 0)",
                f"{start}(loop {get('r0', turn)}{end}(cmp r0 r1 (ge? (break))){begin}(add r0 1)"
                f"{put(turn, 'r0')}{clear}{body[1]}){clear}")

    def switch(self, depth):
        value = self.operation("and", [self.value(2), self.constant(3)])
        arms = [(label, self.block(depth - 1, 1)) for label in ["0", "(1 3)"]]
        return (f"(switch {value.text} {' '.join(f'({k} {arm[0]})' for k, arm in arms)})",
                f"{value.flat}{get('r0', value.slot)}"
                f"(switch r0 {' '.join(f'({k} {arm[1]})' for k, arm in arms)})")

    def creation(self, kind, members):
        values = [members[name] for name in self.kinds[kind]]
        order = " ".join(f"r{self.kinds[kind].index(name)}" if name in self.kinds[kind] else "0"
                         for name in FIELDS[1:])
        return self.held(f"(=new {kind} {texts(values)})", into_registers(values)[0] +
                         f"(mkbf r0 ({list(self.kinds).index(kind)} {order}))")

    def write_to_either(self, record, field):
        """Reads the field, and writes x of that record or of another, whose kind varies."""
        before, value = self.read(field), self.value(0)
        turn = self.read(self.named("fuel"))
        to = self.field(self.call_of("either", [record, self.record(1), turn]), "x")
        return (f"(add total {before.text}) (ld {to.text} {value.text})",
                f"{before.flat}(add total r0){take_flags()}{to.flat}{value.flat}"
                f"{get('r0', value.slot)}{to.store('r0')}")

    def short_life(self, depth):
        """A record that lives for a few statements, beside the ring."""
        members = {"next": self.record(1), "parts": self.array(1),
                   **{name: self.value(1) for name in "xyz"}}
        made, name = self.creation(self.pick(list(self.kinds)), members), f"n{self.slot()}"
        self.locals[name] = made.slot
        field = self.field(self.read(self.named(name)), "x")
        body = (self.block(depth - 1, 2) if self.chance(0.5)
                else self.write_to_either(self.read(self.named(name)), field))
        use = self.read(field)
        text = f"(var ({name} {made.text})) {body[0]} (xor total {use.text})"
        flat = f"{made.flat}{body[1]}{use.flat}(xor total r0){take_flags()}"
        if self.chance(0.5):
            return f"(scope {text})", flat
        return f"{text} (del @{name})", flat + put(FLAGS, 0)

    def block(self, depth, most):
        makers = [self.simple] * 8 + [self.step, self.declaration]
        if depth > 0:
            makers += [self.loop, self.loop, self.switch]
            makers += [self.short_life, self.short_life, self.queue_and_item] * (not self.is_kernel)
        parts = [self.pick(makers)(depth) for _ in range(self.random.randint(1, most))]
        return "\n".join(part[0] for part in parts), "\n".join(part[1] for part in parts)

    def routine(self, index, name):
        """`index` is -1 for the generator, which calls the others but is called by none."""
        self.index, self.slots = index, RESULTS + 3
        self.reads_results = self.chance(0.5)
        count = self.pick([2, 2, 3, 6, 12, 27, 31, 45] + [260] * (not self.is_kernel))
        self.numbers = ["a", "b"] + [f"v{i}" for i in range(count)]
        self.locals = {name: self.slot() for name in self.numbers + ["i", "p"]}
        self.locals.update({f"res{i}": RESULTS + i for i in range(3)})
        declared = " ".join(self.numbers[2:])
        seeded = [name for name in self.numbers[2:] if self.chance(0.7)]
        body = self.block(2, self.pick([2, 4, 8]))
        fuel = "" if self.is_kernel else "(sub fuel 1 (neg? (ret a b)))"
        nested = [f"(proc {name} a b {fuel} (var {declared} i (p shared-p))",
                  *(f"(mul {name} a {2 * n + 3})" for n, name in enumerate(seeded)), "(ldf 0)"]
        flat = [f"(proc {name} a b {fuel} (mkbf {FRAME} {self.slots + 1})",
                put(self.locals["a"], "a"), put(self.locals["b"], "b"),
                put(self.locals["p"], "shared-p"),
                *(f"(mul r0 a {2 * n + 3}){put(self.locals[name], 'r0')}"
                  for n, name in enumerate(seeded))]
        nested += [body[0], *(f"(ld a (=xor (=rol a 5) {name}))" for name in self.numbers[1:])]
        flat += [body[1], get("r0", self.locals["a"]),
                 *(f"(rol r0 5){get('r1', self.locals[name])}(xor r0 r1)"
                   for name in self.numbers[1:])]
        nested += ["(ret a b))"]
        flat += [get("r1", self.locals["b"]), "(ret r0 r1))"]
        return "\n".join(nested), "\n".join(flat)

    def setup(self):
        """A ring of records, each with an array. Few registers hold it, so both texts are alike."""
        nested = [f"(record {kind} {' '.join(fields)})" for kind, fields in self.kinds.items()]
        flat = []
        for i in range(self.pick([1, 3, 5])):
            kind, maker = self.pick(list(self.kinds)), self.pick(self.array_kinds)
            mask = 255 if maker == "bytes-new" else -1
            nested.append(f"(new shared-p {kind}) (ld @shared-p.parts (={maker} {SIZE}))"
                          f"(ld @shared-p.next r1) (ld @shared-p.x {i + 11}) (ld r1 shared-p)"
                          f"(ld @r1.parts[{i % SIZE}] {i + 77}) (ld table @r1.parts)")
            items = " ".join(str((i + 77) * (n == i % SIZE)) for n in range(SIZE))
            flat.append(f"(mkbf table ({items} {mask})) (mkbf shared-p "
                        f"({list(self.kinds).index(kind)} r1 table {i + 11} 0 0)) (ld r1 shared-p)")
            for lines in nested, flat:
                lines.append("(ld r2 r1)" * (i == 0))
        return "\n".join(nested + ["(ld @r2.next r1)"]), "\n".join(flat + ["(bfwr @r2 1 r1)"])

    def programs(self):
        common = """(global shared-p shared-i table total queue source fuel) (mkbf queue)
            (proc mix a b (add a b) (ret a b 5))
            (proc either p q n (and n 1 (z? (ret p))) (ret q))"""
        walks = [f"(proc walk p n (and n 1 (nz? {step})) (ret p))"
                 for step in ["(ld p @p.next)", "(bfrd p @p 1)"]]
        if self.is_kernel:
            main = f"""(proc kernel n (call f0 n g0) (ret res0))
                (for g0 0 2 (mkbf r3 {self.pick([5, 37, 200])}) (bffill @r3 kernel)
                    (each r4 @r3 (fmt @cout "{{x}} " r4)) (add shared-i 1))"""
        else:
            main = "(spawn source generate)" * self.has_generator + f"""
                (for r3 0 {self.pick([1, 3, 40])} (lds @queue (r3 5 6)) (ld fuel 12)
                    (call f0 r3 total) (fmt @cout "{{x}} {{x}} {{x}}\\n" res0 total g0))
                (proc generate (loop (add total 1) (call step r0 g0) (yield res0) (add r0 1)))"""
        routines = [self.routine(i, f"f{i}") for i in range(self.routine_count)]
        if not self.is_kernel:
            # The generator must not wait for itself, so it calls none of the others.
            self.routine_count, self.has_generator = 0, False
            routines.append(self.routine(-1, "step"))
        setup = self.setup()
        return ["\n".join([common, setup[i], walks[i], main, *(each[i] for each in routines), ""])
                for i in (0, 1)]


def nested_and_flat(seed, is_kernel=False):
    return Writer(seed, is_kernel).programs()
