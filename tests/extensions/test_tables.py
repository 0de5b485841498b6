"""Tables as people really have them: each is read as it was meant, or refused with the reason."""
import csv
import io
import random

import pytest
from harness import SEED, crsn, ok

ROWS = '''(use "text") (csv-open r0 @cin)
    (csv-each @r0 (scope (csv-row r1 @r0) (each r2 @r1 (fmt @cout "{s}\\u{1f}" @r2))
        (ld @cout 0x1e)))'''
COLUMN = '''(use "text") (csv-open r0 @cin) (csv-header @r0 "%s")
    (csv-each @r0 (%s r1 @r0 "%s" (ok? (fmt @cout "%s " r1)) (else? (errmsg @cout) (halt))))'''


def rows_of(data):
    """Or else the message."""
    result = crsn("-e", ROWS, stdin=data)
    assert result.status in (0, 1)
    return result.err or [row.split("\x1f")[:-1] for row in result.out.split("\x1e")[:-1]]


def floats_of(*cells, name="v"):
    return crsn("-e", COLUMN % (name, "csv-float", name, "{f}"),
                stdin="k;v\n" + "".join(f"a;{cell}\n" for cell in cells)).out.strip()


@pytest.mark.parametrize("text, rows", [
    ('name,note\nAnn,ok\nBob,"a; b; c\nd; e; f\ng; h; i"',
     [["name", "note"], ["Ann", "ok"], ["Bob", "a; b; c\nd; e; f\ng; h; i"]]),
    ('a;"1,2\n3,4\n5,6\n7"\nb;c', [["a", "1,2\n3,4\n5,6\n7"], ["b", "c"]]),
    ("a.jpg\t51,47,45\t87,88,86\n" * 3, [["a.jpg", "51,47,45", "87,88,86"]] * 3),
    ("a, b, c\td\n" * 2, [["a, b, c", "d"]] * 2),
    ("1,5;2,5;3,5\n" * 2, [["1,5", "2,5", "3,5"]] * 2),
    ("1,2,3\t\n" * 2, [["1", "2", "3\t"]] * 2),
    ("a,b,c;d\n" * 2, [["a", "b", "c;d"]] * 2),
    ('1, Ann, "Bath, UK"', [["1", " Ann", "Bath, UK"]]),
    ('1, "a\nb" ,2', [["1", "a\nb", "2"]]),
    ('1, "12\n2, "a" b', [["1", ' "12'], ["2", ' "a" b']]),
    ('"one" ,two', [["one", "two"]]),
    ('x\t"A title" with comments', [["x", '"A title" with comments']]),
    ('"12 High St,\nBath,\nUK",4', [["12 High St,\nBath,\nUK", "4"]]),
    ('sep=\t\n"a\t1\nb"\t4', [["a\t1\nb", "4"]]),
    ("sep=~\na~b,c", [["a", "b,c"]]), ('"sep=;"\r\na;b,c', [["a", "b,c"]]),
    (r'"say \"hi\"",2', [['say "hi"', "2"]]), (r'"a \", b",2', [['a ", b', "2"]]),
    ('"12\\"",x\n"c:\\\\",y', [['12"', "x"], ["c:\\", "y"]]),
    ('"c:\\",x\n"d",y', [["c:\\", "x"], ["d", "y"]])])
def test_cells(text, rows):
    assert rows_of(text) == rows


@pytest.mark.parametrize("separator", "\t,")
def test_stray_quotes_do_not_swallow_rows(separator):
    text = 'item,n\n"new lamp,1\ndesk,2\nscreen 24",4'.replace(",", separator)
    assert "line 2: a quote is not closed until line 4" in rows_of(text)


@pytest.mark.parametrize("cell", [
    "£5", "5 €", "café", "Müller Größe", "São João", "mañana ¿Qué?", "Søren Åse", "l’été à Noël",
    "crème fête",
    "città però", "“quoted” – 20°C, 5 m²", "œuvre", "Hyvää päivää", "informação", "ÉCOLE"])
def test_western_text(cell):
    assert rows_of(f'tea;{cell}\r\n'.encode("cp1252")) == [["tea", cell]]


FOREIGN = {"cp1251": "Москва", "koi8-r": "привет",
           "cp1250": "Dvořák Wałęsa Gdańsk Győr město člověk łódź kůň",
           "iso8859-2": "Śląsk", "cp1254": "Işık doğru", "cp1253": "Αθήνα", "shift_jis": "東京",
           "gbk": "北京",
           "mac-roman": "café Müller", "cp850": "café Müller Größe", "cp1255": "שלום",
           "cp1257": "Rīga"}


@pytest.mark.parametrize("encoding", FOREIGN)
def test_other_code_pages_are_not_taken_for_it(write, encoding):
    for word in FOREIGN[encoding].split():
        data = f"a;1\n{word};2\n".encode(encoding)
        assert "line 2" in rows_of(data) and "name the encoding" in rows_of(data), word
    if encoding != "mac-roman":
        assert crsn("-e", f'(encoding @cin "{encoding}")' + ROWS, stdin=data) == ok(
            f"a\x1f1\x1f\x1e{word}\x1f2\x1f\x1e")


@pytest.mark.parametrize("cells, read", [
    (["2,50"], "2.5"), (["1,234.50"], "1234.5"), (["1.234,50"], "1234.5"),
    (["-1 234,5"], "-1234.5"),
    (["1'234.5"], "1234.5"), (["1\u202f234"], "1234.0"), (["1,23,456.5"], "123456.5"),
    (["−0,500"], "-0.5"),
    (["1.234.567"], "1234567.0"), (["1,5e3"], "1500.0"), (["1.200"], "1.2"),
    (["1.200", "3"], "1.2 3.0"),
    (["1.200", "2,5"], "1200.0 2.5"), (["2,5", "1,200", "1.200"], "2.5 1.2 1200.0"),
    (["1,200", "1.200", "2.5"], "1200.0 1.2 2.5")])
def test_numbers(cells, read):
    assert floats_of(*cells) == read


@pytest.mark.parametrize("cells, reason", [
    (["1,200"], "line 2: '1,200' in column 'v' is ambiguous"), (["1,2,3"], "not a number"),
    (["12,34.5"], "not a number"), (["1.2.2024"], "not a number"), ([","], "not a number"),
    (["2.5", "2,5", "1.200"], "line 2 has a decimal point, and line 3 a decimal comma"),
    (["1.200"] * 40000 + ["2,5"], "the point on line 2 has been read as a decimal point")])
def test_numbers_that_cannot_be_told(cells, reason):
    assert reason in floats_of(*cells)


def test_whole_numbers_in_groups():
    assert crsn("-e", COLUMN % ("v", "csv-int", "v", "{}"),
                stdin="k;v\na;1,200\nb;1,234,567") == ok(
        "1200 1234567 ")


@pytest.mark.parametrize("header, out", [
    ("k, Amount", "2 "), ("AMOUNT,amount", "2 "), ("Amount\nk,amount", "2 "),
    ("Amount,AMOUNT", "the header has more than one column 'amount'")])
def test_a_header_in_another_case(header, out):
    assert crsn("-e", COLUMN % ("amount", "csv-int", "amount", "{}"),
                stdin=f"{header}\n1,2") == ok(out)


PIECES = ["a", "word", "12", "3.5", "1,5", " ", ",", ";", "\t", "|", '"', "\n", "\r\n", "\\", "'",
          " é", " £5 "]


@pytest.mark.parametrize("batch", range(4))
def test_what_python_writes_comes_back_or_is_refused(batch):
    read = 0
    for seed in range(SEED + 60 * batch, SEED + 60 * batch + 60):
        dice = random.Random(seed)
        pieces = dice.sample(PIECES, dice.choice([3, 6, len(PIECES)]))
        width = dice.randint(2, 6)
        rows = [[f"name{n}" for n in range(width)]] + [
            ["".join(dice.choices(pieces, k=dice.randrange(5))) for _ in range(width)]
            for _ in range(dice.choice([1, 3, 50]))]
        text = io.StringIO()
        csv.writer(text, delimiter=dice.choice(",;\t|"),
                   quoting=dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(rows)
        found = rows_of(text.getvalue().encode(dice.choice(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])))
        assert found == rows or "fault: line " in found, seed
        read += found == rows
    assert read >= 40
