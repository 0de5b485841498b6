"""The manual's programs and commands, and what else is installed for people to read."""
import re

import pytest
from harness import BUILD, CRSN, ROOT, SANITIZED, command, crsn, ok

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
SUPPORT = ROOT / "launcher/support"
HEADLESS = ["-o", "screen.headless=true", "-o", "screen.frames=3"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, write, tmp_path):
    """Programs run, and print the text block after them; a first comment names a file to make."""
    text = page.read_text()
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    if SANITIZED and page.name in ("embedding.md", "bundles.md"):
        return
    env = {"PKG_CONFIG_PATH": str(BUILD / "meson-uninstalled"),
           "LD_LIBRARY_PATH": str(BUILD / "core")}
    for kind, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if name := re.match(r"(?:#!.*\n)?(?:;|//) (\w+\.\w+)\n", body):
            write(name[1], body)
        if kind == "lisp":
            last = crsn(*HEADLESS, *["--check"] * ("(=here" in body), "-e", body)
            assert last == ok(last.out)
        elif kind == "text":
            assert last.out == body
        elif kind == "console":
            for line, out in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", body, re.M):
                assert command("sh", "-c", f"exec 2>&1; {line}", cwd=tmp_path, env=env).out == out


def test_reference_is_current(tmp_path):
    assert command(ROOT / "scripts/reference", tmp_path, env={"CRSN": str(CRSN)}) == ok()
    assert command("diff", "-r", tmp_path, ROOT / "docs/reference") == ok(), "run scripts/reference"


def test_man_page_has_every_option():
    page = command("man", "--warnings", "-l", SUPPORT / "crsn.1", env={"LC_ALL": "C"})
    assert page.err == ""
    for option in re.findall(r"--[a-z-]+", crsn("--help").out):
        assert option in page.out


@pytest.mark.parametrize("words, offer", [("--max-m", "--max-memory"), ("--engine i", "interp"),
                                          ("--describe bfpu", "bfpush"),
                                          ("-o screen.h", "screen.headless")])
def test_bash_completion(words, offer):
    assert command("bash", "-c", f'''source "$0"; COMP_WORDS=(crsn {words})
        COMP_CWORD={len(words.split())}; _crsn; echo "${{COMPREPLY[@]}}"''',
                   SUPPORT / "crsn.bash") == ok(offer + "\n")


def test_vim_syntax(write, tmp_path):
    parts = {"(": "", "add": "Instruction", ".ne": "Suffix", " ": "", "r0": "Register",
             " (": "", "eq?": "Branch", "  (": "", "j": "Control", "  ": "", ":top": "Label",
             ")) ": "", "';'": "Character", "   ": "", "-1.5": "Number", "    ": "",
             '"a;"': "String", "     (": "", "=mul": "Instruction", "      ": "", "@p": "Object",
             ".x": "Field", "       (": "", "=new": "Control", "))) ": "", "; note": "Comment"}
    line = "".join(parts)
    columns = [len("".join(list(parts)[:i + 1])) for i in range(len(parts))]
    command("vim", "-Nesu", "NONE", "-i", "NONE", "--cmd",
            f"set runtimepath+={SUPPORT}/vim | filetype on | syntax on", write("a.csn", line),
            "-c", f"call writefile(map({columns}, 'synIDattr(synID(1, v:val, 1), \"name\")[4:]'),"
                  "'out')", "-c", "q", cwd=tmp_path)
    assert (tmp_path / "out").read_text().splitlines() == list(parts.values())


def test_layers_depend_one_way():
    order = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    for path in ROOT.glob("core/**/*.[ch]"):
        allowed = order[:order.index(path.relative_to(ROOT).parts[1]) + 1] + ["crsn", "common"]
        assert set(re.findall(r'#include "(\w+)/', path.read_text())) <= set(allowed), path
