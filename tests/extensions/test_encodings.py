"""Files as people really save them."""
import subprocess

import pytest
from harness import TESTS, assert_fails, command, compile_host, crsn, ok

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16le": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "code page in a comment": lambda text: text.encode("cp1252"),
}
FILES = {
    "p.csn": '#!/usr/bin/env crsn\n; café\n(lds\t@cout "a\nb")\n',
    "p.bm": "#!/usr/bin/env crsn\n~ café ~\n\traOr\\0AOv;\n  QObr<;\n",
    "p.basm": '; café\n\tMRX R00\nARG S\nPNT\nHLT\nS: #STR "a\\nb"\n',
}


@pytest.mark.parametrize("save", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_source(write, name, save):
    assert crsn(write(f"dossier é/{name}", SAVED[save](FILES[name]))) == ok("a\nb")


@pytest.mark.parametrize("save", SAVED)
def test_configuration(write, save):
    config = write("é/c.json", SAVED[save]('// café\n{\t"limits": {"max_depth": 0,},\n} // end\n'))
    assert_fails(crsn("-c", config, "-e", "(call f) (proc f (ret))"), 1, "limit of 0")


def test_a_configuration_that_cannot_be_decoded(write):
    half = '\ufeff{\n"engine": "\ud800"}'.encode("utf-16-le", "surrogatepass")
    assert_fails(crsn("-c", write("c.json", half), "-e", ""), 2, "c.json:2:", "UTF-8")
    assert_fails(crsn("-c", write("c.json", b"{\0\0\1}"), "-e", ""), 2, "binary")


def test_of_a_repeated_key_the_last_counts(write):
    config = write("c.json", '{"limits": {"max_depth": 9, "max_\\u0064epth": 0}}')
    assert_fails(crsn("-c", config, "-e", "(call f) (proc f (ret))"), 1, "limit of 0",
                 f"warning: {config}:1:29: the key 'max_depth' is given twice")


EACH_LINE = '(use "text") (text-each-line r0 @%s (fmt @cout "[{s}]" @r0))'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines(encoding, end):
    lines = ["привет", "", "b", *map(str, range(30000))]
    for text in end.join(lines), end.join(lines[:3]) + end:
        assert crsn("-e", EACH_LINE % "cin", stdin=text.encode(encoding)) == ok(
            "".join(f"[{line}]" for line in text.splitlines()))


@pytest.mark.parametrize("text, lines", [("a\rb\nc\rd", "[a\rb][c\rd]"), ("a\0b\0", "[a\0b\0]")])
def test_what_is_no_line_end_or_encoding(text, lines):
    assert crsn("-e", EACH_LINE % "cin", stdin=text) == ok(lines)


def test_lines_of_a_buffer_may_end_in_cr():
    assert crsn("-e", '(mkbf r1 "a\\rb\\r")' + EACH_LINE % "r1") == ok("[a][b]")


@pytest.mark.parametrize("name, text", [
    ("koi8-r", "привет"), ("shift_jis", "東京都"), ("cp1250", "Dvořák"), ("iso-2022-jp", "東京"),
    ("utf-16be", "😀é"), ("cp1258", "a")])
def test_a_named_encoding(write, tmp_path, name, text):
    whole = f"{text}\n" * 30000 + text
    write("in", whole.encode(name))
    assert crsn("-e", f'''(open r0 "in" FILE_READ "{name}") (mkbf r2 "{name}")
        (open r1 "out" FILE_WRITE @r2)
        (mkbf r3) (lds @r3 @r0) (lds @r1 @r3) (lds @cout @r3) (seek _ @r0 0) (ld @cout @r0)''',
                cwd=tmp_path) == ok(whole + text[0])
    assert (tmp_path / "out").read_bytes() == whole.encode(name)
    assert crsn("-e", f'(ld @cout @cin_r) (encoding @cin "{name}")' + EACH_LINE % "cin",
                stdin=b">" + f"{text}\n{text}".encode(name)) == ok(f">[{text}][{text}]")


def test_what_a_named_encoding_lacks(write, tmp_path):
    old = write("old", "precious")
    assert crsn("-e", '(open r0 "old" FILE_WRITE "klingon" (inval? (errmsg @cout)))',
                cwd=tmp_path) == ok(
        "there is no encoding 'klingon'; iconv -l lists them")
    assert old.read_text() == "precious"
    assert_fails(crsn("-e", '(encoding @cout "latin1") (lds @cout "é€")'), 1,
                 "latin1 has no character U+20AC")
    assert crsn("-e", '(encoding @cin "shift_jis") (mkbf r0) (rdline @r0 @cin (inval? (halt 7)))',
                stdin=b"a\x93").status == 7


def test_code_page_outside_a_comment(write):
    assert_fails(crsn(write("p.csn", b'(lds @cout "caf\xe9")')), 2, "p.csn:1:", "UTF-8")
    assert_fails(crsn(write("p.basm", b'#STR "caf\xe9"')), 2, "p.basm:1:10", "UTF-8")
    assert_fails(crsn("-c", write("c.json", b'{"engine": "\xe9"}'), "-e", ""), 2, "UTF-8")
    assert_fails(crsn("-c", write("c.json", "{“engine”: 1}"), "-e", ""), 2, "curly")


def test_no_break_space():
    assert crsn("-e", "(ld\u00a0@cout\u00a065)") == ok("A")


@pytest.mark.parametrize("name, text", [("p.csn", "(bad\x1b[2J\x07 \x9b)"), ("p.basm", "X\x1b[2J"),
                                        ("p.csn", '(fault "\\e[2J")'), ("\x1b.bm", "k\x1b")])
def test_control_characters_are_escaped(write, name, text):
    result = crsn(write(name, text))
    assert result.status in (1, 2) and "\\x1b" in result.err
    assert not set(result.err) & set("\x1b\x07\x9b")


def test_numbers_ignore_the_hosts_locale(write, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de"], check=True)
    source = TESTS / "abi/comma_host.c"
    program = write("p.csn", '(rdfloat r0 @cin) (fadd r0 1.25) (fmt @cout "{f} {.1f}" r0 r0)')
    assert command(compile_host(source, tmp_path / "host"), program, stdin="0.25",
                   env={"LOCPATH": str(tmp_path), "LC_ALL": "de",
                        "ASAN_OPTIONS": "detect_leaks=0"}) == ok("1.5 1.5")


MARKED = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
LINES = '(mkbf r1) (loop (rdline @r1 @r0 (eof? (break)) (inval? (ld @cout 33))) ' \
        '(fmt @cout "[{s}]" @r1))'


@pytest.mark.parametrize("opening", ["(ld r0 cin)", '(open r0 "in" FILE_READ)'])
@pytest.mark.parametrize("encoding", MARKED)
def test_a_mark_gives_the_encoding_of_what_is_parsed(write, tmp_path, encoding, opening):
    def parse(source, text):
        data = ("\ufeff" + text).encode(encoding)
        write("in", data)
        return crsn("-e", opening + source, stdin=data, cwd=tmp_path)
    assert parse('(rdint r1 @r0) (rdfloat r2 @r0) (fmt @cout "{} {f}" r1 r2) (lds @cout @r0)',
                 "12\r\n-2.5é") == ok("12 -2.5é")
    assert parse(LINES, "a\u0a0a\u0d00\r\n\n🐁\ufeff") == ok("[a\u0a0a\u0d00][][🐁\ufeff]")
    long = "é🐁x" * 50000
    assert parse(LINES, f"{long}\r\nend\n") == ok(f"[{long}][end]")
    assert parse(LINES, "") == ok()


def test_what_copies_keeps_the_mark():
    data = "\ufeff1\nx".encode("utf-16-le")
    assert crsn("-e", "(lds @cout @cin)", stdin="\ufeff12") == ok("\ufeff12")
    assert crsn("-e", "(ld r0 cin) (ld _ @r0)" + LINES, stdin="a\ufeff") == ok("[\ufeff]")
    assert crsn("-e", "(ld r0 cin_r)" + LINES, stdin=b"\xff\xfe1") == ok("[ÿþ1]")
    assert crsn("-e", "(rdint _ @cin) (lds @cout_r @cin_r)", stdin=data) == ok("\n\0x\0")


def test_half_a_character_of_utf16_is_flagged():
    assert crsn("-e", "(ld r0 cin)" + LINES, stdin=b"\xff\xfe\x00\xd8a\0\n\0b\0c") \
        == ok("![\ufffda]![b\ufffd]")


def test_every_float_that_is_written_is_read():
    assert crsn("-e", """(mkbf r0) (fdiv r2 -1.0 0.0) (fsub r1 r2 r2)
        (fmt @r0 "{f} {f} -NaN nancy" r1 r2)
        (loop (ld r3 1.0) (rdfloat r3 @r0) (fmt @cout "{f} " r3) (cmp r3 1.0 (eq? (break))))
        (lds @cout @r0)""") == ok("nan -inf nan 1.0 nancy")


@pytest.mark.parametrize("line", ["cat sub/main | crsn /dev/stdin", "crsn /dev/stdin <sub/main",
                                  "crsn <(cat sub/main)", "cat sub/main | crsn /proc/self/fd/0"])
def test_a_program_from_a_descriptor_includes_from_the_current_folder(write, tmp_path, line):
    write("lib.csn", "(ld @cout 65)")
    write("sub/main", '(include "lib")')
    assert command("bash", "-c", line, cwd=tmp_path) == ok("A")
