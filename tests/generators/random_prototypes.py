"""Random C functions, and calls of them in C and in crsn, which must print the same.

    scripts/random prototypes FIRST_SEED COUNT
"""
import random
import sys
import tempfile
from pathlib import Path

from harness import ENGINES, command, compile_c, compile_plugin, crsn, ok

# The bits of each, and whether it is signed.
INTEGERS = {"signed char": (8, True), "unsigned char": (8, False), "short": (16, True),
            "uint16_t": (16, False), "int": (32, True), "unsigned": (32, False),
            "long": (64, True), "unsigned long long int": (64, False), "_Bool": (1, False)}
FLOATS = ["float", "double", "long double"]
FUNCTIONS = 24
# Each function mixes all that it gets into `seen`.
PRELUDE = """#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
static long seen;
static void mix(long value) { seen = (long)((unsigned long)seen * 31 + (unsigned long)value); }
long take_seen(void) { mix(1); return seen; }
"""


class Case:
    def __init__(self, seed):
        self.dice = random.Random(seed)
        self.structs = {}  # by name: the path, index and type of each scalar
        self.declarations = ["long take_seen(void);"]
        self.library, self.in_c, self.in_crsn, self.routines = [], [], [], []
        for number in range(6):
            self.add_struct(f"s{number}")
        for number in range(FUNCTIONS):
            self.dice.choice([self.add_call] * 3 + [self.add_callback])(f"f{number}")

    def scalar(self):
        return self.dice.choice(FLOATS[:2] * 3 + FLOATS[2:] * (self.dice.random() < 0.2)
                                + list(INTEGERS))

    def value(self, kind):
        """As C spells it, and as crsn does."""
        if kind in FLOATS:
            return (repr(self.dice.randrange(-9999, 9999) / 8),) * 2
        bits, is_signed = INTEGERS[kind]
        low = -(1 << bits - 1) if is_signed else 0
        value = self.dice.choice([low, low + (1 << bits) - 1, low + self.dice.getrandbits(bits)])
        return f"({kind}){value % (1 << 64)}ULL", str(value)

    def add_struct(self, name):
        members, leaves = [], []
        for number in range(self.dice.randint(1, 4)):
            choice, kind = self.dice.random(), self.scalar()
            if choice < 0.2 and self.structs:
                inner = self.dice.choice(list(self.structs))
                members.append(f"struct {inner} m{number};")
                leaves += [(f".m{number}{path}", *rest) for path, *rest in self.structs[inner]]
            elif choice < 0.4:
                count = self.dice.randint(1, 3)
                members.append(f"{kind} m{number}[{count}];")
                leaves += [(f".m{number}", index, kind) for index in range(count)]
            else:
                members.append(f"{kind} m{number};")
                leaves.append((f".m{number}", None, kind))
        self.structs[name] = leaves
        self.declarations.append(f"struct {name} {{ {' '.join(members)} }};")
        self.show(f"sizeof(struct {name})", f"c/sizeof.{name}", "long")

    def leaves(self, kind, name):
        """Each scalar of the variable: as C spells it, as operands of c-get, and its type."""
        struct = kind.removeprefix("struct ")
        return [(name + path + ("" if index is None else f"[{index}]"),
                 f'@{name} "{struct}{path}" {"" if index is None else index}', leaf)
                for path, index, leaf in self.structs.get(struct, [])] or [(name, None, kind)]

    def show(self, in_c, in_crsn, kind):
        is_float = kind in FLOATS
        self.in_c.append(f'printf("%.3f\\n", (double){in_c});' if is_float
                         else f'printf("%ld\\n", (long){in_c});')
        self.in_crsn.append(f'(fmt @cout "{{{".3f" * is_float}}}\\n" {in_crsn})')

    def prepare(self, kind, name):
        """Makes a variable with a random value, in both languages."""
        self.in_c.append(f"{kind} {name};")
        self.in_crsn.append(f"(var {name})")
        if kind.startswith("struct"):
            self.in_crsn.append(f"(bytes-new {name} c/sizeof.{kind.split()[1]})")
        for in_c, place, leaf in self.leaves(kind, name):
            first, second = self.value(leaf)
            self.in_c.append(f"{in_c} = {first};")
            self.in_crsn.append(f"(c-set {place} {second})" if place else f"(ld {name} {second})")

    def add_call(self, name):
        has_structs = self.dice.random() < 0.4
        result, *kinds = [f"struct {self.dice.choice(list(self.structs))}"
                          if has_structs and self.dice.random() < 0.4 else self.scalar()
                          for _ in range(1 + self.dice.choice([0, 1, 2, 3, 5, 8, 12, 20]))]
        parameters, body, c_words, own_words, outputs = [], [], [], [], []
        for number, kind in enumerate(kinds):
            variable = f"{name}_{number}"
            self.prepare(kind, variable)
            is_struct = kind.startswith("struct")
            is_output = not is_struct and self.dice.random() < 0.15
            parameters.append(f"{kind} {'*' * is_output}{variable}")
            body += [mixed("*" * is_output + leaf, own) for leaf, _, own
                     in self.leaves(kind, variable)]
            if is_output:
                body.append(f"*{variable} = {self.value(kind)[0]};")
                outputs.append((variable, variable, kind))
            c_words.append("&" * is_output + variable)
            own_words.append("&" * is_output + "@" * is_struct + variable)
        if kinds and self.dice.random() < 0.25:
            self.add_further(name, parameters, body, c_words, own_words)
        prototype = f"{result} {name}({', '.join(parameters) or 'void'})"
        body += [f"{result} r;"] + [f"{leaf} = {self.value(kind)[0]};"
                                    for leaf, _, kind in self.leaves(result, "r")]
        self.declarations.append(prototype + ";")
        self.library.append(f"{prototype} {{ {' '.join(body)} return r; }}")
        self.in_c.append(f"{result} {name}_r = {name}({', '.join(c_words)});")
        self.in_crsn.append(f"(var {name}_r) (c/{name} {name}_r {' '.join(own_words)})")
        for in_c, place, kind in self.leaves(result, f"{name}_r"):
            self.show(in_c, f"(=c-get {place})" if place else in_c, kind)
        for output in outputs + [("take_seen()", "(=c/take_seen)", "long")]:
            self.show(*output)
        self.end_routine(name)

    def add_further(self, name, parameters, body, c_words, own_words):
        parameters += ["int last", "..."]
        c_words.append("0")
        own_words.append("0")
        body.append("va_list rest; va_start(rest, last);")
        for number in range(self.dice.randrange(14)):
            kind, variable = self.dice.choice(["int", "long", "double"]), f"{name}_v{number}"
            self.prepare(kind, variable)
            body.append(mixed(f"va_arg(rest, {kind})", kind))
            c_words.append(variable)
            own_words.append(f"(double {variable})" if kind == "double" else variable)
        body.append("va_end(rest);")

    def add_callback(self, name):
        result, *kinds = [self.scalar() for _ in range(1 + self.dice.randrange(17))]
        names = [f"a{number}" for number in range(len(kinds))]
        prototype = f"void {name}({result} (*back)({', '.join(kinds) or 'void'}))"
        values = ", ".join(self.value(kind)[0] for kind in kinds)
        self.declarations.append(prototype + ";")
        self.library.append(f"{prototype} {{ {mixed(f'back({values})', result)} }}")
        first, second = self.value(result)
        outer, self.in_c, self.in_crsn = (self.in_c, self.in_crsn), [], []
        for each, kind in zip(names, kinds):
            self.show(each, each, kind)
        parameters = ", ".join(map(" ".join, zip(kinds, names))) or "void"
        self.routines.append((
            f"static {result} {name}_back({parameters}) "
            f"{{ {' '.join(self.in_c)} return {first}; }}",
            f"(proc {name}_back {' '.join(names)} {' '.join(self.in_crsn)} (ret {second}))"))
        self.in_c, self.in_crsn = outer
        self.in_c.append(f"{name}({name}_back);")
        self.in_crsn.append(f"(c/{name} {name}_back)")
        self.show("take_seen()", "(=c/take_seen)", "long")
        self.end_routine(name)

    def end_routine(self, name):
        self.routines.append((f"static void {name}_run(void) {{ {' '.join(self.in_c)} }}",
                              f"(proc {name}_run {' '.join(self.in_crsn)} (ret))"))
        self.in_c, self.in_crsn = [], []


def mixed(value, kind):
    return f"mix((long)({value} * 8));" if kind in FLOATS else f"mix((long){value});"


def check(seed, folder, engines=ENGINES):
    """A program that has callbacks makes no direct call, so each case also runs without them."""
    case = Case(seed)
    header = "\n".join(case.declarations)
    (folder / "library.c").write_text("\n".join([PRELUDE, header, *case.library]))
    library = compile_plugin(folder / "library.c", folder / "library.so", "-O1", "-w")
    for has_callbacks in True, False:
        routines = [pair for pair in case.routines if has_callbacks or "_back" not in pair[0]]
        names = [own.split()[1] for _, own in routines if own.split()[1].endswith("_run")]
        (folder / "main.c").write_text("\n".join([
            "#include <stdint.h>\n#include <stdio.h>", header, *(c for c, _ in routines),
            f"int main(void) {{ {' '.join(f'{name}();' for name in names)} }}"]))
        wanted = command(compile_c(folder / "main.c", folder / "main", library, "-w")).out
        (folder / "main.csn").write_text("\n".join([
            f'(edition 2) (use "c") (c-declare "./library.so" "{header}")',
            *(own for _, own in routines), *(f"(call {name})" for name in names)]))
        assert wanted
        for engine in engines:
            assert crsn("--engine", engine, folder / "main.csn") == ok(wanted), (seed, engine)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for each in range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2])):
            check(each, Path(scratch))
    print("they all agree")
