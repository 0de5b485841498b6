"""The command line."""
import json
import platform
import time

import pytest
from harness import BUILD, CRSN, HAS_JIT, assert_fails, command, crsn, ok

HELLO = '(lds @cout "hi\\n")'


def test_shebang_gets_options_after_the_program(write):
    script = write("tool", '#!/usr/bin/env crsn\n(argv r0 0) (lds @cout @r0)')
    script.chmod(0o755)
    assert command(script, "--version", cwd="/") == ok("--version")


def test_the_jit_is_built_where_it_can_be():
    options = json.loads((BUILD / "meson-info/intro-buildoptions.json").read_text())
    is_wanted = any(each["name"] == "zydis" and each["value"] != "disabled" for each in options)
    has_zydis = command("cc", "-E", "-", stdin="#include <Zydis/Disassembler.h>").status == 0
    assert HAS_JIT or not (is_wanted and has_zydis and platform.machine() == "x86_64")


def test_sources():
    assert crsn("-e", HELLO) == crsn("-", stdin=HELLO) == ok("hi\n")
    assert crsn("-e", "") == crsn("-e", "()") == ok()


def test_error_reads_like_a_compilers(write, tmp_path):
    write("primes.csn", "#!/usr/bin/env crsn\n    (bfpsh @r1 r0)\n")
    assert crsn("primes.csn", cwd=tmp_path) == (2, "", (
        "primes.csn:2:6: error: unknown instruction 'bfpsh'\n"
        "    2 |     (bfpsh @r1 r0)\n"
        "      |      ^~~~~ did you mean 'bfpush'?\n"))


def test_output_comes_before_the_fault():
    result = command("sh", "-c", '"$0" -e "$1" 2>&1', CRSN, HELLO + "(fault oops)")
    assert result.out.startswith("hi\n-e:1:20: fault: oops\n")


def test_check_only_assembles():
    assert crsn("--check", "-e", HELLO) == ok()
    assert_fails(crsn("--check", "-e", "(nope)"), 2, "unknown instruction")


def test_disasm():
    listing = crsn("--disasm", "-e", "(sym x r3) (:top) (sub x 1 (nz? (j :top))) (ld16 x:8 'a')"
                   '(lds @cout "\\n") (fadd r0 0.5) (mkbf r0 (1 -2)) (call f) (proc f (ret))').out
    assert [line.split(";")[0].strip() for line in listing.splitlines()] == [
        "0000 : (sub r3 1)", "0001 : (s.nz -1)", "0002 : (ld16 r3:8 'a')",
        '0003 : (lds @0x6372736e00000001 "\\n")', "0004 : (fadd r0 0.5)", "0005 : (mkbf r0 (1 -2))",
        "0006 : (call f)", "0007 : (barrier-open f/0)", "0008 : (ret)",
        "0009 : (barrier-close f/0)"]


def test_seed():
    def draw(*options):
        return crsn(*options, "-e", '(rng r0) (fmt @cout "{x}" r0)').out
    assert draw("--seed", "1") == draw("--seed", "1") != draw("--seed", "2")
    assert draw() != draw()


def test_cycle_time_slows_down():
    started = time.monotonic()
    assert crsn("-C", "20", "-e", "(nop)" * 5 + HELLO) == ok("hi\n")
    assert time.monotonic() - started >= 0.1


def test_help_version_and_verbose():
    assert crsn("--help").out.startswith("Usage: crsn")
    assert crsn("--version").out.startswith("crsn 1.")
    assert "loaded extension 'arith'" in crsn("-v", "-e", "").err


@pytest.mark.parametrize("arguments, phrase", [
    ([], "no program given"),
    (["--nope"], "unknown option '--nope'"),
    (["-e"], "needs a value"),
    (["--check=1"], "--check takes no value"),
    (["-e", "", "-e", ""], "only once"),
    (["--check", "--disasm", "x"], "cannot go with"),
    (["--engine", "fast", "x"], "auto, plain, interp or jit"),
    (["-C", "soon", "x"], "a time such as"),
    (["--seed", "-1", "x"], "a whole number"),
    (["--max-memory", "lots", "x"], "a size such as"),
    (["--max-depth", "1e9", "x"], "a whole number"),
    (["-o", "key", "x"], "EXT.KEY=VALUE"),
    (["-o", "key=1", "x"], "EXTENSION.KEY"),
    (["-o", "nowhere.key=1", "-e", ""], "not installed"),
    (["-o", "buf.key=1", "-e", ""], "unknown setting 'buf.key'"),
    (["missing.csn"], "cannot read 'missing.csn': No such file"),
    (["/"], "it is a folder"),
    ([CRSN], "it is a binary file"),
])
def test_usage_errors(arguments, phrase):
    assert_fails(crsn(*arguments), 2, phrase)
