"""--profile, and the map for perf."""
import re
from pathlib import Path

import pytest
from harness import ENGINES, HAS_JIT, assert_fails, crsn, start

# Each spins until the clock says so, and thus is sampled on a machine of any speed.
PROGRAM = """\
(call idle) (time g0) (add g0 400000)
(loop (call busy) (time r0) (cmp r0 g0 (>? (break))))
(proc idle (sleep 20) (ret))
(proc busy
    (mkbf r3) (ld r4 1.5)
    (for r0 0 20000 %s)
    (del @r3) (ret))
"""
WORK = {"arithmetic": "(mul r1 3) (add r1 r0) (xor g1 r1)", "libm": "(fsin r4) (ld g1 r4)",
        "definitions": '(bfrsz @r3 0) (fmt @r3 "{f}" r4)'}


def share(report, pattern):
    return float(re.search(rf"^ *([\d.]+)%  {pattern}", report, re.M)[1])


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("engine", ENGINES)
def test_time_goes_to_the_routine_and_line_that_took_it(write, tmp_path, engine, work):
    write("p.csn", PROGRAM % WORK[work])
    result = crsn("--profile", "--engine", engine, "p.csn", cwd=tmp_path)
    assert result[:2] == (0, "") and result.err.startswith("profile: ")
    assert share(result.err, r"busy/0 at p\.csn:4$") > 50
    assert share(result.err, r"p\.csn:6: \(for r0 0 20000 ") > 50
    if work == "arithmetic":
        assert {"plain": "the plain engine", "interp": "the interpreter"}.get(
            engine, "native code") in result.err


@pytest.mark.parametrize("engine", ENGINES)
def test_the_time_between_coroutines_is_theirs(engine):
    stages = "".join(f"\n(spawn r0 stage{n} r0) (proc stage{n} from (loop (ld r0 @from) "
                     "(yield r0)))"
                     for n in range(6))
    report = crsn("--profile", "--engine", engine, "-e", f"""(proc ones (loop (yield 1)))
        (spawn r0 ones) {stages} (time g0) (add g0 600000)
        (loop (for _ 0 99 (ld r1 @r0)) (time r1) (cmp r1 g0 (>? (break))))""").err
    shares = dict(map(reversed, re.findall(r"([\d.]+)%  (the root|\w+/\d)", report)))
    assert sum(map(float, shares.values())) > 80 and float(shares.get("the root", 0)) < 50


def test_a_run_that_faults_or_halts_is_profiled_too():
    assert_fails(crsn("--profile", "-e", "(fault boom)"), 1, "boom", "sample")
    assert_fails(crsn("--profile", "-e", "(halt 7)"), 7, "sample")


@pytest.mark.parametrize("name, source, phrase", [
    ("a.csn", "(proc spin (loop (add g0 1))) (spawn r0 spin) (join @r0)", "spin/0 at"),
    ("a.basm", "top:\njmp top\n", "a.basm:2: jmp top")])
def test_an_interrupted_run_is_profiled(write, name, source, phrase):
    process = start("--profile", write(name, source))
    stat = Path(f"/proc/{process.pid}/stat")
    while process.poll() is None and int(stat.read_text().split()[13]) < 40:
        continue
    process.terminate()
    assert phrase in process.communicate()[1].decode()


@pytest.mark.skipif(not HAS_JIT, reason="there is no JIT")
def test_perf_map():
    process = start("-o", "core.perf_map=true", "--engine", "jit", "-e", """
        (call fib 20) (proc fib n (cmp n 2 (<? (ret n))) (sub n 1) (call fib n) (ret res0))""")
    assert process.wait() == 0
    path = Path(f"/tmp/perf-{process.pid}.map")
    lines = path.read_text()
    path.unlink()
    assert re.fullmatch(r"([0-9a-f]+ [0-9a-f]+ crsn:.+\n)+", lines) and " crsn:fib/1\n" in lines
