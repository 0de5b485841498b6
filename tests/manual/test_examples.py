"""The examples; the tools against the system's own."""
import math
import random

import pytest
from harness import ENGINES, ROOT, assert_fails, command, crsn, ok

EXAMPLES = ROOT / "examples"
PRIMES = "".join(f"{n}\n" for n in range(2, 100) if all(n % d for d in range(2, n)))
HANOI = "1AC 2AB 1CB 3AC 1BA 2BC 1AC"
TEXT = "one two\n\n  thréé\tfour \nfive two-fold\n" * 3000 + "no end"


@pytest.mark.parametrize("name, out", {
    "hello.csn": "Hello, world!\n", "primes.csn": PRIMES, "pipeline.csn": PRIMES,
    "factorial.csn": f"{math.factorial(50)}\n",
    "hanoi.csn": "".join("disk {}: {} to {}\n".format(*move) for move in HANOI.split()),
    "blancmange/hello.bm": "Hello, world!\n", "bvm/hello.basm": "Hello, world!\n",
    "blancmange/primes.bm": PRIMES, "bvm/sieve.basm": PRIMES,
    "blancmange/cat.bm": "é🐁\0\n", "bvm/cat.basm": "é🐁\0\n",
}.items(), ids=lambda text: text[:20])
def test_example(name, out):
    assert crsn(EXAMPLES / name, stdin="é🐁\0\n") == ok(out)


def tool(name, *arguments, engine="auto", **options):
    return crsn("--engine", engine, EXAMPLES / f"tools/{name}.csn", *arguments, **options)


@pytest.mark.parametrize("engine", ENGINES)
def test_wc(write, engine):
    files = [write("a", TEXT), write("b", "")]
    for names in [], files[:1], [*files, "-"]:
        assert tool("wc", *names, stdin=TEXT, engine=engine).out.split() \
            == command("wc", *names, stdin=TEXT).out.split()
    assert_fails(tool("wc", "missing"), 2, "wc: missing: No such file")


@pytest.mark.parametrize("size", [0, 16, 1001])
def test_hexdump(size):
    data = random.Random(size).randbytes(size)
    assert tool("hexdump", stdin=data) == command("od", "-Ax", "-tx1z", "-v", stdin=data)


@pytest.mark.parametrize("engine", ENGINES)
def test_sort(engine):
    dice = random.Random(1)
    lines = "".join(f"{dice.randrange(-999, 999)}{dice.choice(['', '.5', ' b', ' a'])}\n"
                    for _ in range(3000)) + "word\n\n"
    assert tool("sort", stdin=lines, engine=engine) == command("sort", "-n", stdin=lines)


@pytest.mark.parametrize("wanted", ["two", "é", "o", "", "absent", "no end"])
def test_grep(write, wanted):
    for names in [], [write("a", TEXT), write("b", "two")]:
        assert tool("grep", wanted, *names, stdin=TEXT) \
            == command("grep", "-F", wanted, *names, stdin=TEXT)


def test_rpn():
    assert tool("rpn", stdin="1 2 + 4 *\n-2.5 -\n2 10 ^ v 8 /\n") == ok("12.0\n14.5\n4.0\n")
    assert_fails(tool("rpn", stdin="1 +\n"), 1, "'+' is no operator, or lacks its numbers")


@pytest.mark.parametrize("engine", ENGINES)
def test_brainfuck(write, engine):
    reverse = write("a.b", ">,[>,]<[.<] then a newline ++++++++++.")
    assert tool("brainfuck", reverse, stdin="stressed", engine=engine) == ok("desserts\n")
    assert_fails(tool("brainfuck", write("b.b", "+[[]")), 2, "byte 1 has no partner")
    assert_fails(tool("brainfuck", write("c.b", "+[>+]"), engine=engine), 1, "left the tape")


def test_parallel(tmp_path):
    """Each job waits until all three have begun."""
    meet = 'touch "$0"; until test -e a -a -e b -a -e c; do sleep 0.01; done; echo "$0"; echo "$0"'
    result = tool("parallel", "3", "sh", "-c", meet, stdin="a\nb\nc\nd e\n", cwd=tmp_path)
    lines = result.out.splitlines()
    assert (result.status, sorted(lines[::2])) == (0, ["a", "b", "c", "d e"])
    assert lines[::2] == lines[1::2]
    assert tool("parallel", "2", "test", "x", "=", stdin="x\ny\n").status == 1
    assert_fails(tool("parallel", "none", "echo"), 2, "usage")
