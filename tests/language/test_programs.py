r"""Programs that carry what they must do, run on every engine. In a comment,

    expect: LINE      is the next line of standard output
    stderr: TEXT      is somewhere in standard error
    error: TEXT       starts an error at this line; likewise `warning:` and `fault:`
    status: N         is the exit status, if it is not the usual one
    stdin: TEXT       is fed in, with \n and \xNN escapes
    options: WORDS    go before the program, and `arguments:` after it
"""
import re
import shlex

import pytest
from harness import ENGINES, TESTS, crsn, ok

PROGRAMS = sorted(TESTS.glob("programs/*/*.csn"))
# These show that a file without edition 2 is not collected.
NEEDS_ITS_GARBAGE = {"mixed", "scopes"}
NOTE = re.compile(r"; (expect|stderr|error|warning|fault|status|stdin|options|arguments):"
                  r" ?(.*)")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_program(path, engine, tmp_path):
    check_program(path, ["--engine", engine], tmp_path)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("path", [path for path in PROGRAMS if path.parent.name != "error"
                                  and path.stem not in NEEDS_ITS_GARBAGE],
                         ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_program_when_collecting_at_every_chance(path, engine, tmp_path):
    check_program(path, ["--engine", engine, "-o", "core.collect_always=true",
                         "-o", "core.collect_edition_1=true"], tmp_path)


def check_program(path, options, tmp_path):
    notes = [(number, *found.groups()) for number, line in enumerate(path.open(), 1)
             if (found := NOTE.search(line))]
    assert notes

    def all_of(wanted):
        return [text for _, kind, text in notes if kind == wanted]

    stdin = "".join(all_of("stdin")).encode().decode("unicode_escape").encode("latin-1")
    result = crsn(*options, *shlex.split(" ".join(all_of("options"))), path,
                  *shlex.split(" ".join(all_of("arguments"))), stdin=stdin, cwd=tmp_path)

    wanted = [note for note in notes if note[1] in ("error", "warning", "fault")]
    found = re.findall(r"^\S.*?:(\d+):\d+: (error|warning|fault): (.*)", result.err, re.M)
    starts = [len(text) for _, _, text in wanted] + [None] * len(found)
    assert [(int(line), kind, text[:size])
            for (line, kind, text), size in zip(found, starts)] == wanted, result.err
    assert result.out == "".join(line + "\n" for line in all_of("expect"))
    for text in all_of("stderr"):
        assert text in result.err
    assert wanted or all_of("stderr") or not result.err
    usual = 2 if all_of("error") else 1 if all_of("fault") else 0
    assert result.status == int((all_of("status") or [usual])[0])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("path", sorted(TESTS.glob("conformance/*.csn")), ids=lambda p: p.stem)
def test_conformance(path, engine):
    result = crsn("--engine", engine, path)
    assert result._replace(err="") == ok(path.with_suffix(".out").read_text())
