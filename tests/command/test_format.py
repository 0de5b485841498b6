"""--format."""
import os
import random
import re

import pytest
from harness import CRSN, ROOT, assert_fails, command, crsn, ok

MESSY = """\
#!/usr/bin/env  crsn
  ; about\t
( proc  f n ; one
              ; more
\t(cmp n 2(<?
  (ret n )))\t

; own line
(lds @cout "a  ;
   b (" )   (ld r0 ' ')
 )
(mkbf r0 (1   2
 30  4))"""
TIDY = """\
#!/usr/bin/env  crsn
; about
(proc f n   ; one
    ; more
    (cmp n 2 (<?
        (ret n)))

    ; own line
    (lds @cout "a  ;
   b (") (ld r0 ' ')
)
(mkbf r0 (1   2
          30  4))
"""
SHOWN = sorted(path for folder in ("examples", "lib", "docs")
               for path in (ROOT / folder).rglob("*.csn"))


def formatted(text):
    result = crsn("--format", "-", stdin=text)
    assert result == ok(result.out)
    return result.out


def test_layout():
    assert formatted(MESSY) == TIDY == formatted(TIDY)
    assert formatted("") == ""


def test_comments_that_are_lined_up_stay_so():
    assert formatted("  (nop)    ; a\n           ; b\n  (ld r0 1) ;c\n(ld r0   1);d\n") == \
        "(nop)      ; a\n           ; b\n(ld r0 1)   ;c\n(ld r0 1)  ;d\n"


@pytest.mark.parametrize("path", SHOWN, ids=lambda path: path.name)
def test_examples_are_formatted(path):
    assert formatted(path.read_bytes()) == path.read_text(), f"run crsn --format {path}"


@pytest.mark.parametrize("seed", range(12))
def test_only_spaces_change_and_only_once(seed):
    pick = random.Random(seed).choice
    text, depth = "", 0
    for _ in range(400):
        token = pick(["(", "(", ")", "a", "-1", "'('", "' '", '"x ; \n y"', "é", "@r0", "; ( \n",
                      "\n"] if depth else ["(f ", "; c\n", "\n"])
        depth += token.startswith("(") - (token == ")")
        text += token + ("f " if token == "(" else "") + pick([" ", "   ", "\t", "\u00a0"])
    text += ")" * depth + "\n"
    once = formatted(text)
    assert re.sub("[ \t\u00a0]", "", once) == re.sub("[ \t\u00a0]", "", text)
    assert once.count('"x ; \n y"') == text.count('"x ; \n y"')
    assert formatted(once) == once


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_the_encoding_and_line_ends_are_kept(write, encoding, end):
    def saved(text):
        return ("\ufeff" + text + " ; 😀é\n").replace("\n", end).encode(encoding)
    path = write("a.csn", saved(MESSY))
    assert crsn("--format", path) == ok()
    assert path.read_bytes() == saved(TIDY[:-1])


def test_mixed_line_ends_and_a_legacy_comment_are_kept():
    assert formatted(b" (nop)\r\n (nop) ; \xe9\n (nop)\r") == "(nop)\r\n(nop)  ; \udce9\n(nop)\r"


@pytest.mark.parametrize("name, contents, phrase", [
    ("a.csn", b" (nop", "a.csn:1:2: error: this '(' is never closed"),
    ("a.csn", b' (lds @cout "\\q")', "a.csn:1:"), ("a.txt", b" some words", "expected an instr"),
    ("a.bm", b" (a)", "only crsn source"), ("a.csn", b"\0\1\2", "binary"),
    ("a.csn", b" (nop)" * 200 + b";\0", "NUL"),
    ("a.csn", b"\xff\xfe \0;\0\0\xd8\n\0", "half a UTF-16")])
def test_what_does_not_parse_is_left_alone(write, name, contents, phrase):
    bad, good = write(name, contents), write("good.csn", " (nop)\n")
    assert_fails(crsn("--format", bad, good), 2, phrase)
    assert (bad.read_bytes(), good.read_text()) == (contents, "(nop)\n")


def test_a_filter_passes_on_what_it_cannot_format():
    assert crsn("--format", "-", stdin=" (nop")[:2] == (2, " (nop")


def test_links_and_permissions_are_kept(write, tmp_path):
    linked, twin, tidy = write("a.csn", MESSY), write("b.csn", MESSY), write("c.csn", TIDY)
    linked.chmod(0o751)
    (tmp_path / "link").symlink_to("a.csn")
    os.link(twin, tmp_path / "twin")
    os.utime(tidy, (1, 1))
    assert crsn("--format", "link", "twin", "c.csn", cwd=tmp_path) == ok()
    assert linked.read_text() == twin.read_text() == TIDY
    assert (tmp_path / "link").is_symlink() and linked.stat().st_mode & 0o777 == 0o751
    assert tidy.stat().st_mtime == 1 and len(list(tmp_path.iterdir())) == 5


def test_a_failed_write_loses_nothing(write, tmp_path):
    path = write("a.csn", MESSY + "\n(nop)" * 999)
    assert_fails(command("sh", "-c", 'ulimit -f 1; exec "$0" --format a.csn', CRSN, cwd=tmp_path),
                 2, "cannot write 'a.csn'")
    assert path.read_text().startswith(MESSY) and list(tmp_path.iterdir()) == [path]


def test_only_regular_files_are_formatted(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert_fails(crsn("--format", "pipe", ".", "none", cwd=tmp_path), 2,
                 "'pipe': it is not a regular", "'.': it is not", "cannot read 'none'")
    assert_fails(crsn("--format"), 2, "takes the names of files")


def test_paths_and_raw_strings_stay_whole():
    tidy = '(ld @(=call f\n    @a[0]).x #"\\ ; (\\")\n(nop)\n'
    assert formatted('( ld  @( =call f\n@a[0] ).x #"\\ ; (\\" )\n  (nop)') == tidy
