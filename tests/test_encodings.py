"""Files as people really save them."""
import subprocess

import pytest
from harness import assert_fails, command, compile_host, crsn, ok

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16le": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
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


@pytest.mark.parametrize("name", FILES)
def test_unreadable_encodings_are_named(write, name):
    assert_fails(crsn(write(name, FILES[name].encode("utf-16-le"))), 2, "UTF-16 without")
    assert_fails(crsn(write(name, FILES[name].encode("utf-32"))), 2, "UTF-32")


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
    source = write("host.c", r'''#include <crsn/crsn.h>
        #include <locale.h>
        int main(int argc, char **argv) {
            if (argc < 2 || !setlocale(LC_ALL, "")) return 2;
            if (*localeconv()->decimal_point != ',') return 3;
            crsn_vm *vm = crsn_new();
            int status = crsn_use_standard(vm) || crsn_load_file(vm, argv[1]) || crsn_run(vm);
            crsn_free(vm);
            return status;
        }''')
    program = write("p.csn", '(rdfloat r0 @cin) (fadd r0 1.25) (fmt @cout "{f} {.1f}" r0 r0)')
    assert command(compile_host(source, tmp_path / "host"), program, stdin="0.25",
                   env={"LOCPATH": str(tmp_path), "LC_ALL": "de",
                        "ASAN_OPTIONS": "detect_leaks=0"}) == ok("1.5 1.5")
