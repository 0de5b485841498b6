"""Libraries, --check, --leaks, and what the tools show of the larger forms."""
import re
import shutil

import pytest
from harness import BUILD, ENGINES, ROOT, assert_fails, crsn, ok

LIBRARY = """(global count) (def STEP {step})
(proc {name} (call helper) (add count STEP) (ret count)) (proc helper (ret))
(private count STEP helper)
"""


def test_libraries_keep_their_private_names_apart(write, tmp_path):
    write("one.csn", LIBRARY.format(name="one", step=1))
    write("far/two.csn", LIBRARY.format(name="two", step=10))
    uses = '(include "one") (include "two")'
    env = {"CRSN_PATH": f"::{tmp_path}/none:{tmp_path}/far"}
    program = write("main.csn", f"""(global count) (proc helper (ret 7)) {uses}
        (call one) (call two) (call two) (ld count res0) (call one) (ld r0 res0) (call helper)
        (fmt @cout "{{}} {{}} {{}}" r0 count res0)""")
    assert crsn(program, env=env) == ok("2 20 7")
    for use in "(call helper)", "(ld r0 STEP)", "(ld r0 &helper)":
        assert_fails(crsn(write("main.csn", uses + use), env=env), 2, "it is private to", "one.csn")
    assert_fails(crsn(program), 2, "two", "No such file", "nor is it in", "crsn/lib")
    assert_fails(crsn("-e", '(include "./two")', env=env), 2, "No such file")
    assert_fails(crsn("-e", "(private typo)"), 2,
                 "defines no routine, constant, global or record 'typo'")


def test_the_nearest_library_wins(write, tmp_path):
    write("far/name.csn", '(lds @cout "far")')
    program = write("main.csn", '(include "name")')
    assert crsn(program, env={"CRSN_PATH": f"{tmp_path}/far"}) == ok("far")
    write("name.csn", '(lds @cout "near")')
    assert crsn(program, env={"CRSN_PATH": f"{tmp_path}/far"}) == ok("near")


def test_an_installed_library_gets_the_standard_instructions(write, plugin, tmp_path):
    write("lib/crsn/lib/least.csn", "(proc least a b (min a b) (ret a))")
    for extension in (BUILD / "core/crsn").glob("*.so"):
        shutil.copy(extension, tmp_path / "lib/crsn")
    shutil.copy(BUILD / "core/libcrsn.so.1", tmp_path / "lib")
    own = plugin("own", "own_min.c")
    assert crsn("-x", own, "-e", """(include "least") (sym x r1) (private x)
        (call least 3 4) (min r0 3 4) (fmt @cout "{} {} {}" res0 r0 x)""",
                env={"LD_PRELOAD": "", "LD_LIBRARY_PATH": str(tmp_path / "lib")}) == ok("3 99 99")


@pytest.mark.parametrize("engine", ENGINES)
def test_thousands_of_globals(engine):
    names = [f"v{n}" for n in range(5000)]
    hot = " ".join(f"(add v{n} {n})" for n in range(0, 5000, 32))
    assert crsn("--engine", engine, "-", stdin=f"""(global {' '.join(names)})
        (proc bump (add v64 v0) (add v0 1) (ret)) (for r0 0 20000 {hot} (call bump))
        (fmt @cout "{{}} {{}} {{}} {{}}" v0 v64 v4992 v4999)""") == ok(
        f"20000 {64 * 20000 + 19999 * 10000} {4992 * 20000} 0")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_switch_of_many_cases(engine):
    values = [*range(6000), *(n * n * 7 for n in range(100, 1100))]
    arms = "".join(f"({value} (add r1 {n}))" for n, value in enumerate(values))
    total = sum(n for n, value in enumerate(values) if value < 200000)
    assert crsn("--engine", engine, "-", stdin=f"""(for r0 -5 200000 (switch r0 {arms}))
        (fmt @cout "{{}}" r1)""") == ok(str(total))


def test_a_long_scope_keeps_no_list_of_the_dead():
    assert crsn("--max-memory", "4K", "-e",
                "(scope (for _ 0 300000 (mkbf r0) (del @r0) (scope (mkbf r1 20))))") == ok()


MISTAKES = {
    "(proc f n (cmp n 1 (lt? (ret)) (gt? (ret))))": "a path through 'f/1' reaches its end",
    "(var total) (add r1 total 1)": "'total' is read, but never written in the root",
    "(ld r3 1) (call f) (proc f (ret r3))": "'r3' is read, but never written in this routine",
    "(global level) (proc f (ret level))": "'level' is read, but never written",
    "(call f) (ld r0 res1) (proc f (ret 1))": "res1 is read, but 'f' never returns it",
    "(ld r0 res0)": "no call has come before it",
    "(ld r0 1) (tst r0 (eq? (nop)))": "'tst' never sets what this tests for: eq",
    "(mkbf r0) (bfsz r1 @r0) (halt.lt)": "'bfsz' never sets what this tests for: lt",
    "(mkbf r0) (call f (z? (nop))) (proc f (ret 0))": "a call leaves the flags as they were",
    "(sym a r0) (sym b r0) (ld a 1) (ld b 2)": "'b' and 'a' are both in use as names of r0",
    "(sym a g0) (ld a 1) (sym b g0) (ld b 2)": "(global b) would be apart from it",
    "(call f) (call g) (ld r0 res0) (proc f (ret 1)) (proc g (ret))":
        "res0 of 'f' is read after the call of 'g' at line 1",
    "(call f 1) (call f 2) (add r0 res0 res0) (proc f n (ret n))":
        "the results of 'f' are read only after the call at line 1 has replaced them",
}


@pytest.mark.parametrize("source", MISTAKES)
def test_check_warns(source):
    result = crsn("--check", "-e", source)
    assert_fails(result, 0, MISTAKES[source])
    assert result.err.count("warning:") == 1
    assert crsn("-e", source) == ok()


@pytest.mark.parametrize("source", [
    "(proc f n (cmp n 1 (lt? (ret)) (eq? (ret)) (gt? (ret))))",
    "(proc f n (tst n (z? (ret)) (nz? (ret))))", "(proc f n (tst n) (ret.z) (ret.nz))",
    "(proc f n (fcmp n 1.0 (le? (ret)) (gt? (ret))))",
    "(proc f n (switch n (0 (ret)) (1 (ret))))",
    "(proc f (call die)) (proc die (halt 1))", "(proc f (loop (nop)))",
    "(proc f n (s n) (ret 1) (ret 2))",
    "(sym a r0) (ld a 1) (sym b r0) (ld b 2)", "(sym a g0) (sym b a) (ld a 1) (ld b 2)",
    "(call f) (call f) (ld r0 res0) (proc f (add g0 1) (ret g0))",
    "(ld res2 1) (add r0 res2) (ldf 1 (eq? (nop)))",
    '(mkbf r0) (bfcmp @r0 "a" (eq? (nop))) (ld r1 @r0 (empty? (nop))) (rcmp r1 1 2 (lt? (nop)))',
    "(proc f (ld r4 1) (fj :on)) (proc g (far :on) (ret r4))"])
def test_check_keeps_quiet(source):
    assert crsn("--check", "-e", source) == ok()


def test_check_raises_no_false_alarm():
    meant = {"end_of_routine", "no_handle", "frames", "warnings", "strings", "variables"}
    for pattern in "examples/**/*.csn", "bench/**/*.csn", "tests/programs/*/*.csn":
        for path in ROOT.glob(pattern):
            if path.stem not in meant and path.parent.name != "error":
                assert "warning" not in crsn("--check", path).err


@pytest.mark.parametrize("engine", ENGINES)
def test_leaks(write, engine):
    program = write("p.csn", """(proc make (mkbf r0 2) (ret r0))
        (for r1 0 300000 (call make) (mod _ r1 3 (nz? (del @res0))))
        (open r2 "/dev/null" FILE_READ) (call say "text") (proc say text (ret))""")
    lines = crsn("--engine", engine, "--leaks", program).err.replace(f"{program}:", "").splitlines()
    assert [line.split(", from")[0] for line in lines] == [
        "1:13: 100000 live objects of type 'buffer'", "3:10: 1 live object of type 'input'"]


def test_the_memory_limit_names_who_holds_it():
    assert_fails(crsn("--max-memory", "1M", "-e", "(loop (mkbf r0 100))"), 1,
                 "1150 objects of type 'buffer' hold 104", "--leaks lists")
    assert_fails(crsn("-e", "(bfsz r1 @r0)"), 1, "should have made it was probably refused")


@pytest.mark.parametrize("word, advice", [
    ("mov", "(ld TO FROM)"), ("print", "(fmt @cout"), ("if", "(z? ...)"), ("JMP", "(j :label)"),
    ("push", "(bfpush"), ("while", "(loop")])
def test_other_languages_words(word, advice):
    assert_fails(crsn("-e", f"({word} r0)"), 2, advice)


def test_listing_and_trace():
    source = """(global total) (var n) (proc f x (ret))
        (for n 0 1 (add total 5) (switch n (0 (calli &f "hi"))))"""
    listing = crsn("--disasm", "-e", source).out
    for op in ["(for n 1)", "(add total 5)", "(switch n (0 (s 1)) (else (s 2)))",
               '(calli &f/1 "hi")', "(for-next n 1)"]:
        assert op in listing
    trace = crsn("--trace", "-e", source).err
    assert "; flags = pos, total = 5" in trace and "; n (r0) = 1" in trace
    assert re.search(r"calli.*x \(arg0\) = <buffer of 2>", trace)


@pytest.mark.parametrize("time", ["1m", "500u"])
def test_short_units_of_time(time):
    assert crsn("-C", time, "-e", "(ld @cout 65)") == ok("A")
