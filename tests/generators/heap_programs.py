"""Random programs in edition 2 that build graphs of objects, and fault inside (try ...).

No handle reaches the output, and every object is used only while something holds it. So the output
must be the same whenever the collector runs, and also without (edition 2), where it never does.
"""
import random

OBJECTS = ["a", "b", "c", "g0", "shared"]
PRELUDE = """(use "dict") (use "text")
(record pair left right weight) (record wide f0 f1 f2 f3 f4 f5 f6 f7 left right weight)
(global trail shared table queue fuel)
(proc note n (mul trail 31) (ror trail 7) (add trail n) (ret))
(proc leaf n (ret (=new pair 0 0 n)))
(proc weigh p depth
    (tst p (z? (ret 1)))
    (tst depth (z? (ret @p.weight)))
    (ret (=add @p.weight (=call weigh @p.left (=sub depth 1))
        (=call weigh @p.right (=sub depth 1)))))
(proc grow depth
    (tst depth (z? (ret (=call leaf trail))))
    (ret (=new pair (=call grow (=sub depth 1)) (=call grow (=sub depth 1)) depth)))
(proc spelt p (var (text (=mkbf))) (fmt @text "{x}" @p.weight) (ret text))
(proc lighter p q (mkbf r0 20) (ret (=sub (=and @p.weight 255) (=and @q.weight 255))))
(proc brittle p q (and _ @p.weight 3 (z? (fault "brittle"))) (ret (=call lighter p q)))
(proc pick p q (ret (=new pair q p (=add @p.weight @q.weight))))
(proc spring p (loop (ld p (=new pair 0 @p.left (=add @p.weight 1))) (yield p)))
(proc relay source (loop (try (yield (=call pick @source @source)))))
(proc later p (yield) (mkbf r0 30) (yield) (ret (=call pick p p) (=call leaf 5)))
(proc endless p (ret (=call endless (=new pair 0 0 @p.weight))))
"""


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.routine_count = self.pick([1, 2, 4])
        self.routine = -1
        self.in_try = False
        kinds = [self.making, self.making, self.linking, self.container, self.container, self.call,
                 self.call, self.sorting, self.attempt, self.attempt, self.failure, self.failure,
                 self.loop, self.check, self.check, self.scoped]
        self.kinds = [kind for kind in kinds if self.random.random() < 0.8] + [self.check]
        self.has_coroutines = self.random.random() < 0.4
        self.kinds += [self.coroutine] * 2 * self.has_coroutines

    def object(self):
        return self.pick(OBJECTS)

    def making(self, _):
        x, y = self.object(), self.object()
        return f"(ld {self.object()} " + self.pick([
            f"(=new pair {x} {y} n)", "(=call leaf n)", f"(=new wide 1 2 3 4 5 6 7 8 {x} 0 trail)",
            f"(=call grow {self.pick([1, 3])})", f"(=call pick (=call leaf n) {y})"]) + ")"

    def linking(self, _):
        x, y, side = self.object(), self.object(), self.pick(["left", "right"])
        return self.pick([f"(ld @{x}.{side} {y})", f"(ld @{x}.{side} 0)", f"(xch {x} {y})",
                          f"(ld @{x}.{side} (=call leaf n))",
                          f"(tst @{x}.{side} (nz? (ld {y} @{x}.{side})))"])

    def container(self, _):
        """Leaves an object with no other holder for a while."""
        x, other = self.object(), self.making(0)
        size = self.pick([0, 0, 5, 12, 40])
        hide = f"(ld {x} (=call leaf 1)) {other}"
        return self.pick([
            f"(mkbf box ({'0 ' * size}{x})) {hide} (ld {x} @box[{size}])",
            f"(mkbf box) (for _ 0 {size + 1} (bfpush @box {x})) {hide} (bfpop {x} @box)",
            f"(mkbf box ({x} {x})) {hide} (ld {x} (=call pick @box @box))",
            f"(dict-set @table (=and n 3) {x}) {hide} (dict-get {x} @table (=and n 3))",
            f"(dict-new box) (dict-set @box {x} 1) {hide} (dict-each {x} _ @box)",
            f"(ld @queue {x}) {hide} (ld {x} @queue)",
            f"(ld @queue (=call leaf n)) (new {x} pair @queue 0 3)",
            f'(text-split box "ab cd ef") {other} (call note (=bfsz @@box[2]))'])

    def call(self, _):
        if self.routine + 1 == self.routine_count:
            return self.making(0)
        callee = self.random.randrange(max(self.routine, 0), self.routine_count)
        how = self.pick([f"=call p{callee}", f"=calli &p{callee}"])
        return f"(ld {self.object()} ({how} {self.object()} (=call leaf n) trail))"

    def sorting(self, _):
        order = self.pick(["(bfsort @box SORT_TEXT spelt)", "(bfsort-by @box lighter)",
                           "(try (bfsort-by @box brittle) (inval? (call note 9)))"])
        return (f"(mkbf box ({self.object()} (=call leaf n) (=call leaf trail) {self.object()})) "
                f"{order} (ld {self.object()} @box[0])")

    def attempt(self, depth):
        was_in_try, self.in_try = self.in_try, True
        body = self.block(depth + 1, self.pick([1, 2, 4]))
        self.in_try = was_in_try
        leaves = self.pick(["", "", "", "(and _ trail 3 (z? (ret a)))" * (self.routine >= 0)])
        return (f"(try {body} {leaves} {self.failure(0)} (add n 1) "
                f"(inval? (call note n) (call note (=bfsz @(=errmsg)))) (else? (call note 2)))")

    def failure(self, _):
        """The same fault with and without edition 2."""
        if not self.in_try and self.routine < 0:
            return "(add n 3)"
        x = self.object()
        fault = self.pick([
            '(fault "planted")', "(mkbf box 2) (ld n @box[5])",
            "(calli 5)", "(ld box 0) (ld n @box.left)",
            f"(call endless {x})", f"(bfpush @{x} 1)", f"(divr n @{x} 7 2)",
            '(text-each-word box "ab cd" (fault "in a loop"))',
            f'(atomic (scope (mkbf box 9) (call pick {x} 0)))'])
        return f"(and _ trail {self.pick([1, 3, 7])} (z? {fault}))"

    def loop(self, depth):
        return f"(for _ 0 {self.pick([2, 3, 9])} {self.block(depth + 1, self.pick([1, 3]))})"

    def scoped(self, _):
        return f"(scope (mkbf box ({self.object()} 1)) (call grow 1) {self.failure(0)})"

    def coroutine(self, _):
        x, y = self.object(), self.object()
        return self.pick([
            f"(spawn box spring {x}) (ld {y} @box) {self.making(0)} (ld {x} @box)",
            f"(spawn box relay (=spawn spring {x})) {self.making(0)} (ld {y} @box)",
            f"(spawn box later (=call leaf n)) {self.making(0)} (yield) (yield) (yield) (mkbf _ 9) "
            f"(join @box) (ld {x} res0) (ld {y} res1)",
            f"(spawn _ later {x})", "(yield)"])

    def check(self, _):
        return f"(call note (=call weigh {self.object()} 3))"

    def block(self, depth, count):
        kinds = self.kinds if depth < 3 else [self.making, self.check, self.linking]
        return "\n".join(self.pick(kinds)(depth) for _ in range(count))

    def variables(self):
        """With enough further ones, some variables are spilled."""
        further = [f"v{number}" for number in range(self.pick([0, 0, 0, 4, 34]))]
        return (f"(var c box {' '.join(further)})"
                + "".join(f"(ld {v} (=call leaf n))" for v in further),
                "".join(f"(add n @{v}.weight) (add n @{v}.weight)" for v in further))

    def procedure(self, index):
        self.routine = index
        start, end = self.variables()
        return (f"(proc p{index} a b n (sub fuel 1 (neg? (ret a))) {start} (ld c b)\n"
                f"{self.block(1, self.pick([2, 5]))}\n{end} (call note n) (ret {self.object()}))")

    def program(self):
        start, end = self.variables()
        self.in_try = True
        body = self.block(0, self.pick([3, 8]))
        return f"""(edition 2)
{PRELUDE}(var a b n) {start} (dict-new table) (mkbf queue)
{' '.join(f'(ld {name} (=call leaf 7))' for name in OBJECTS)}
(for _ 0 {self.pick([3, 25])} (ld fuel 6) (try {body}) {self.check(0)} (fmt @cout "{{x}} " trail))
{end} (fmt @cout "{{x}}" n)
""" + "\n".join(map(self.procedure, range(self.routine_count))) + "\n"


def heap_program(seed):
    return Generator(seed).program()
