"""--lsp, with a client of our own and with Neovim; and the grammar for editors."""
import json
import os
import random
import re

import pytest
from harness import ROOT, SANITIZED, command, crsn, start

LIBRARY = """\
; Twice the value.
(proc double n
    (add n n)
    (:out) (ret n))
(def STEP 2)
(proc bump (add total STEP) (ret))
"""
MAIN = """\
(global total)
(include "my lib")
(lds @cout "😀é") (call double STEP) (ld total res0)
(:again) (call bump) (cmp total 9 (<? (j :again)))
(proc show text (lds @cout @text) (ret))
"""


class Client:
    def __init__(self, folder, *arguments, **capabilities):
        self.folder, self.diagnostics = folder, {}
        self.process = start("--lsp", *arguments)
        self.agreed = self.ask("initialize", rootUri=folder.as_uri(),
                               capabilities=capabilities)["capabilities"]

    def send(self, message):
        body = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def answer(self):
        while True:
            length = int(self.process.stdout.readline().split(b":")[1])
            message = json.loads(self.process.stdout.read(length + 2))
            if "id" in message:
                return message
            self.diagnostics[message["params"]["uri"]] = message["params"]["diagnostics"]

    def ask(self, method, **params):
        self.send({"id": 1, "method": method, "params": params})
        return self.answer()["result"]

    def uri(self, name):
        return (self.folder / name).as_uri()

    def tell(self, event, name, text=None):
        self.send({"method": f"textDocument/did{event}", "params": {
            "textDocument": {"uri": self.uri(name), "text": text},
            "contentChanges": [{"text": text}]}})

    def at(self, method, name, line=0, character=0, **more):
        return self.ask(f"textDocument/{method}", textDocument={"uri": self.uri(name)},
                        position={"line": line, "character": character}, **more)

    def problems(self, name):
        self.at("hover", name)
        return [(*span(d), d["severity"], d["message"]) for d in self.diagnostics[self.uri(name)]]

    def labels(self, *where):
        return {item["label"] for item in self.at("completion", *where)}


def span(item):
    start, end = item["range"]["start"], item["range"]["end"]
    return start["line"], start["character"], end["character"]


@pytest.fixture
def connect(tmp_path):
    clients = []
    yield lambda *arguments, **more: clients.append(Client(tmp_path, *arguments, **more)) \
        or clients[-1]
    for client in clients:
        assert client.ask("shutdown") is None
        client.send({"method": "exit"})
        assert client.process.wait() == 0, client.process.stderr.read()


@pytest.fixture
def client(connect, write):
    write("my lib.csn", LIBRARY)
    client = connect()
    client.tell("Open", "main.csn", MAIN)
    return client


def test_diagnostics_follow_the_typing(client):
    assert client.problems("main.csn") == []
    client.tell("Change", "main.csn", '(nop)\r\n(lds @cout "😀") (bfpsh @r0 1)')
    assert client.problems("main.csn") == [
        (1, 18, 23, 1, "unknown instruction 'bfpsh'; did you mean 'bfpush'?")]
    client.tell("Change", "main.csn", "\ufeff(call f) (proc f (nop))")
    [(line, _, _, severity, message)] = client.problems("main.csn")
    assert (line, severity) == (0, 2) and "ret" in message
    client.tell("Close", "main.csn")
    assert client.problems("main.csn") == []


@pytest.mark.parametrize("units, column", [("utf-8", 22), ("utf-16", 19), ("utf-32", 18)])
def test_columns_are_as_agreed(connect, units, column):
    client = connect(general={"positionEncodings": ["other", units]})
    assert client.agreed["positionEncoding"] == units
    client.tell("Open", "a.csn", '(lds @cout "😀é") (def A 1) (ld r0 A) (frob)')
    assert span(client.at("definition", "a.csn", 0, column + 16))[1] == column + 4
    assert client.problems("a.csn")[0][1] == column + 20


def test_c_functions_are_known_but_their_library_is_not_opened(connect, plugin, tmp_path):
    plugin("trap", "trap.c", MARKER=f"{tmp_path}/ran")
    client = connect()
    client.tell("Open", "a.csn", '(use "c") (c-declare "./trap.so" "int twice(int n); enum {A};")\n'
                                 "(c/twice r0 c/A)\n(c/twice r0)")
    [(line, _, _, _, message)] = client.problems("a.csn")
    assert line == 2 and "1 argument" in message
    assert "int twice(int n)" in client.at("hover", "a.csn", 1, 4)["contents"]["value"]
    assert "c/twice" in client.labels("a.csn", 1, 4)
    assert not (tmp_path / "ran").exists()


def test_included_files(client):
    # By itself the library lacks `total`.
    client.tell("Open", "my lib.csn", LIBRARY)
    assert client.problems("my lib.csn") == []
    client.tell("Change", "my lib.csn", LIBRARY + "(frob)")
    assert client.problems("my lib.csn")[0][:3] == (6, 1, 5)
    [(line, first, last, _, message)] = client.problems("main.csn")
    assert (line, first, last) == (1, 10, 16) and "my lib.csn:7: unknown instruction" in message
    client.tell("Close", "my lib.csn")
    assert client.problems("main.csn") == []


@pytest.mark.parametrize("where, name, target", [
    ((2, 25), "my lib.csn", (1, 6, 12)), ((2, 35), "my lib.csn", (4, 5, 9)),
    ((1, 12), "my lib.csn", (0, 0, 0)), ((3, 42), "main.csn", (3, 1, 7)),
    ((3, 27), "main.csn", (0, 8, 13)), ((4, 27), "main.csn", (4, 11, 15))])
def test_definition(client, where, name, target):
    found = client.at("definition", "main.csn", *where)
    assert (found["uri"], span(found)) == (client.uri(name), target)


def test_references_reach_files_that_are_not_open(client, write):
    write("other.csn", '(global total) (include "my lib") (ld r0 &double/1)')
    write("unrelated.csn", "(call double 1) (proc double n (ret n)) ; include")
    for declared in True, False:
        found = client.at("references", "main.csn", 2, 25, context={"includeDeclaration": declared})
        assert sorted((each["uri"], span(each)) for each in found) == [
            (client.uri("main.csn"), (2, 24, 30)),
            *[(client.uri("my lib.csn"), (1, 6, 12))] * declared,
            (client.uri("other.csn"), (0, 42, 48))]


def test_references_reach_each_folder_of_the_workspace(connect, write, tmp_path):
    user = '(include "../a2/lib") (call f)'
    for name, text in {"a2/lib.csn": "(proc f (ret))", "a2/near.csn": user,
                       "b/far.csn": user}.items():
        write(name, text)
    client = connect()

    def change(**event):
        client.send({"method": "workspace/didChangeWorkspaceFolders", "params": {"event": {
            key: [{"uri": client.uri(name)}] for key, name in event.items()}}})
        return {each["uri"] for each in client.at("references", "a2/lib.csn", 0, 6)}
    client.tell("Open", "a2/lib.csn", "(proc f (ret))")
    assert change(removed="", added="a") == {client.uri("a2/near.csn")}
    assert change(added="b") == {client.uri("a2/near.csn"), client.uri("b/far.csn")}


def test_an_include_that_changes_on_the_disk_or_is_not_there_yet(connect, write):
    write("lib.csn", "(proc f (ret))")
    client = connect()
    client.tell("Open", "main.csn", '(include "lib") (call f)')
    assert client.problems("main.csn") == []
    write("lib.csn", "(proc other (ret))")
    assert "unknown routine 'f'" in client.problems("main.csn")[0][-1]
    client.tell("Open", "new/f.csn", "(proc f (ret))")
    client.tell("Change", "main.csn", '(include "new/f") (call f)')
    assert client.problems("main.csn") == []


def test_formatting_keeps_an_escaped_pair(connect):
    client = connect()
    client.tell("Open", "a.csn", '  (lds @cout "\U0002d8a0")')
    assert "\U0002d8a0" in "".join(edit["newText"] for edit in client.at("formatting", "a.csn"))


@pytest.mark.parametrize("where, phrases", [
    ((2, 25), ["(proc double n", "Twice the value."]), ((2, 32), ["(def STEP 2)"]),
    ((3, 23), ["(cmp Rd Rd)", "ompare"]), ((2, 5), ["cout = "]), ((2, 48), ["latest call"])])
def test_hover(client, where, phrases):
    said = client.at("hover", "main.csn", *where)["contents"]["value"]
    assert all(phrase in said for phrase in phrases), said
    assert client.at("hover", "main.csn", 2, 12) is None


def test_completion(client):
    assert {"bfpush", "proc", "sc-init", "eq?"} <= client.labels("main.csn", 3, 10)
    assert client.labels("main.csn", 3, 15) == {"double", "bump", "show"}
    assert client.labels("main.csn", 3, 42) == {":again"}
    inside = client.labels("main.csn", 4, 28)
    assert {"text", "total", "STEP", "r0", "cout"} <= inside and "n" not in inside
    assert "text" not in client.labels("main.csn", 3, 27)
    client.tell("Change", "main.csn", MAIN + "(call dou")
    [item] = [item for item in client.at("completion", "main.csn", 5, 9)
              if item["label"] == "double"]
    assert span(item["textEdit"]) == (5, 6, 9)
    client.tell("Change", "main.csn", MAIN + "(j.n ; (")
    assert "ne" in client.labels("main.csn", 5, 4) and not client.labels("main.csn", 5, 8)


def test_outline(client):
    client.tell("Open", "my lib.csn", LIBRARY)
    double, step, bump = client.at("documentSymbol", "my lib.csn")
    assert [each["name"] for each in (double, step, bump, *double["children"])] == [
        "double", "STEP", "bump", "n", ":out"]
    assert double["range"] == {"start": {"line": 1, "character": 0},
                               "end": {"line": 3, "character": 19}}


def test_formatting(client):
    client.tell("Change", "main.csn", '(loop\r\n(lds @cout "😀" ))\r\n')
    [edit] = client.at("formatting", "main.csn")
    assert (span(edit), edit["newText"]) == ((1, 0, 18), '    (lds @cout "😀"))')
    client.tell("Change", "main.csn", " (loop")
    assert client.at("formatting", "main.csn") == []


@pytest.mark.parametrize("written", ["./own.so", "own.so", "%s/own.so"])
def test_native_code_is_loaded_only_on_request(connect, plugin, write, tmp_path, written):
    mark = tmp_path / "mark"
    own = plugin("own", "noisy.c", f'-DMARK="{mark}"')
    write("uses.csn", '(use "%s")' % written.replace("%s", str(tmp_path)))
    wary = connect()
    for text in (tmp_path / "uses.csn").read_text(), '(include "uses")':
        wary.tell("Open", "a.csn", text + "\n(zap POWER) (def A 1)")
        assert all(severity == 2 for *_, severity, _ in wary.problems("a.csn"))
        assert wary.at("references", "a.csn", 1, 17, context={"includeDeclaration": True})
    assert not mark.exists()
    trusting = connect("-x", own)
    trusting.tell("Open", "a.csn", '(include "uses") (use "dict")\n(zap 1)')
    assert trusting.problems("a.csn") == [] and "zap" in trusting.labels("a.csn", 1, 1)
    assert "Zaps." in trusting.at("hover", "a.csn", 1, 2)["contents"]["value"]


def test_an_included_pipe_or_device_is_not_read(client, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    client.tell("Change", "main.csn",
                '(include "pipe") (include "/dev/stdin") (include "/dev/zero") (frob)')
    assert len(client.problems("main.csn")) == 1


def test_bad_messages_are_refused(client):
    for message, code in [(b"{", -32700), (b"[1]", -32600), ({"id": 2, "method": "x"}, -32601),
                          ({"id": 2, "method": "initialize"}, -32600)]:
        client.send(message)
        assert client.answer()["error"]["code"] == code
    for params in None, 5, {"textDocument": 1}, {"contentChanges": []}:
        client.send({"method": "textDocument/didChange", "params": params})
    assert client.at("hover", "closed.csn") is None
    assert crsn("--lsp", stdin="nonsense\r\n\r\n") == (
        1, "", "crsn: error: a message has no usable Content-Length\n")


def test_any_text_and_position_get_an_answer(client):
    pick = random.Random(1).randrange
    for _ in range(20 if SANITIZED else 60):
        text = list(MAIN + "(record r x) (ld @(=new r).x (=call show @r0.x[1] #\"\\\"))\n"
                    + LIBRARY.replace("double", "d").replace("STEP", "S"))
        for _ in range(pick(3)):
            text[pick(len(text))] = "()\"';@&:.\0\r😀\\"[pick(13)]
        client.tell("Change", "main.csn", "".join(text)[:pick(2 * len(text))])
        for method in ("hover", "definition", "references", "documentSymbol", "formatting",
                       "signatureHelp"):
            client.at(method, "main.csn", pick(-1, 13), pick(-1, 60))
        assert isinstance(client.at("completion", "main.csn", pick(13), pick(60)), list)


NEOVIM = """
vim.cmd("edit main.csn")
local function ask(method, line, column)
  vim.api.nvim_win_set_cursor(0, {line, column})
  local answers = vim.lsp.buf_request_sync(0, method, vim.lsp.util.make_position_params(), 60000)
  return select(2, next(answers)).result
end
assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 1 end))
local problem = vim.diagnostic.get(0)[1]
local found = ask("textDocument/definition", 3, 29)
for _, answer in pairs(vim.lsp.buf_request_sync(
    0, "textDocument/formatting", {textDocument = {uri = vim.uri_from_bufnr(0)}}, 60000)) do
  vim.lsp.util.apply_text_edits(answer.result, vim.api.nvim_get_current_buf(), "utf-16")
end
vim.api.nvim_buf_set_text(0, 5, problem.col - 2, 5, problem.end_col - 2, {"nop"})
assert(vim.wait(60000, function() return #vim.diagnostic.get(0) == 0 end))
vim.fn.writefile({problem.message, vim.uri_to_fname(found.uri), vim.fn.getline(6)}, "out")
"""


def test_neovim_with_the_documented_set_up(write, tmp_path):
    write("my lib.csn", LIBRARY)
    write("main.csn", MAIN + '  (lds @cout "😀") (frob)\n')
    set_up = re.search(r"```lua\n(.*?)```", (ROOT / "docs/tools.md").read_text(), re.S)[1]
    result = command("nvim", "--headless", "-n", "-u", write("init.lua", set_up), "-i", "NONE",
                     "-c", f"luafile {write('steps.lua', NEOVIM)}", "-c", "qa!", cwd=tmp_path,
                     env={"HOME": str(tmp_path)}, timeout=240)
    assert (tmp_path / "out").exists(), result
    message, *rest = (tmp_path / "out").read_text().splitlines()
    assert message.startswith("unknown instruction 'frob'")
    assert rest == [str(tmp_path / "my lib.csn"), '(lds @cout "😀") (nop)']


def scopes_in(line):
    """As an editor would use it: the pattern that matches soonest wins, and then the first."""
    rules = json.loads((ROOT / "launcher/support/crsn.tmLanguage.json").read_text())["patterns"]
    at, found = 0, []
    while matches := [(m, rule) for rule in rules if (m := re.compile(
            rule.get("match") or f"{rule['begin']}.*?{rule['end']}").search(line, at))]:
        match, rule = min(matches, key=lambda pair: pair[0].start())
        found += [(match[int(n)], scope["name"].rsplit(".")[-2])
                  for n, scope in rule.get("captures", {0: rule}).items() if match[int(n)]]
        at = match.end()
    return found


def test_textmate_grammar():
    assert scopes_in("(record p x) (=mul (=new p) (=call f))") == [
        ("record", "control"), ("=mul", "function"), ("=new", "control"), ("=call", "control"),
        ("f", "function")]
    assert scopes_in("(add.ne r0 @K (eq? (j :top) (call f -1.5 ';' name))) \"a\" ; (nop)") == [
        ("add", "function"), (".ne", "condition"), ("r0", "register"), ("@", "operator"),
        ("K", "other"), ("eq?", "branch"), ("j", "control"), (":top", "label"),
        ("call", "control"), ("f", "function"), ("-1.5", "numeric"), ("';'", "character"),
        ('"a"', "double"), ("; (nop)", "semicolon")]


RECORDS = """\
(include "shapes")
(var (b (=new ball 1 2)))
(add @b.speed (=call area b 2))
"""
SHAPES = """\
(record ball size speed)
(record wall size height) (private wall)
(proc area shape times (:top) (ret (=mul @shape.size times)))
(private helper) (proc helper (ret))
"""


@pytest.fixture
def shapes(connect, write):
    write("shapes.csn", SHAPES)
    write("main.csn", RECORDS)
    client = connect()
    client.tell("Open", "main.csn", RECORDS)
    assert client.problems("main.csn") == []
    return client


def test_fields_and_records_are_completed(shapes):
    assert shapes.labels("main.csn", 2, 8) == {"size", "speed", "height"}
    assert "ball" in shapes.labels("main.csn", 1, 14)
    assert span(shapes.at("definition", "main.csn", 2, 9)) == (0, 18, 23)
    shapes.tell("Change", "main.csn", RECORDS + "(ld r0 @b.")
    assert "speed" in shapes.labels("main.csn", 3, 10)


def renamed(client, name, line, character, new_name):
    """The texts after the edits, or else why there are none."""
    client.send({"id": 1, "method": "textDocument/rename", "params": {
        "textDocument": {"uri": client.uri(name)}, "newName": new_name,
        "position": {"line": line, "character": character}}})
    answer = client.answer()
    if "error" in answer:
        return answer["error"]["message"]
    texts = []
    for file, text in ("main.csn", RECORDS), ("shapes.csn", SHAPES):
        lines = text.splitlines(keepends=True)
        for edit in sorted(answer["result"]["changes"].get(client.uri(file), []), key=span)[::-1]:
            row, first, end = span(edit)
            lines[row] = lines[row][:first] + edit["newText"] + lines[row][end:]
        texts.append("".join(lines))
    return texts


@pytest.mark.parametrize("name, line, character, old", [
    ("main.csn", 2, 9, "speed"), ("main.csn", 2, 6, "b"), ("main.csn", 1, 15, "ball"),
    ("main.csn", 2, 22, "area"), ("shapes.csn", 1, 14, "size"), ("shapes.csn", 2, 12, "shape"),
    ("shapes.csn", 3, 24, "helper"), ("shapes.csn", 1, 9, "wall"), ("shapes.csn", 2, 26, "top")])
def test_rename(shapes, name, line, character, old):
    shapes.tell("Open", "shapes.csn", SHAPES)
    assert renamed(shapes, name, line, character, "other") == [
        re.sub(rf"\b{old}\b", "other", text) for text in (RECORDS, SHAPES)]


@pytest.mark.parametrize("character, new_name, phrase", [
    (9, "size", "already in use"), (9, "a.b", "several parts"), (6, "r0", "a register"),
    (6, "two words", "one word"), (6, "12", "no name"), (2, "plus", "no name that the program")])
def test_a_rename_that_would_change_the_meaning_is_refused(shapes, character, new_name, phrase):
    assert phrase in renamed(shapes, "main.csn", 2, character, new_name)


@pytest.mark.parametrize("typed, label, operand", [
    ("(new b ball 1 ", "(new b ball size speed)", "speed"),
    ("(ld b (=call area ", "(=call area shape times)", "shape"),
    ("(ld b (=new ball @(=ld b).size ", "(=new ball size speed)", "speed"),
    ('(bfrd.eq r0 "(" ', "(bfrd Wr @Items Rd'index)", "Rd'index"),
    ("(ld b (=bfrd (nop) ", "(=bfrd @Items Rd'index)", "Rd'index")])
def test_signature_help(shapes, typed, label, operand):
    shapes.tell("Change", "main.csn", RECORDS + typed)
    help = shapes.at("signatureHelp", "main.csn", 3, len(typed))
    shown = help["signatures"][help["activeSignature"]]
    first, end = shown["parameters"][help["activeParameter"]]["label"]
    assert (shown["label"], label[first:end]) == (label, operand)


HOLDINGS = """(record ball x) (global speed)
(proc move b (fadd @b.x speed) (ret))
(var (n (=argc)))
(itf speed n) (itf n)
(call move (=new ball n)) (mkbf r1) (bfpop r2 @r1) (tst r2)"""


@pytest.mark.parametrize("where, phrase", [
    ((1, 11), "a record 'ball' from line 5"), ((1, 22), "a float from line 2"),
    ((0, 25), "a float from line 4"), ((3, 11), "an integer from line 3"),
    ((4, 22), "a float from line 4"), ((4, 48), "an object of type 'buffer' from line 5"),
    ((2, 6), "an integer from line 3 or a float from line 4"), ((4, 57), None)])
def test_hover_shows_what_a_name_holds(client, where, phrase):
    client.tell("Change", "main.csn", HOLDINGS)
    said = client.at("hover", "main.csn", *where)["contents"]["value"]
    assert f"Holds {phrase}." in said if phrase else "Holds" not in said, said
