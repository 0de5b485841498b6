"""buf's sorting, dict, text, regex and json, against Python as the model."""
import csv
import io
import json
import random
import re
import struct
import unicodedata

import pytest
from harness import ENGINES, assert_fails, crsn, ok

USE = '(use "dict") (use "text") (use "regex") (use "json")'
SHOW = '(proc show list (each r0 @list (fmt @cout "[{s}]" @r0)) (ld @cout 10) (ret))'


def run(source, *options, **more):
    return crsn(*options, "-e", USE + source + SHOW, **more)


def run_long(write, source, *options):
    return crsn(*options, write("p.csn", USE + source + SHOW))


def literal(text):
    return '"' + "".join(f"\\u{{{ord(c):x}}}" for c in text) + '"'


def shown(pieces):
    return "".join(f"[{piece}]" for piece in pieces) + "\n"


@pytest.mark.parametrize("engine", ENGINES)
def test_sorting_is_stable_in_every_order(write, engine):
    dice = random.Random(1)
    source, expected = "(proc tens n (divs n 10) (ret n)) (proc by-ones a b (and a 7) (and b 7)" \
                       "(sub a b) (ret a))", ""
    for count in 0, 1, 2, 3, 31, 1000:
        items = [dice.randrange(-99, 99) for _ in range(count)]
        for instruction, key, reverse in [
                ("bfsort @r0", lambda n: n % 2**64, False), ("bfsort @r0 SORT_SIGNED", int, False),
                ("bfsort @r0 (=or SORT_SIGNED SORT_REVERSE) tens", lambda n: int(n / 10), True),
                ("bfsort-by @r0 by-ones", lambda n: n & 7, False)]:
            source += f'(mkbf r0 ({" ".join(map(str, items))})) ({instruction})' \
                      '(each r1 @r0 (fmt @cout "{} " r1))'
            expected += "".join(f"{n} " for n in sorted(items, key=key, reverse=reverse))
    assert run_long(write, source, "--engine", engine) == ok(expected)


@pytest.mark.parametrize("count", [255, 256, 3000])
@pytest.mark.parametrize("mask", [0, 2**64 - 1, 0xff00_00ff_0000_ff00, 1 << 63, 0x0180])
def test_sorting_by_keys_that_differ_in_only_some_bytes(write, count, mask):
    dice = random.Random(count)
    items = [dice.getrandbits(64) for _ in range(count)]
    source = f"""(proc key n (and n {mask}) (ret n)) (mkbf r0 ({" ".join(map(str, items))}))
        (bfsort @r0 SORT_UNSIGNED key) (each r1 @r0 (fmt @cout "{{x}} " r1))"""
    assert run_long(write, source) == ok(
        "".join(f"{n:x} " for n in sorted(items, key=lambda n: n & mask)))


def test_the_classes_of_ascii_characters_are_unicodes():
    classes = {"Lu": 3, "Ll": 5, "Nd": 8, "Zs": 16, "P": 32, "S": 64}
    categories = [unicodedata.category(chr(code)) for code in range(32, 128)]
    assert run("""(for r0 32 128 (ld r2 0) (for r1 0 8 (text-is r0 (=lsl 1 r1)
        (eq? (or r2 (=lsl 1 r1))))) (fmt @cout "{} " r2))""") == ok(
        "".join(f"{classes.get(each, classes.get(each[0], 0))} " for each in categories))


def test_sorting_floats_and_texts():
    assert run("""(mkbf r0 (1.5 (=fdiv 0.0 0.0) 0.0 -2.0 -0.0 (=fdiv -1.0 0.0)))
        (bfsort @r0 SORT_FLOAT) (each r1 @r0 (fmt @cout "{f} " r1))
        (mkbf r0 ("b" "" "é" "ab" "a")) (bfsort @r0 SORT_TEXT) (call show r0)""") == ok(
        "-inf -2.0 0.0 -0.0 1.5 nan [][a][ab][b][é]\n")
    assert_fails(run("(mkbf r0 (1 2)) (bfsort @r0 SORT_TEXT)"), 1, "item 0 gives 0x1")
    assert_fails(run("(mkbf r0) (bfsort @r0 &show)"), 1, "bfsort-by takes a routine")
    assert_fails(run("(mkbf g0 (1 2)) (bfsort-by @g0 f) (proc f a b (del @g0) (ret))"), 1,
                 "while it was being sorted")


@pytest.mark.parametrize("engine", ENGINES)
def test_byte_arrays(write, engine):
    dice, model, source, expected = random.Random(2), bytearray(21), "(bytes-new r0 21)", ""
    for _ in range(400):
        width, offset, value = dice.choice([1, 2, 4, 8]), dice.randrange(-1,
                                                                         23), dice.getrandbits(64)
        fits = 0 <= offset <= len(model) - width
        source += f"(bytes-set{width * 8} @r0 {offset} {value} (ov? (ld @cout 33)))"
        if fits:
            model[offset:offset + width] = struct.pack("<Q", value)[:width]
        offset = dice.randrange(14)
        source += f'(bytes-get{width * 8} r1 @r0 {offset}) (fmt @cout "{{u}} " r1)'
        expected += "!" * (not fits) + f"{int.from_bytes(model[offset:offset + width], 'little')} "
    assert run_long(write, source, "--engine", engine) == ok(expected)


def test_bulk_copies_of_streams():
    data = random.Random(3).randbytes(300001)
    for count in "", 1000:
        assert run(f"(bytes-new r0) (loop (bytes-read @r0 @cin {count} (eof? (break)))"
                   "(bytes-write @cout @r0))", stdin=data).out.encode(
            errors="surrogateescape") == data


@pytest.mark.parametrize("source, out", [
    ("(ld @r0 256 (inval? (ld @cout 33)))", "!"),
    ("(bytes-text r1 @r0 1 9 (ov? (ld @cout 33)))", "!"),
    ("(bytes-text r1 @r0 0 2 (inval? (ld @cout 33)))", "!"),
    ("(bytes-copy @r0 3 @r0 0 2 (ov? (ld @cout 33))) (bytes-copy @r0 5 @r0 0 0 (ov? (ld @cout 33)))"
     "(bytes-copy @r0 0 @r0 3 2 (ov? (ld @cout 33)))", "!!!"),
    ("(bytes-fill @r0 0 0 5 (ov? (ld @cout 33)))", "!"),
    ("(bytes-write @cout @r0 0 5 (ov? (ld @cout 33)))", "!"),
    ("(bytes-write @r0 @r0) (bytes-resize @r0 5)", "a")])
def test_a_refusal_leaves_the_bytes_alone(source, out):
    printed = run(f'(bytes-new r0 "aéz") {source} (bytes-write @cout @r0)').out
    assert printed == (out + "aéz" if "!" in out else "aéz" + out)


@pytest.mark.parametrize("engine", ENGINES)
def test_any_object_serves_as_a_stream(engine):
    def result(source):
        return run("(proc spell text (each r0 @text (yield r0)) (ret))" + source,
                   "--engine", engine)
    assert result("""(spawn r0 spell "[\\"é😀\\"]") (json-parse r1 @r0) (json-write @cout @r1)
        (mkbf r2) (json-write @r2 @r1) (lds @cout @r2)""") == ok('["é😀"]' * 2)
    assert result("""(spawn r0 spell "a;é\nb;ü") (csv-open r1 @r0)
        (csv-each @r1 (csv-row r2 @r1) (call show r2))""") == ok("[a][é]\n[b][ü]\n")
    assert result("""(mkbf r0 (1 200 3)) (bytes-new r1) (bytes-read @r1 @r0 2) (bytes-write @r0 @r1)
        (each r2 @r0 (fmt @cout "{} " r2))""") == ok("3 1 200 ")
    assert_fails(result("(mkbf r0 (1 256)) (bytes-new r1) (bytes-read @r1 @r0)"), 1,
                 "0x100 is read as a byte")
    assert "not UTF-8" in result("""(mkbf r0 (34 0xd800 34)) (spawn r0 spell r0)
        (json-parse r1 @r0 (inval? (errmsg @cout)))""").out


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dictionary_against_a_model(write, engine):
    dice, model, source, expected = random.Random(4), {}, "(dict-new r0)", ""
    keys = [*range(-5, 150), 97, 2**63, *("".join(dice.choices("ab\0ÿĀ😀", k=dice.randrange(14)))
                                          for _ in range(300)), "a",
            *("ÿ" * n for n in range(7, 14))]
    for step in range(6000):
        key, chance = dice.choice(keys), dice.random()
        operand = literal(key) if isinstance(key, str) else key
        if chance < (0.1 if step % 3000 < 1500 else 0.7):
            source += f"(dict-del @r0 {operand} (empty? (ld @cout 45)))"
            expected += "-" * (model.pop(key, None) is None)
        elif chance < 0.8:
            source += f"(dict-add @r0 {operand} {step})"
            model[key] = model.get(key, 0) + step
        else:
            source += f'(dict-get r1 @r0 {operand} (empty? (ld r1 -1))) (fmt @cout "{{}} " r1)'
            expected += f"{model.get(key, -1)} "
        if step % 500 == 499:
            source += "(call list r0)"
            expected += "".join(f"{key if isinstance(key, str) else key % 256}={value} "
                                for key, value in model.items())
    source += """(proc list table (dict-each r0 r1 @table (lsl r2 r0 1) (asr r2 20) (add r2 1)
        (cmp r2 2 (lt? (and r0 255) (fmt @cout "{}" r0)) (else? (lds @cout @r0)))
        (fmt @cout "={} " r1)) (ret))"""
    assert run_long(write, source, "--engine", engine) == ok(expected)


def test_text_keys_that_differ_in_one_place_are_apart(write):
    keys = ["", *("a" * at + odd + "a" * (length - at - 1)
                  for length in range(1, 14) for at in range(length) for odd in "b\0ÿš")]
    source = "(dict-new r0)" + "".join(f"(dict-add @r0 {literal(key)} 1)" for key in keys)
    assert run_long(write, source + "(dict-keys r1 @r0) (call show r1)") == ok(shown(keys))


def test_a_dictionary_may_change_inside_its_loop():
    assert run("""(dict-new r0) (for r1 0 100 (dict-set @r0 r1 r1))
        (dict-each r1 r2 @r0 (add r3 1) (add r4 r1) (dict-del @r0 r1)
            (cmp r1 5000 (lt? (add r1 100) (dict-set @r0 r1 0))))
        (dict-size r5 @r0) (fmt @cout "{} {} {}" r3 r4 r5)""") == ok(f"5100 {sum(range(5100))} 0")


def test_a_dictionary_may_be_cleared_inside_its_loop():
    assert run("""(dict-new r0) (dict-set @r0 "a rather long key" 1) (dict-set @r0 2 2)
        (dict-each r1 r2 @r0 (fmt @cout "{} " r2)
            (cmp r2 1 (eq? (dict-clear @r0) (dict-set @r0 3 3))))
        (dict-get r1 @r0 2) (dict-size r2 @r0) (fmt @cout "{} {}" r1 r2)""") == ok("1 3 0 1")


def test_cases_and_classes_agree_with_python():
    old = unicodedata.ucd_3_2_0
    text = " ".join(c for c in map(chr, range(33, 0x11000))
                    if old.category(c) not in ("Cn", "Cs", "Co", "Cc")
                    and all(old.category(other) != "Cn" for other in c.upper() + c.lower()))
    text += " ΟΔΟΣ ΣΑΣ. Σ"
    result = run("""(mkbf r0) (lds @r0 @cin) (text-lower r1 @r0) (text-upper @r0)
        (fmt @cout "{s}\n{s}" @r1 @r0)""", stdin=text)
    assert result.out.split("\n")[0].split(" ") == text.lower().split(" ")
    assert result.out.split("\n")[1].split(" ") == text.upper().split(" ")
    assert run("""(each r0 "aÉ٣\u00a0!+\u0301世" (for r1 0 8 (lsl r2 1 r1)
        (text-is r0 r2 (eq? (fmt @cout "{}" r1)))) (ld @cout 32))""") == ok("02 01 3 4 5 6 7 0 ")


def test_pieces_agree_with_python(write):
    dice, source, expected = random.Random(5), "", ""
    for _ in range(300):
        text, part = ("".join(dice.choices("aĀ\1 \t", k=dice.randrange(low, high)))
                      for low, high in [(0, 12), (1, 3)])
        a, b = literal(text), literal(part)
        source += f"""(text-split r0 {a}) (call show r0) (text-split r0 {a} {b} 3) (call show r0)
            (text-split r0 {a} {b}) (text-join r1 @r0 "--") (text-replace @r1 @r1 "a" "<>")
            (text-trim r2 {a}) (text-find r3 {a} {b} 1) (fmt @cout "{{s}}|{{s}}|{{}}" @r1 @r2 r3)
            (text-starts {a} {b} (eq? (ld @cout 83))) (text-ends {a} {b} (eq? (ld @cout 69)))"""
        expected += shown(text.split()) + shown(text.split(part, 2))
        expected += f"{text.replace(part, '--').replace('a', '<>')}|{text.strip()}|"
        expected += str(text.find(part,
                                  1)) + "S" * text.startswith(part) + "E" * text.endswith(part)
    assert run_long(write, source) == ok(expected)


def test_numbers_are_whole_texts():
    dice = random.Random(6)
    good = [" 1 ", "-0", "+.5", "5.", "1E-400", "0." + "3" * 400, "9007199254740993", "1e308"]
    good += [f"{dice.uniform(-1, 1) * 10**dice.randrange(12):.{dice.randrange(9)}f}"
             for _ in range(500)]
    bad = ["", "1,234.50", "1 2", "1e", ".", "-", "0x10", "nan", "inf", "1_0", "٣", "1e999", "--1"]
    source = """(text-each-line r0 @cin
        (text-%s r1 @r0 (ok? (fmt @cout "%s\n" r1)) (else? (lds @cout "no\n"))))"""
    assert run(source % ("float", "{f}"), stdin="\n".join(good + bad)).out.split() == [
        *(repr(float(text)) for text in good), *["no"] * len(bad)]
    assert run(source % ("int", "{}"),
               stdin=f"{2**63 - 1}\n{-2**63}\n007\n{2**63}\n1.0\n{10**30}") \
        == ok(f"{2**63 - 1}\n{-2**63}\n7\nno\nno\nno\n")


@pytest.mark.parametrize("separator", ",;\t")
def test_csv_goes_round(separator):
    dice = random.Random(7)
    rows = [["".join(dice.choices(['a', 'é', '"', ',', ';', '\t', '\n', '\r\n', ' ', 'x' * 999],
                                  k=dice.randrange(4))) for _ in range(dice.randrange(1, 5))]
            for _ in range(2000)] + [["y" * 300000]]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    result = run(f"""(csv-open r0 @cin {ord(separator)})
        (csv-each @r0 (scope (csv-row r1 @r0) (csv-write-list @cout @r1)))""", "--max-memory",
                 "32M",
                 stdin=text.getvalue())
    csv.field_size_limit(10**6)
    assert list(csv.reader(io.StringIO(result.out, newline=""))) == rows


def test_cells_by_index():
    assert run(r"""(csv-open r0 "\u{feff}sep=|\n\"a\nb\"|\t7 |1.5\n\nc|8|-2")
        (csv-each @r0 (csv-line r1 @r0) (csv-size r2 @r0) (csv-get r3 @r0 0) (csv-int r4 @r0 1)
            (csv-float r5 @r0 2) (fmt @cout "{} {} {s} {} {f}, " r1 r2 @r3 r4 r5))""") == ok(
        "2 3 a\nb 7 1.5, 5 3 c 8 -2.0, ")


@pytest.mark.parametrize("text, source, reason", [
    ("a,b", "(csv-next @r0) (csv-get r1 @r0 2", "column 2"),
    ("a,b", "(csv-next @r0) (csv-int r1 @r0 1", "column 1"),
    ("a,b", '(csv-next @r0) (csv-get r1 @r0 "a"', "no column 'a'"),
    ("a,b,b\\n1,2,3", '(csv-header @r0 "a") (csv-next @r0) (csv-get r1 @r0 "b"', "more than one"),
    ("", "(csv-header @r0", "no header"),
    *[("", f'(csv-open r1 "" {code}', "a separator must be") for code in (10, 13, 34, 233)],
    ("", '(mkbf r1 ("a")) (csv-write-list @cout @r1 0', "a separator must be")])
def test_csv_refuses_with_the_reason(text, source, reason):
    assert reason in run(f'(csv-open r0 "{text}") {source} (inval? (errmsg @cout)))').out


def test_a_malformed_row_is_a_fault_in_a_loop():
    assert_fails(run('(csv-open r0 "a\\n\\"b") (csv-each @r0)'), 1,
                 "line 2: a quote is never closed")


@pytest.mark.parametrize("pattern", [r"\w+", r"(a)|(b)", r"x*", r"(?P<n>é)(.)?", r"\b"])
def test_regex_agrees_with_python(pattern):
    text = "ab éé x-axxb é"
    groups = re.compile(pattern).groups
    expected = "".join(f"{m[0]}:{m[groups] or ''}:{m.span(groups)} "
                       for m in re.finditer(pattern, text))
    pieces = re.split(pattern, text)[::groups + 1]
    assert run(f"""(regex-new r0 {literal(pattern)}) (def TEXT "{text}")
        (regex-each r1 @r0 @TEXT (regex-group r2 @r0 {groups}) (regex-span r3 r4 @r0 {groups})
            (fmt @cout "{{s}}:{{s}}:({{}}, {{}}) " @r1 @r2 r3 r4))
        (regex-split r1 @r0 @TEXT) (call show r1)
        (regex-replace r1 @r0 @TEXT "<$0$$>") (lds @cout @r1)""") == ok(
        expected + shown(pieces) + re.sub(pattern, r"<\g<0>$>", text))


@pytest.mark.parametrize("pattern", [
    r"\w+", r"(?<=a(?<=ba))c", r"(?<![ab ]{3})\bc+\b", r"(?m)^a.*$", r"c(?=[^é]*é)", r"é(?![^x]*x)",
    r"\A.", r"[^x]\Z", r"(a+)b\1", r"(?s).{700}", r" *", r"x(?:[^x]{70})+?c"])
def test_a_search_from_the_middle_of_a_long_text(write, pattern):
    dice = random.Random(pattern)
    text = "".join(dice.choices("abc \néx", [300, 300, 300, 100, 10, 1, 1], k=9000)) + "."
    starts = [0, 1, len(text)] + dice.sample(range(len(text)), 300)
    spans = [(found := re.compile(pattern).search(text, start)) and found.span()
             for start in starts]
    assert run_long(write, f"""(regex-new r0 {literal(pattern)}) (mkbf r1 {literal(text)})
        (mkbf r2 ({" ".join(map(str, starts))})) (mkbf r6)
        (each r3 @r2 (regex-match @r0 @r1 r3 (empty? (fmt @cout "None;") (continue)))
            (regex-span r4 r5 @r0) (regex-group @r6 @r0)
                (fmt @cout "{{}} {{}} {{s}};" r4 r5 @r6))""") == ok(
        "".join(f"{span[0]} {span[1]} {text[span[0]:span[1]]};" if span else "None;"
                for span in spans))


def test_a_tokenizer_whose_patterns_mostly_fail_takes_linear_time():
    assert run(r"""(mkbf g0) (for _ 0 300000 (lds @g0 "word 12 "))
        (regex-new r0 "\\G\\d+ ") (regex-new r1 "\\G\\w+ ")
        (loop (ld r4 r0) (regex-match @r0 @g0 r2 (empty? (ld r4 r1)
            (regex-match @r1 @g0 r2 (empty? (break)))))
            (regex-span _ r2 @r4) (add r3 1))
        (fmt @cout "{}" r3)""") == ok("600000")


def test_a_regex_passes_on_what_is_no_character():
    assert run("""(mkbf r0 (97 -1 0xd800 0xdce9 0x110000 -1 98)) (regex-new r1 "(?<=a).*b")
        (regex-match @r1 @r0) (regex-group r2 @r1) (each r3 @r2 (fmt @cout "{x} " r3))
        (regex-new r1 "\\\\w") (regex-replace r2 @r1 @r0 "") (each r3 @r2 (fmt @cout "{x} " r3))
        (for r3 0x110000 0x111000 (ld @r0 r3)) (regex-each r2 @r1 @r0)""")[:2] == (
        1, "ffffffffffffffff d800 dce9 110000 ffffffffffffffff 62 "
           "ffffffffffffffff d800 dce9 110000 ffffffffffffffff ")


@pytest.mark.parametrize("pattern, limit, count", [(r"\\w+", "13M", 200000), (".+", "26M", 1)])
def test_a_search_takes_less_memory_than_its_text(pattern, limit, count):
    assert run(f"""(mkbf g0 1000000) (bfset @g0 97) (for r0 0 200000 (mul r1 r0 5) (bfwr @g0 r1 32))
        (regex-new r0 "{pattern}") (regex-each r1 @r0 @g0 (add r2 1)) (fmt @cout "{{}}" r2)""",
               "--max-memory", limit) == ok(str(count))


def test_the_oldest_key_is_found_at_once():
    """It would take many minutes if each turn walked over the keys that have gone."""
    assert run("""(dict-new g0) (for r0 0 1500000 (dict-set @g0 r0 1))
        (for r0 0 1500000 (dict-each r1 _ @g0 (break)) (dict-del @g0 r1) (sub r1 r0) (or r3 r1)
            (add r2 r0 1500000) (dict-set @g0 r2 1))
        (fmt @cout "{}" r3)""") == ok("0")


def test_regex_names_quoting_and_misuse():
    assert run(r"""(regex-quote r0 "1+[é]\\E") (fmt @r0 "(?<rest>.*)") (regex-new r1 @r0)
        (regex-match @r1 "x1+[é]\\E!") (regex-group r2 @r1 "rest") (lds @cout @r2)
        (regex-group r2 @r1 "other" (inval? (errmsg @cout)))
        (regex-replace r2 @r1 "1+[é]\\E" "$7" (inval? (errmsg @cout)))""") == ok(
        "!the pattern has no such groupcannot replace: unknown substring")
    assert run("""(regex-new r0 "a") (regex-group r1 @r0 0 (inval? (errmsg @cout)))
        (mkbf r1 (0x100000061)) (regex-match @r0 @r1 (eq? (lds @cout "matches")))""") == ok(
        "the regex has no match")
    assert_fails(run('(regex-new r0 "a") (regex-each r1 @r0 "aa" (regex-match @r0 "b"))'), 1,
                 "another search inside its own loop")
    assert run('(regex-new r0 "^(?:a|b)*$") (mkbf r1) (ldn @r1 97 1000000)'
               "(regex-match @r0 @r1 (eq? (ld @cout 89)))") == ok("Y")


@pytest.mark.parametrize("text, message", [
    ('{"a\\u0000":1}', "a key with a NUL"), ('"\\ud800"', "half of a surrogate pair"),
    ("[1,]", "column 4: expected a value"), ("{'a':1}", "expected a key"),
    ("NaN", "expected a value"),
    ("[01]", "expected ',' or ']'"), ("1 2", "something follows"), ("", "ends too soon"),
    ('"a', "ends too soon"), ("/**/1", "expected a value"), ("TRUE", "expected a value"),
    ("[1.]", "expected a digit"), ("[1E+]", "expected a digit"), ('"\\x"', "no escape"),
    ('"\\u12g4"', "no escape"), ('"\\udc00"', "half of a"), ('"\\ud800a"', "half of a"),
    ('{"a" 1}', "expected ':'"), ('{"a":1]', "expected ',' or '}'"),
    ("[\t1,\r\n2,\r?]", "line 3, column 1"),
    (b'"\xe9"', "not UTF-8"), ('"\n"', "control character"), ("[" * 1001, "limit of 1000")])
def test_json_refuses_with_the_place(text, message):
    assert message in run("(json-parse r0 @cin (inval? (errmsg @cout)))", stdin=text).out


def test_json_keeps_the_last_of_a_key_and_any_number_as_it_was():
    numbers = f"[-0,-0.0,{10**21},{-2**63 - 1},{10**400},1e999,7]"
    assert run("""(json-parse r0 @cin) (json-get r1 @r0 "/n") (json-set @r0 "/copy" @r1)
        (json-write @cout @r0)
        (json-each _ r2 @r1 (json-kind r3 @r2) (sub r3 JSON_INT) (fmt @cout "\n{} " r3)
            (json-int r3 @r2 (ok? (fmt @cout "{}" r3)) (else? (lds @cout "no")))
            (json-float r3 @r2 (ok? (fmt @cout " {f}" r3)) (else? (lds @cout " no"))))""",
               stdin=f'{{"a":1,"n":{numbers},"\\u0061":{{"b":1,"b":2}}}}').out.split("\n") == [
        f'{{"a":{{"b":2}},"n":{numbers},"copy":{numbers}}}', "0 0 -0.0", "1 no -0.0", "0 no 1e+21",
        "0 no -9.223372036854776e+18", "0 no no", "1 no no", "0 7 7.0"]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le"])
def test_json_without_a_mark(encoding):
    assert run("(json-parse r0 @cin) (json-write @cout @r0)",
               stdin='["é"]'.encode(encoding)) == ok('["é"]')


@pytest.mark.parametrize("pattern", [".*", r"\X*"])
def test_a_regex_matches_a_byte_that_is_not_utf8(pattern):
    assert run(f"""(mkbf r0) (rdline @r0 @cin) (regex-new r1 {literal(pattern)})
        (regex-match @r1 @r0) (regex-group r2 @r1) (fmt @cout "{{s}}" @r2)
        (regex-quote r2 @r0) (regex-new r1 @r2) (regex-match @r1 @r0 (eq? (ld @cout 33)))""",
               stdin=b"a\xe9bc") == ok("a\udce9bc!")


def test_odd_groups():
    assert run("""(regex-new r0 "(?J)(?<n>a)|(?<n>b)")
        (regex-each _ @r0 "ab" (regex-group r1 @r0 "n") (lds @cout @r1))""") == ok("ab")
    for use in "regex-match @r0", "regex-split _ @r0":
        assert "inside a lookaround" in run(f"""(regex-new r0 "(?=(?1))(?(DEFINE)(ab\\\\K))")
            ({use} "ab" (inval? (errmsg @cout)))""").out


@pytest.mark.parametrize("words", [
    ["हिन्दी", "भाषा"], ["e\u0301te\u0301", "x"], ["co\u00adoperate", "می\u200cخواهم"],
    ["അവന്\u200d", "a"]])
def test_a_word_keeps_its_marks(words):
    text = literal("\u0301" + "\u00ad \u200b".join(words) + ".")
    assert run(f'(text-each-word r0 {text} (fmt @cout "[{{s}}]" @r0)) (ld @cout 10)') == ok(
        shown(words))


def test_words_may_be_joined():
    assert run(
        """(text-each-joined r0 "'don't' re-use a--b c-" "'-" (fmt @cout "[{s}]" @r0))""") == ok(
        "[don't][re-use][a][b][c]")


@pytest.mark.parametrize("form", ["NFC", "NFD", "NFKC", "NFKD"])
def test_normal_forms(write, form):
    text = "".join(random.Random(form).choices("ae\u0301\u0323éẲﬁ①Å한\u1112\u1161\u11ab \0ｶﾞ",
                                               k=3000))
    assert run_long(write,
                    f"(text-normalize r0 {literal(text)} TEXT_{form}) (lds @cout @r0)") == ok(
        unicodedata.normalize(form, text))


@pytest.mark.parametrize("text, width", [
    ("東京都", 6), ("e\u0301te\u0301", 3), ("", 0), ("👨\u200d👩\u200d👧", 2), ("👍🏽", 2), ("❤\ufe0f", 2),
    ("\u1112\u1161\u11ab", 2), ("ｶa", 2), ("🇫🇷", 2)])
def test_width_and_padding(text, width):
    assert run(f"""(def T {literal(text)}) (text-width r0 @T) (text-pad r1 @T 5) (text-pad r2 @T -5)
        (fmt @cout "{{}}|{{s}}|{{s}}" r0 @r1 @r2)""") == ok(
        f"{width}|{text}{' ' * (5 - width)}|{' ' * (5 - width)}{text}")


@pytest.mark.parametrize("text", ["Α.Σ.", "ΑΣ.Α", "Α\u00adΣ", "Σ.", "Α:Σ^ Α"])
def test_a_final_sigma(text):
    assert run(f"(text-lower r0 {literal(text)}) (lds @cout @r0)") == ok(text.lower())


def test_json_is_built_read_and_written():
    result = run(r"""(var top list key value pointer copy)
        (json-new top JSON_OBJECT) (json-set-new @top "/list" JSON_ARRAY)
        (json-get list @top "/list")
        (json-set-int @list "/-" -5) (json-set-float @list "/-" 0.1) (json-set-float @list "/-" 3.0)
        (json-set-new @list "/-" JSON_NULL)
        (json-set @list "/0" "é\"\0") (json-set @top "/self" @top)
        (mkbf pointer) (json-add-key @pointer "a/~b") (json-set-new @top @pointer JSON_TRUE)
        (json-set-int @list "/9" 1 (inval? (errmsg @cerr)))
        (json-int r0 @top "/list/1" (inval? (errmsg @cerr)))
        (json-write @cout @top 1)
        (json-each key value @top (json-kind r0 @value) (fmt @cerr " {s}{}" @key r0)
            (json-del @top "/self"))
        (del @top) (json-each key value @list (json-kind r0 @value) (fmt @cerr " {}{}" key r0))""")
    items = ['é"\0', 0.1, 3.0, None]
    assert json.loads(result.out) == {"list": items, "self": {"list": items}, "a/~b": True}
    assert "0.1," in result.out and "3.0," in result.out
    assert result.err == ("there is no value at '/9'"
                          "the value at '/list/1' is a float, not an integer"
                          " list6 self7 a/~b2 05 14 24 30")
    deep = "[" * 1000 + "]" * 1000
    assert run('(json-parse r0 @cin) (json-set @r0 "/-" @r0 (inval? (json-write @cout @r0)))',
               stdin=deep) == ok(deep)


def test_json_numbers_sizes_and_removal():
    assert run("""(json-parse r0 @cin) (json-size r1 @r0) (json-size r2 @r0 "/0")
        (json-float r3 @r0 "/1") (json-float r4 @r0 "/2") (json-int r5 @r0 "/3" (ov? (ld @cout 33)))
        (json-kind r6 @r0 "/4") (fmt @cout "{} {} {f} {f} {u} {} " r1 r2 r3 r4 r5 r6)
        (json-del @r0 "/1") (json-new r1 JSON_NULL) (json-set @r0 "/0" @r1)
        (json-set-float @r0 "/1" 0.30000000000000004) (json-write @cout @r0)""",
               stdin=f'\ufeff[{{"a":1}}, 2.5E-1, -3, {2**64 - 1}, false]') == ok(
        f"!5 1 0.25 -3.0 {2**64 - 1} 1 [null,0.30000000000000004,{2**64 - 1},false]")


@pytest.mark.parametrize("source, reason", [
    ('(json-float r1 @r0 "/a"', "not a number"), ('(json-size r1 @r0 "/a/0"', "an integer, not"),
    ('(json-get r1 @r0 "/a/00"', "no value at"), ('(json-get r1 @r0 "/a/"', "no value at"),
    ('(json-get r1 @r0 "/b/c"', "no value at"), ('(json-get r1 @r0 "a"', "no JSON Pointer"),
    ('(json-get r1 @r0 "/~2"', "no JSON Pointer"), ('(json-del @r0 "/b"', "no value at"),
    ('(json-del @r0 ""', "names no member"), ("(json-new r1 JSON_INT", "only a null"),
    ('(json-set-new @r0 "/b" 99', "only a null"),
    ('(json-set-float @r0 "/b" (=fdiv 1.0 0.0)', "no infinity"),
    ('(mkbf r1 (0xd800)) (json-set @r0 "/b" @r1', "no character")])
def test_a_json_refusal_says_why_and_changes_nothing(source, reason):
    result = run(f"(json-parse r0 @cin) {source} (inval? (errmsg @cerr))) (json-write @cout @r0)",
                 stdin='{"a":[1]}')
    assert reason in result.err and result[:2] == (0, '{"a":[1]}')


def test_json_takes_no_other_kind_of_object():
    assert_fails(run('(json-new r0 JSON_ARRAY) (dict-new r1) (json-set @r0 "/-" @r1)'), 1, "'dict'")


def test_the_memory_limit_tells_two_types_of_one_extension_apart():
    assert_fails(run("(mkbf r0 100) (loop (bytes-new r0 1000))", "--max-memory", "1M"), 1,
                 "objects of type 'bytes' hold")


@pytest.mark.parametrize("source, kind", [
    ("(dict-new r0) (loop (add r1 1) (dict-set @r0 r1 1))", "dict"),
    ('(loop (json-parse r0 "[{}, {}, {}]"))', "json"), ("(loop (bytes-new r0 1000))", "bytes"),
    ('(json-new r0 JSON_ARRAY) (loop (json-set @r0 "/-" "text"))', "json"),
    ('(loop (regex-new r0 "a+(b|c)"))', "regex")])
def test_memory_counts_toward_the_limit(source, kind):
    assert_fails(run(source, "--max-memory", "1M"), 1, "memory limit", f"of type '{kind}' hold")


def test_results_leave_nothing_behind():
    assert run("""(for _ 0 2000 (scope
        (text-split r0 "a long-enough-key c") (dict-new r1) (each r2 @r0 (dict-set @r1 @r2 1))
        (dict-keys r2 @r1) (regex-new r2 "b") (regex-split r3 @r2 "abc") (csv-open r2 "a,b")
        (csv-header @r2) (json-parse r2 "{\\"a\\":[1]}") (json-set @r2 "/a" @r2)
        (json-each r3 r4 @r2 (break)) (bytes-new r2 "text")))""", "--max-memory", "64K",
               "--leaks") == ok()
