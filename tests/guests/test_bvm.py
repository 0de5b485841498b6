"""Every instruction of bvm, its assembler, its images and its faults."""
import random

import pytest
from harness import ROOT, assert_fails, crsn, ok

HELLO = '#LFH 0x2929\nMRX R00\nARG S\nPNT\nHLT\nS: #STR "hello world\\n"\n#END\n'
HELLO_IMAGE = bytes.fromhex("002929 02000000 0B00292D 1200009A 1200009D 00680065 006C006C"
                            "006F0020 0077006F 0072006C 0064000A")


@pytest.fixture
def run(write):
    return lambda source, *options, **more: crsn(
        *options, write("p.basm", source.replace("|", "\n")), **more)


@pytest.fixture
def image_of(tmp_path):
    def make(path):
        assert crsn("-o", f"bvm.output={tmp_path}/out.bvm", path) == ok()
        return (tmp_path / "out.bvm").read_bytes()
    return make


def test_hello_byte_for_byte(write, image_of):
    assert image_of(write("h.basm", HELLO)) == HELLO_IMAGE
    assert crsn(write("h.bvm", HELLO_IMAGE)) == ok("hello world\n")
    assert crsn(write("h.bvm", HELLO_IMAGE[:-2])) == ok("hello world")


@pytest.mark.parametrize("source, words", {
    "MOV R01 R02": "00801002", "MEX": "01000000", "MRX R03": "02000003", "MMX LNK": "0300001D",
    "nil rmd": "0400001E", "LFX PC": "0500001F", "STM R01, 0x7FFFF": "060FFFFF",
    "JMP R05": "07000005", "RET": "0700001D", "JMP 0x123": "13000000 0B000123",
    "JSR R05": "08800005", "A: JSR A": "08000010", "CEQ R01 R02": "09201002",
    "CEL R01 R02": "09401002", "CEG R01 R02": "09601002", "CLT R01 R02": "09801002",
    "CGT R01 R02": "09A01002", "CEZ R01": "0A200001", "CNZ R01": "0A400001", "CPZ R01": "0A600001",
    "CLZ R01": "0A800001", "CGZ R01": "0AA00001", "ARG ';'": "0B00003B",
    "ADD R01 R02 R03": "0C010203", "SUB R01,R02,R03": "0D010203", "MUL R1 R2 R3": "0E010203",
    "DIV R01 R02 R03": "0F010203", "AND R01 R02 R03": "10010203", "NOT R01 R02": "11010002",
    "CAL 5": "12000005", "INP": "12000098", "OUT": "12000099", "JPX": "13000000",
    "#DAT -1, 0b11 0": "FFFFFFFF 00000003", '#STR "🐁;" ; note': "D83DDC01 003B0000",
    '#STR "a\\x42"\nHLT': "00610042 00000000 1200009D", "HLT\n#END\nignored": "1200009D",
}.items())
def test_encoding(write, image_of, source, words):
    assert image_of(write("p.basm", "#LFH 16\n" + source)) == bytes.fromhex("000010" + words)


def result_of(write, source, a, b):
    """R00 and RMD, after a run that starts with a and b in R01 and R02."""
    path = write("p.basm", (source + "|HLT").replace("|", "\n"))
    result = crsn("-x", "bvm", "-e", f'''(guest-load r0 "{path}")
        (guest-set @r0 "R01" {a}) (guest-set @r0 "R02" {b}) (guest-run _ @r0 99 (neof? (fault)))
        (guest-get r1 @r0 "R00") (guest-get r2 @r0 "RMD") (fmt @cout "{{}} {{}}" r1 r2)''')
    assert result.status == 0, result
    return tuple(map(int, result.out.split()))


@pytest.mark.parametrize("source, a, b, r00, rmd", [
    ("MOV R00 R01", 5, 0, 5, 0), ("MRX R00|ARG 0xFFFFFF", 0, 0, 0xffffff, 0),
    ("MOV R00 R01|NIL R00", 5, 0, 0, 0),
    ("MMX R01|ARG 0xFFFFFF|LFX R00|ARG 0xFFFFFF", -3, 0, -3, 0),
    ("STM R01 500|MEX|ARG 600|ARG 500|LFX R00|ARG 600", 8, 0, 8, 0),
    ("NOT R00 R00|LFX R00|ARG 0x900000", 0, 0, 0, 0),
    ("ADD R00 R01 R02", 2**31 - 1, 1, -2**31, 0), ("SUB R00 R01 R02", 1, 3, -2, 0),
    ("MUL R00 R01 R02", 65536, 65537, 65536, 0), ("AND R00 R01 R02", 12, 10, 8, 0),
    ("NOT R00 R01", 5, 0, -6, 0), ("DIV R00 R01 R02", 7, 2, 3, 1),
    ("DIV R00 R01 R02", -7, 2, -4, 1),
    ("DIV R00 R01 R02", 7, -2, -4, -1), ("DIV R00 R01 R02", -2**31, -1, -2**31, 0),
    ("JMP A|HLT|A: MOV R00 PC", 0, 0, 4, 0), ("JMP R01|HLT|NOT R00 R00", 2, 0, -1, 0),
    ("MOV PC R01|HLT|NOT R00 R00", 2, 0, -1, 0), ("JPX|ARG 3|HLT|NOT R00 R00", 0, 0, -1, 0),
    ("JSR A|ADD R00 R00 R00|HLT|A: MOV R00 LNK|RET", 0, 0, 2, 0),
    ("JSR R01|HLT|MOV R00 LNK", 2, 0, 1, 0), ("CAL A|HLT|A: MOV R00 LNK", 0, 0, 1, 0),
    ("OUT|MOV R00 LNK", 0, 0, 0, 0), ("CGZ R01|MEX|ARG 0|ARG 0|NOT R00 R00", 0, 0, -1, 0),
    ("STM R01 A|MRX R00|A: ARG 1", 0x0b000009, 0, 9, 0),
])
def test_instruction(write, source, a, b, r00, rmd):
    assert result_of(write, source, a, b) == (r00, rmd)


@pytest.mark.parametrize("test, holds", {
    "CEQ R01 R02": "010", "CEL R01 R02": "110", "CEG R01 R02": "011", "CLT R01 R02": "100",
    "CGT R01 R02": "001", "CEZ R01": "010", "CNZ R01": "110", "CPZ R01": "011", "CLZ R01": "100",
    "CGZ R01": "001"}.items())
def test_comparison(write, test, holds):
    assert [result_of(write, test + "|MRX R00|ARG 1", a, 0)[0] for a in (-1, 0, 1)] \
        == [*map(int, holds)]


def test_console(run):
    assert run('MRX R00|ARG S|PNT|HLT|S: #STR "é🐁!"') == ok("é🐁!")
    assert crsn(ROOT / "examples/bvm/cat.basm", stdin=b"a\xe2\x82b\xc3") == ok("a\ufffdb\ufffd")


def test_disassembly_assembles_to_the_same_image(write, image_of):
    dice = random.Random(1)
    words = [dice.randrange(21) << 24 | dice.getrandbits(24) & dice.choice(
        [0, 0x1f, 0x80001f, 0x81f01f, 0xe1f01f, 0x1f1f1f, 0xffffff]) for _ in range(3000)] + [1]
    image = b"\x12\x34\x56" + b"".join(word.to_bytes(4, "big") for word in words)
    listing = crsn("--disasm", write("a.bvm", image)).out
    assert image_of(write("a.basm", listing)) == image


@pytest.mark.parametrize("source, status, phrases", [
    ("#LFH 0x20|NIL R00|  DIV R00 R00 R00", 1,
     ["p.basm:3:3: fault: division by zero, at address 0x000021"]),
    ("NIL R00", 1, ["the word 0x00000000 is no instruction, at address 0x000001"]),
    ("#DAT 0x14000000", 1, ["p.basm:1:1:", "no instruction"]),
    ("#DAT 0x09000000", 1, ["no instruction"]),
    ("MRX R00|HLT", 1, ["p.basm:1:1:", "ARG is missing"]),
    ("ARG 1", 1, ["stray ARG"]),
    ("NOT R01 R01|JMP R01", 1, ["p.basm:2:1:", "0xFFFFFFFF, past the end of memory"]),
    ("#LFH 0xFFFFFF|NIL R00", 1, ["past the end of memory"]),
    ("NOT R00 R00|PNT", 1, ["past the end of memory"]),
    ("NOT R00 R00|OUT", 1, ["no character"]),
    ("HLT| FOO R00|#BAR", 2, ["p.basm:2:2: error: unknown instruction 'FOO'", "directive '#BAR'"]),
    ("MOV R00", 2, ["p.basm:1:8:", "'MOV' needs a register"]),
    ("MOV R00 R32", 2, ["expected a register, not 'R32'"]),
    ("HLT 1", 2, ["expected the end of the line"]),
    ("JMP NOWHERE", 2, ["p.basm:1:5: error: unknown label 'NOWHERE'"]),
    ("A: HLT|A: HLT", 2, ["p.basm:2:1:", "already defined"]),
    ("R01: HLT", 2, ["cannot be the name"]),
    ("ARG 0x1000000|STM R00 0x80000|ARG -1|#DAT 99999999999999999999", 2,
     ["1:5:", "2:9:", "3:5:", "4:6:", "out of range"]),
    ("JSR 0x800001", 2, ["would read as a JSR to a register"]),
    ("HLT|#LFH 5", 2, ["#LFH must come once"]),
    ("#LFH 0xFFFFFF|HLT|HLT", 2, ["p.basm:3:1:", "end of memory"]),
    ('#STR "a\\q"', 2, ["p.basm:1:8: error: bad escape"]),
    ('#STR "open', 2, ["never closed"]),
    ("#STR “a”", 2, ["curly quotes"]),
])
def test_problems(run, source, status, phrases):
    assert_fails(run(source), status, *phrases)


def test_bad_images(write):
    assert_fails(crsn(write("a.bvm", b"\0\1")), 2, "a.bvm", "truncated at byte 2")
    assert_fails(crsn(write("a.bvm", b"\xff\xff\xff" + b"\1" * 5)), 2, "too large", "byte 7")
    assert_fails(crsn(write("a.bvm", b"\0\0\5")), 1, "at address 0x000005")
    assert_fails(crsn("-o", "bvm.output=/dev/full", write("h.basm", HELLO)), 1, "cannot write")


def test_image_as_an_object():
    assert crsn("-x", "bvm", "-e", f'''
        (mkbf r1 ({" ".join(map(str, HELLO_IMAGE))})) (guest-load r0 "h.bvm" @r1)
        (guest-peek r2 @r0 0x292d) (sub r2 0x200000) (guest-poke @r0 0x292d r2)
        (guest-peek _ @r0 0x1000000 (ok? (fault)))
        (guest-run _ @r0 100) (lds @cout @r0)''') == ok("Hello world\n")


def test_trace(run):
    assert run("MRX R01|ARG 5|HLT", "--trace").err.splitlines()[0].endswith(
        "p.basm:1:1: 0x000000 MRX R01  ; R01 = 5, PC = 2")
