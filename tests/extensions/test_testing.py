"""crsn --test, the assertions, and the installed libraries."""
import pytest
from harness import ENGINES, ROOT, TESTS, assert_fails, crsn, ok

SUITE = """(edition 2) (global (count 5)) (private test-hidden) (fault "the root has run")
(proc test-first (add count 1) (assert-eq count 6) (assert-eq (=argc) 0) (ret))
(proc helper (fault "a helper has run"))
(proc test-fails (lds @cout "ok 9\\n") (assert-text "a\\n" "ab") (ret))
(proc test-hidden (add count 1) (assert-eq count 6) (ld _ @cin (neof? (fault))) (ret))
(proc test-halts (halt))
(proc test-takes x (ret))
(proc test-#skip (ret))
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_a_suite(write, tmp_path, engine):
    write("a.csn", SUITE)
    result = crsn("--engine", engine, "--test", "a.csn", cwd=tmp_path, stdin="input")
    assert (result.status, result.err) == (1, "")
    assert [line for line in result.out.splitlines() if not line.startswith("# ")] == [
        "1..6", "ok 1 - test-first", "not ok 2 - test-fails", "ok 3 - test-hidden",
        "not ok 4 - test-halts", "not ok 5 - test-takes", "ok 6 - test-\\#skip"]
    assert ('test-fails\n# ok 9\n# a.csn:4:40: fault: assertion failed: "a\\n" is not "ab"; '
            "they differ from index 1\n") in result.out
    assert "halted with status 0" in result.out and "cannot have arguments" in result.out


def test_several_files(write, tmp_path):
    write("a.csn", "(proc test-a (ret))")
    write("none.csn", "(proc a (ret))")
    write("bad.csn", "(proc test-a (what))")
    assert crsn("--test", "a.csn", cwd=tmp_path) == ok("1..1\nok 1 - test-a\n")
    assert crsn("--test", "none.csn", "a.csn", cwd=tmp_path) == (1, """1..2
# none.csn
not ok 1 - none.csn
# it has no routine named test-...
# a.csn
ok 2 - test-a
""", "")
    for name in "bad.csn", "missing.csn", "-":
        result = crsn("--test", name, "a.csn", cwd=tmp_path)
        assert result.status == 2 and result.err and "ok 2 - test-a" in result.out
    assert_fails(crsn("--test"), 2, "takes the names of files")


def test_a_crash_fails_only_its_test(write):
    result = crsn("--test", write("a.csn", """(use "c")
        (c-declare "" "int raise(int); void _exit(int);")
        (proc test-a (c/raise _ 9) (ret)) (proc test-b (c/_exit 0) (ret)) (proc test-c (ret))"""))
    assert result == (1, """1..3
not ok 1 - test-a
# it was ended by a signal: Killed
not ok 2 - test-b
# it has ended the process, with status 0
ok 3 - test-c
""", "")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("source, message", [
    ("(for r0 0 99999 (assert-eq (=div r0 50000) 0))", "assertion failed: 1 is not 0"),
    ("(assert-eq -3 0.5)", "-3 is not 4602678819172646912 (the float 0.5)"),
    ('(assert-text "" "é")', '"" is not "é"; they differ from index 0'),
    ("(mkbf r0) (ldn @r0 'a' 999) (bfslice r1 @r0) (ld @r1[500] 'b') (assert-text @r0 @r1)",
     f'..."{"a" * 100}b{"a" * 99}"...; they differ from index 500')])
def test_assertions(source, message, engine):
    assert_fails(crsn("--engine", engine, "-e", source), 1, message)


@pytest.mark.parametrize("library", sorted(ROOT.glob("lib/*.csn")), ids=lambda path: path.stem)
def test_library(library):
    result = crsn("--test", TESTS / f"lib/{library.stem}-test.csn")
    assert result == ok(result.out)
    assert crsn("--describe", library.stem).out.startswith(library.stem + ": ")


def test_a_routine_of_a_library_is_described():
    assert "(call give-up subject)" in crsn("--describe", "give-up").out
    assert_fails(crsn("--describe", "option-flags"), 2, "option-flag")


@pytest.mark.parametrize("words, message", [
    ("-x", "unknown option -x"), ("-vx", "unknown option -x"), ("--line", "unknown option --line"),
    ("-n", "the option -n needs a value"), ("--verbose=1", "the option --verbose takes no value"),
    ("-n5x", "the option -n takes a whole number, not '5x'"),
    ("--lines=", "the option --lines takes a whole number, not ''"),
    ("-n 99999999999999999999", "takes a whole number"), ("--help", None), ("a -vh", None)])
def test_options_that_end_the_program(write, words, message):
    result = crsn(write("a.csn", """(edition 2) (include "options")
        (call option-flag "-v --verbose" "More.") (call option-number "-n --lines" 0 "How many.")
        (call options-parse "a.csn FILE") (fault)"""), *words.split())
    if message:
        assert_fails(result, 2, message, "usage: a.csn FILE")
    else:
        assert result == ok("usage: a.csn FILE\n\n  -v, --verbose      More.\n"
                            "  -n, --lines=VALUE  How many.\n"
                            "  -h, --help         Print this help.\n")
