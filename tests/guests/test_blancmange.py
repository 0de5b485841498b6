"""Every instruction of Blancmange, its source format and its faults."""
import random

import pytest
from harness import assert_fails, crsn, ok

ONES = r"R\FF\FF\FF\FF\FF\FF\FF\FF"


@pytest.fixture
def run(write):
    return lambda source, *options, **more: crsn(*options, write("p.bm", source), **more)


PROGRAMS = {
    "nothing": ("rA. \\00OQ", "A"),
    "registers": ("".join(f"{name}r{name}" for name in "0123456789ABCDEF") + "FO0O9OAOQ", "F09A"),
    "i d": ("rAiOddOQ", "B@"),
    "s S": ("r!sOSOQ", "B!"),
    "S is logical": (ONES + "S" * 57 + "OQ", "\x7f"),
    "f": ("rBfOfOQ", "CB"),
    "!": (r"r\BE!OQ", "A"),
    "R": ("RAB......O" + "S" * 8 + "OQ", "AB"),
    "R backwards": ("v;" + ">" + " " * 24 + "v;" + " " * 5 + "QOSSSSSSSSO......BAR<", "AB"),
    '"': ("v;'{;>" + "." * 64 + '"1O2O3OQ', "A\1\1"),
    "#": ("rA#iOQ", "A"),
    "?": ("4rA?iO0i4?iOQ", "AB"),
    "@": (r"1r\01" r"2r\01" r"3r\01" "4rA@{; QOQ", "A"),
    "@ wraps": (r"1R\01\01\00\00\00\00\00\00" r"2r\01" "4rA@; QOQ", "A"),
    "up and down": ("4rAv;   O;   >^" + ";" * 253 + "    Q", "A"),
    "left wraps": ("<" + " " * 251 + "QOAr", "A"),
    "x": ("4rA#Qv;   QOx", "A"),
    "x right": ("i4rAv;    xOQ", "A"),
    "y": ("i4rAy;    O;    Q", "A"),
    "y up": ("4rAy" + ";" * 254 + "   Q;   O", "A"),
    "z": ("i4rAz{    O{    Q", "A"),
    "z back": ("4rAz" + "{;" * 253 + "{   Q{   O", "A"),
    ",": ("4rA," + "{;" * 253 + "{   Q{   O", "A"),
    "P p": ("4rAP5p4i5OQ", "A"),
    "names, not values": ("4rAPi5pOQ", "B"),
    "c": ("4r!Pc+OQ", "B"),
    "u": ("4r!P5rbPu-OQ", "A"),
    "& | _": ("4rcP5rQP&4O5P|4O5P_4OQ", "AQ\0"),
    "+ - *": (r"4r P5r\02P*4O5P+4O5P-4OQ", "@B@"),
    "/ %": (r"4r\C8P5r\03P/4O5r\40P%4OQ", "B\2"),
    "g l =": (r"4r\01" + "5" + ONES + "4P5Pg0O5P4Pg0O4P5Pl0O4P5P=0O4Pc=0OQ",
              "\0\udcff\udcff\0\udcff"),
    "[": ("4[OQ", "4"),
    "] changes the program": (r"1r\07" "4rO].Q", "O"),
    "( )": ("2i4RAB......)5(O" + "S" * 8 + "O1i6[OQ", "ABB"),
    "I": ("IOIiOQ", "x\0"),
    "m M": (r"4r\10" r"5r\02" "6rAM4i5d7mO5d7mOQ", "A\0"),
    "Y": (r"7r\05Y4OP7p4r\015r\01Y4OQ", "\1x\1"),
    "Y unknown": (r"4r\07YOQ", "\udcda"),
    "Y bad descriptor": (r"5r\03" "4YOQ", "\udcf7"),
    "source": ("#!/usr/bin/env crsn\n{r~ a;{\\ ~\r\n\té\\4aOQ", "J"),
    "a row wraps": ("4rAv" + " " * 252 + "   O;   Q", "A"),
    "a plane wraps": ("4rA'" + ";" * 256 + "{   O{   Q", "A"),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_instruction(run, name):
    source, out = PROGRAMS[name]
    assert run(source, stdin="x") == ok(out)
    assert run(source, "--trace", stdin="x")[:2] == (0, out)
    assert run(run(source, "--disasm").out, stdin="x") == ok(out)


def test_stack_is_a_ring(run):
    pushes = "4rA" + "P" * 200 + "v;" + "v" + "P" * 202 + "<;"
    assert run(pushes + ">" + "p" * 250 + "v;" + "QO" + "p" * 249 + "<") == ok("A")


def test_exit_status_and_standard_error(run):
    assert run(r"6r!M6r\00" r"4r\015r\027r\01Y4r\3C5r\07Y") == (7, "", "!")


@pytest.mark.parametrize("source, status, phrases", [
    ("v;\n>k", 1, ["p.bm:2:2: fault: unknown instruction 'k' at x=1, y=1, z=0"]),
    ("PP/", 1, ["p.bm:1:3: fault: division by zero at x=2"]),
    ("PP%", 1, ["division by zero"]),
    ("P+", 1, ["p.bm:1:2:", "never pushed"]),
    ("p", 1, ["never pushed"]),
    ("4dM", 1, ["p.bm:1:3:", "past the memory limit"]),
    ("4dm", 1, ["past the memory limit"]),
    ("7dY", 1, ["past the memory limit"]),
    ("Q\n \\4g", 2, ["p.bm:2:2: error: bad escape"]),
    ("~ nothing ~", 2, ["has no cells"]),
    ("Q\\", 2, ["bad escape"]),
    ("Q ~ open", 2, ["p.bm:1:3: error:", "never closed"]),
    ("Q{" * 256, 2, ["p.bm:1:512: error:", "257th plane"]),
    ("’Q", 0, ["p.bm:1:1: warning: a curly quote"]),
])
def test_problems(run, source, status, phrases):
    assert_fails(run(source), status, *phrases)


def test_other_suffix_and_options(write):
    program = write("p.mange", "rAOQ")
    assert crsn("-C", "1us", program) == crsn("--max-memory", "64K", program) == ok("A")
    assert crsn("--check", program) == ok()


def test_as_an_object():
    assert crsn("-x", "blancmange", "-e", r'''
        (guest-load r0 "a.bm" "IiO4[Q")
        (guest-run r1 @r0 10 (empty? (fmt @cout "waits after {}\n" r1)))
        (ld @r0 'a') (guest-set @r0 "r2" 1) (guest-poke @r0 256 42)
        (guest-set @r0 "direction" 6 (inval? (guest-status _ @r0 (inval? (ld @cout '?')))))
        (guest-run r1 @r0 10 (eof? (lds @cout @r0)))
        (guest-get r2 @r0 "r4") (guest-peek r3 @r0 1) (guest-status r4 @r0)
        (fmt @cout " {} {} {c} {}\n" r1 r2 r3 r4)
        (guest-poke @r0 0x1000005 9) (guest-peek r1 @r0 0x1000005) (fmt @cout "{}" r1)
        (del @r0)''') == ok("waits after 0\n?b 6 42 i 0\n9")


@pytest.mark.parametrize("source, phrase", [
    ('(guest-load r0 "a.bm" " ~")', "in the guest, a.bm:1:2: this comment"),
    ('(guest-load r0 "a.bm" " k") (guest-run _ @r0 9)', "a.bm:1:2: unknown instruction 'k'"),
    ('(guest-load r0 "missing.bm")', "No such file"),
    ('(guest-load r0 "a.zz" "")', "no loaded extension runs files like 'a.zz'"),
    ('(guest-load r0 "a.bm" "") (guest-get _ @r0 "w")', "no register 'w'"),
])
def test_object_faults(source, phrase):
    assert_fails(crsn("-x", "blancmange", "-e", source), 1, phrase)


COMPARE = r'''
(guest-load r0 "p.bm") (guest-end-input @r0) (argv r1 0) (rdint r1 @r1)
(loop (guest-run r2 @r0 r1 (eof? (break))) (add r3 r2) (cmp r3 60000 (eq? (break))))
''' + "".join(f'(guest-get r2 @r0 "{name}") (fmt @cout "{{x}} " r2)' for name in
              [f"r{n:X}" for n in range(16)] + "x y z direction current top".split())


@pytest.mark.parametrize("batch", range(4))
def test_long_runs_agree_with_short_ones(write, tmp_path, batch):
    """Only long runs take the fast paths."""
    for seed in range(batch * 25, batch * 25 + 25):
        dice = random.Random(seed)
        pieces = [*'0123456iidsSf!.#?PPPcp["I', "4P5P+", "P6P-", "Pc*", "1P2P=", "3PcPug", "PPl",
                  "P7P_", "r4", "5iP8P&", "Ri.1.2.3.", *"uv^xy<>"[:dice.randrange(8)],
                  *dice.choice([[], ["9ri]"], ["2r.9rd]"], ["4r.5r!6M", "4r.5r!7m"],
                                ["4PAiP/", "5PAP%"]])]
        rows = ["".join(dice.choices(pieces, k=dice.randrange(60)))[:255] for _ in range(5)]
        write("p.bm", "P" * 255 + "v" + "".join(row.ljust(255) + ">" for row in rows))
        long, short = (crsn("-x", "blancmange", "-e", COMPARE, steps, cwd=tmp_path)
                       for steps in ("30000", "1000"))
        assert long == short, seed
        assert long.status in (0, 1)
