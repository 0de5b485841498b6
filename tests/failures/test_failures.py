"""Every allocation, read and write fails in turn; executable memory and Zydis go missing."""
import re

import pytest
from harness import (BUILD, HAS_JIT, ROOT, SANITIZED, TESTS, assert_fails, compile_plugin, crsn)

pytestmark = pytest.mark.skipif(SANITIZED, reason="ASan has its own allocator")

BUSY = r'''
(include "part") (use "bvm")
(mkbf r0 "é") (ldn @r0 'x' 100) (lds @r0 @r0) (bfrpush @r0 1) (argv r1 0) (getenv r2 "HOME")
(loop (mkbf r3) (add r4 1) (cmp r4 40 (eq? (break))))
(open r5 "file" FILE_WRITE) (fmt @r5 "{s} {f}\n" @r1 1.5) (del @r5)
(open r5 "file" FILE_READ) (rdline @r0 @r5) (rdline @r1 @cin)
(guest-load r6 "a.basm" "A: INP\nOUT\nHLT") (ld @r6 'g') (guest-run _ @r6 9)
(sc-title "a") (sc-init 4 4) (sc-blit)
(call down 300)
(fmt @cout "{s} {s} {c} {}\n" @r0 @r1 @r6 res0)
'''
PART = "(proc down n (sub r0 n 1 (neg? (ret 0))) (call down r0) (add res0 n) (ret res0))"
HOT = '(include "part") (loop (call down 9) (add r0 1) (cmp r0 199999 (eq? (halt res0))))'
CONFIG = '{"extension_path": ["."], "options": {"screen": {"headless": true, "stats": false}}}'
COLLECTING = """(edition 2) (use "dict") (record box inside) (dict-new g0)
(for r0 0 40 (dict-set @g0 r0 (=new box (=mkbf 9))) (mkbf _ 20000))
(try (scope (mkbf _) (fault "on purpose"))
    (inval? (bfcmp @(=errmsg) "on purpose" (ne? (fault @(=errmsg))))))
(fmt @cout "{}" (=bfsz @(=bfrd @(=dict-get @g0 3) 0)))"""
FILES = {"busy.csn": BUSY, "part.csn": PART, "hot.csn": HOT, "c.json": CONFIG}

RUNS = {
    **{engine: ["-c", "c.json", "--engine", engine, "busy.csn", "word"]
       for engine in ["plain", "interp"] + ["jit"] * HAS_JIT},
    "collecting": ["-e", COLLECTING], "check": ["--check", "-e", COLLECTING + "(sleep (=itf r0))"],
    "hot": ["hot.csn"], "errors": ["-e", "(ad r0) (fmul r0 2) (j :x) (ld r0 y)"],
    "fault": ["-e", "(call f) (proc f (fault))"], "disasm": ["--disasm", "busy.csn"],
    "describe": ["--describe", "fmt"], "trace": ["--trace", "-e", "(sym x r0) (ld x 1)"],
    "blancmange": [ROOT / "examples/blancmange/primes.bm"],
    "bvm": [ROOT / "examples/bvm/sieve.basm"],
    "bvm listing": ["--disasm", ROOT / "examples/bvm/hello.basm"],
    **({"native": ["--dump-native", "-e", "(add g0 1)"]} if HAS_JIT else {}),
}


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    return compile_plugin(TESTS / "failures/shim.c", tmp_path_factory.mktemp("so") / "shim.so",
                          "-D_GNU_SOURCE")


@pytest.fixture
def run(shim, write, tmp_path):
    for name, text in FILES.items():
        write(name, text)

    def under(failure, *arguments):
        result = crsn(*arguments, stdin="a liné\n", cwd=tmp_path,
                      env={"LD_PRELOAD": str(shim), "FAIL": failure, "CRSN_BUILD": str(BUILD)})
        found = re.search(r"shim: (\d+) calls, (\d+) leaks\n", result.err)
        assert not found or found[2] == "0", (failure, result)
        return (result._replace(err=result.err.replace(found[0], "")), int(found[1])) if found \
            else (result, None)
    return under


@pytest.mark.parametrize("kind, phrase", [("memory", "memory"), ("io", "Input/output error")])
@pytest.mark.parametrize("name", RUNS)
def test_each_call_fails_in_turn(run, name, kind, phrase):
    usual, calls = run(f"{kind}:0", *RUNS[name])
    assert calls or kind == "io"
    for index in range(1, calls + 1):
        result, _ = run(f"{kind}:{index}", *RUNS[name])
        # Some failures can be worked round, and some cost a message only its trimmings.
        survived = result.status == usual.status and (result.out == usual.out or name == "native")
        assert survived or (result.status in (1, 2) and phrase in result.err), (index, result)


@pytest.mark.parametrize("name", ["plain", "blancmange"])
def test_short_and_interrupted_calls_change_nothing(run, name):
    assert run("short:0", *RUNS[name])[0] == run("io:0", *RUNS[name])[0]


@pytest.mark.skipif(not HAS_JIT, reason="built without the JIT")
@pytest.mark.parametrize("failure, phrase", [("exec:0", "refuses executable memory"),
                                             ("zydis:0", "Zydis cannot be loaded")])
def test_auto_interprets_where_the_jit_cannot_run(run, failure, phrase):
    assert run(failure, "hot.csn")[0] == (45, "", "")
    assert_fails(run(failure, "-vv", "hot.csn")[0], 45, phrase)
    assert_fails(run(failure, "--engine", "jit", "hot.csn")[0], 2, phrase)
