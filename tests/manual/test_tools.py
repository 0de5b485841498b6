"""The tools that are written with the library, against Python and the system's own."""
import codecs
import csv
import io
import json
import os
import random
import re
import unicodedata
from collections import Counter

import pytest
from harness import ENGINES, ROOT, assert_fails, command, crsn, ok

TOOLS = ROOT / "examples/tools"


def tool(name, *arguments, engine="auto", **options):
    return crsn("--engine", engine, TOOLS / f"{name}.csn", *arguments, **options)


@pytest.mark.parametrize("name", ["freq", "groupsum", "pick", "du", "egrep", "numbered"])
def test_a_tool_is_short_and_tells_its_usage(name):
    lines = (TOOLS / f"{name}.csn").read_text().splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) <= 100
    assert_fails(tool(name), 2, f"usage: {name}.csn")


@pytest.mark.parametrize("engine", ENGINES)
def test_freq(write, engine):
    dice = random.Random(1)
    parts = [*"aAbBzéÉßİıΣσжЖ世𐐀", "longerword", " ", " ", "\n", "\r\n", "-", "7", "_", "'",
             "\u0301"]
    text = "".join(dice.choices(parts, k=40000))
    part = r"[^\W\d_](?:[^\W\d_]|\u0301)*"
    counts = Counter(map(str.lower,
                         re.findall(f"{part}(?:'{part})*", unicodedata.normalize("NFC", text))))
    rows = [f"{count} {word}\n" for word, count in sorted(counts.items(),
                                                          key=lambda row: (-row[1], row[0]))]
    assert tool("freq", "50", stdin=text, engine=engine) == ok("".join(rows[:50]))
    assert tool("freq", "999999", write("a", text.encode("utf-16")), engine=engine) == ok(
        "".join(rows))


def test_freq_counts_one_word_however_it_is_typed():
    assert tool("freq", "9",
                stdin="don't Don’t 'été' e\u0301te\u0301 é\u00adté") == ok("3 été\n2 don't\n")


def test_freq_refuses_what_it_would_misread():
    assert_fails(tool("freq", "3", stdin=b"ok\ncaf\xe9\n"), 2, "line 2 is not UTF-8")
    assert_fails(tool("freq", "3x"), 2, "'3x' is not a whole number")
    assert_fails(tool("freq", "3", "missing"), 2, "missing: No such file")


ROWS = [["id", "city", "note", "amount"], ["1", "Zürich", "a;b", "10.25"],
        ["2", 'A "B", C', "", "-3"],
        ["3", "Zürich", "two\nlines", "1e2"], ["4", "Oslo", "1,5", ".5"]]
TOTALS = '"A ""B"", C",-3.00\nOslo,0.50\nZürich,110.25\n'


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_groupsum_reads_what_spreadsheets_save(separator, ending):
    for above, between, encoding, quoting in [
            ([], [], "utf-8", csv.QUOTE_MINIMAL), ([], [[]], "utf-8-sig", csv.QUOTE_ALL),
            ([["Sales, 2024; draft"], []], [[""] * 4], "utf-16", csv.QUOTE_MINIMAL),
            ([["Sales by city", "", "", ""], [""] * 4], [], "utf-32", csv.QUOTE_MINIMAL)]:
        text = io.StringIO()
        csv.writer(text, delimiter=separator, quoting=quoting).writerows(
            [*above, *ROWS[:2], *between, *ROWS[2:], *between])
        data = text.getvalue().replace("\r\n", ending)
        for variant in data, data.rstrip("\r\n"), f"sep={separator}{ending}{data}":
            assert tool("groupsum", "city", "amount", stdin=variant.encode(encoding)) == ok(TOTALS)


@pytest.mark.parametrize("row, message", [
    (b'x,"1,23.50"', "line 4: '1,23.50' in column 'v' is not a number"),
    (b"x,1,234.50", "line 4: 'x,1,234.50' has 3 cells, but the header has 2"),
    (b"x,", "line 4: '' in column 'v' is not a number"), (b"x,nan", "'nan' in column 'v'"),
    (b"x", "line 4 has no cell in column 'v'"), (b"x,1e999", "too large for a float"),
    (b"\xe4\xe0,1", r"line 4: '\xe4\xe0' is not UTF-8"),
    (b'"x,1', "line 4: a quote is never closed"),
    (b'"x,x"y,1', "line 4: a closing quote is not followed by the separator")])
def test_groupsum_names_a_bad_cell(row, message):
    result = tool("groupsum", "k", "v", stdin=b'k,v\n"a\nb",1\n' + row + b"\nz,2\n")
    assert_fails(result, 2, message)
    assert not result.out


def test_groupsum_ignores_spaces_round_its_cells():
    assert tool("groupsum", "k", "v", stdin='n, K, v\n1, a , 1\n2, "a", 2') == ok("a,3.00\n")


def test_groupsum_needs_its_columns():
    assert_fails(tool("groupsum", "k", "w", stdin="k,v\na,1\n"), 2, "no header has a column 'w'")
    assert_fails(tool("groupsum", "k", "v", stdin="k,v,v\na,1,2\n"), 2, "more than one column 'v'")


def test_pick():
    document = {"a/b": {"~": [None, 2**64 - 1, -2**63, 0.1, "x\0é😀𝠀\n", {"": True}]}, "e": []}
    for text in json.dumps(document), codecs.BOM_UTF8 + json.dumps(document, indent=1).encode(), \
            json.dumps(document, ensure_ascii=False).encode("utf-16"):
        assert json.loads(tool("pick", "", stdin=text).out) == document
        for index, out in enumerate(["null", 2**64 - 1, -2**63, 0.1, "x\0é😀𝠀\n", '{"":true}']):
            assert tool("pick", f"/a~1b/~0/{index}", stdin=text) == ok(f"{out}\n")
    for pointer in "/x", "/e/0", "/e/-", "/a~1b/~0/01", "/a~1b/~0/3/x":
        assert_fails(tool("pick", pointer, stdin=text), 2, f"there is no value at '{pointer}'")
    for pointer in "e", "/~2":
        assert_fails(tool("pick", pointer, stdin=text), 2, "is no JSON Pointer")


def test_du(write, tmp_path):
    for name, size in {"a/b/c": 3, "a.b": 0, "a b/é": 70000, "z\udcff": 1, "a/.hidden": 5}.items():
        write("top/" + name, "x" * size)
    (tmp_path / "top/link").symlink_to("a")
    (tmp_path / "top/a/loop").symlink_to("..")
    os.mkfifo(tmp_path / "top/pipe")
    for top in "top", "top/":
        found = command("find", top, "-type", "f", "-printf", "%s %p\n", cwd=tmp_path).out
        assert tool("du", top, cwd=tmp_path) == ok(
            "".join(sorted(found.splitlines(True), key=lambda line: line.split(" ", 1)[1])))
    assert_fails(tool("du", "missing"), 1, "missing: No such file")


@pytest.mark.parametrize("pattern", ["t(wo|en)", "^$", "[é]{2}", "^.{4}$", "absent", ""])
def test_egrep(write, pattern):
    text = "one two\n\n  thréé\tfour \nfive ten\nçava\nno end"
    for names in [], [write("a", text), write("b", "two")]:
        assert tool("egrep", pattern, *names, stdin=text) == command(
            "grep", "-E", pattern, *names, stdin=text)


def test_egrep_on_bad_input():
    assert_fails(tool("egrep", "a(b"), 2, "'a(b': missing closing parenthesis, at index 3")
    assert tool("egrep", "b", stdin=b"\xffb\na\n") == ok("\udcffb\n")
    assert_fails(tool("egrep", "^(a+)+$", stdin="a" * 60 + "b"), 2, "the search was given up")


def test_numbered():
    assert tool("numbered", "printf", r"%s\n", "$HOME; `x`", "", "é\udcff") == ok(
        "1 $HOME; `x`\n2 \n3 é\udcff\n")
    assert tool("numbered", "sh", "-c", "cat; echo e >&2; exit 3", stdin="a") == (3, "1 a\n", "e\n")
    assert tool("numbered", "sh", "-c", "kill -9 $$").status == 137
    assert tool("numbered", "seq", "200000").out.endswith("\n200000 200000\n")
    assert_fails(tool("numbered", "no-such-command"), 127, "no-such-command: No such file")
