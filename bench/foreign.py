"""A call of a C function through `c`, beside LuaJIT's FFI."""
from measure import BENCH, CRSN, Command, Setup, compile_c, race, row

PROTOTYPES = """int add(int, int); double blend(double, double, float);
    long six(long, long, long, long, long, long); int byte_at(const unsigned char *, size_t);
    int split(int, int *);"""

# Each has a number of calls, and one turn of the loop in each language.
CASES = {
    "two ints": (200_000_000, "(c/add s s i)", "s = C.add(s, i)"),
    "floats": (100_000_000, "(c/blend x x 3.0 0.5)", "x = C.blend(x, 3.0, 0.5)"),
    "six longs": (200_000_000, "(c/six s s i 1 2 3 i)", "s = C.six(s, i, 1, 2, 3, i)"),
    "a byte array": (200_000_000, "(add s (=c/byte_at @bytes (=and i 3)))",
                     "s = s + C.byte_at(bytes, bit.band(i, 3))"),
    "a string": (200_000_000, '(add s (=c/byte_at "text" (=and i 3)))',
                 's = s + C.byte_at("text", bit.band(i, 3))'),
    "an out-parameter": (100_000_000, "(c/split _ i &n) (add s n)",
                         "C.split(i, n) s = s + n[0]"),
    "a text buffer": (20_000_000, "(add s (=c/byte_at @text (=and i 3)))",
                      "s = s + C.byte_at(text, bit.band(i, 3))"),
}


def report(setup: Setup) -> None:
    library = compile_c(BENCH / "foreign/functions.c", setup.scratch / "functions.so", "-shared",
                        "-fPIC")
    row("ns for each", "crsn", "LuaJIT", "/ LuaJIT")
    for name, (calls, own, lua) in CASES.items():
        commands: dict[str, Command] = {
            "crsn": [CRSN, "-e", f"""(edition 2) (use "c") (c-declare "{library}" "{PROTOTYPES}")
                (var (bytes (=bytes-new "text")) (text (=mkbf "text")) i n s x)
                (for i 0 {calls} {own}) (fmt @cout "{{}} {{.1f}}\\n" s x)"""],
            "lua": ["luajit", "-e", f"""local ffi = require "ffi" ffi.cdef [[{PROTOTYPES}]]
                local C, text, s, x = ffi.load("{library}"), ("text"):lower(), 0, 0
                local bytes, n = ffi.new("char[5]", text), ffi.new("int[1]")
                for i = 0, {calls - 1} do {lua} end
                print(("%.0f %.1f"):format(tonumber(s), x))"""]}
        ns = {key: seconds / calls * 1e9 for key, seconds in race(commands, setup.runs).items()}
        row(name, ns["crsn"], ns["lua"], ns["crsn"] / ns["lua"])
