"""The collector at its limits, with files, and with plugins."""
import resource

import pytest
from harness import (CURRENT_HEADERS, ENGINES, ROOT, TESTS, assert_fails, command, compile_host,
                     compile_plugin, crsn, ok)

ALWAYS = ["-o", "core.collect_always=true"]
each_engine = pytest.mark.parametrize("engine", ENGINES)


def run(engine, source, *options, **more):
    return crsn("--engine", engine, *options, "-e", "(edition 2)" + source, **more)


@each_engine
def test_it_runs_before_the_limit_is_a_fault(engine):
    limit = ["--max-memory", "1M"]
    assert run(engine, "(mkbf g0 100_000) (for _ 0 500 (mkbf _ 20_000))", *limit) == ok()
    assert_fails(run(engine, "(mkbf g0) (loop (bfpush @g0 (=mkbf 100)))", *limit),
                 1, "the memory limit of 1048576 bytes is exceeded")
    assert run(engine, """(proc fill (mkbf r0) (loop (bfpush @r0 (=mkbf 100))))
        (for _ 0 5 (try (call fill) (ok? (halt 3)))) (mkbf g0 100_000)""", *limit) == ok()


@each_engine
def test_a_long_chain_needs_no_stack(engine):
    assert run(engine, """(record node next) (var last count)
        (for _ 0 100_000 (mkbf last ((=new node last))))
        (loop (add count 1) (ld last @last[0].next (z? (break)))) (fmt @cout "{}" count)""") \
        == ok("100000")


@each_engine
@pytest.mark.parametrize("opening", [
    '(open _ "/dev/null" FILE_READ)', '(os-spawn _ r1 r2 ("true"))',
    '(open _ "/dev/null" FILE_READ) (os-list _ ".")'])
def test_it_runs_before_descriptors_run_out(engine, opening):
    def restrict():
        resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40))
    assert run(engine, f'(use "os") (for _ 0 120 {opening})', preexec_fn=restrict) == ok()


@each_engine
def test_a_file_that_it_closes_is_flushed(engine, tmp_path):
    writer = '(proc write path (lds @(=open @path FILE_WRITE) "kept") (ret))'
    assert run(engine, writer + '(call write "a") (mkbf _) (lds @cout @(=open "a" FILE_READ))',
               *ALWAYS, cwd=tmp_path) == ok("kept")
    assert_fails(run(engine, writer + '(call write "/dev/full") (try (mkbf _)) (halt 0)', *ALWAYS),
                 1, "/dev/full", "No space left on device")


@each_engine
def test_a_variable_keeps_its_file_open_until_its_frame_ends(engine):
    assert run(engine, """(use "os") (var child from to line) (os-spawn child from to ("cat"))
        (for _ 0 3 (mkbf _)) (ready @from 50_000 (eq? (halt 3)))""", *ALWAYS) == ok()


USE_BOX = '(proc fill (put (=mkbf "safe")) (ret)) (call fill) (mkbf _) (lds @cout @(=get))'


@each_engine
def test_what_an_old_plugin_is_given_is_never_collected(engine, plugin):
    old = plugin("box", "box.c")
    assert run(engine, USE_BOX, "-x", old, *ALWAYS) == ok("safe")


@each_engine
@pytest.mark.parametrize("count", [0, 1])
def test_a_plugin_that_reports_keeps_only_what_it_reports(engine, plugin, count):
    box = plugin("box", "box.c", headers=CURRENT_HEADERS, REPORTED=count)
    result = run(engine, USE_BOX, "-x", box, *ALWAYS)
    if count:
        assert result == ok("safe")
    else:
        assert_fails(result, 1, "may have been collected")


@each_engine
def test_the_map_example(engine, tmp_path):
    folder = ROOT / "examples/plugin"
    options = ["-x", compile_plugin(folder / "map.c", tmp_path / "map.so")]
    assert crsn("--engine", engine, *options, *ALWAYS, folder / "test.csn") == ok()
    assert run(engine, '(for _ 0 9000 (map-set @(=map-new) "k" (=mkbf 100)))', *options,
               "--max-memory", "1M") == ok()


def test_a_host(tmp_path):
    host = compile_host(TESTS / "abi/collecting_host.c", tmp_path / "host", "-lcmocka")
    result = command(host)
    assert result.status == 0, result.out + result.err


def test_the_script_library_leaves_an_old_program_its_objects():
    source = """(include "script") (var (hidden (=cpl (=call argument 0 "")))) (call argument 0 "")
        (call argument 0 "") (lds @cout @(=cpl hidden))"""
    assert crsn(*ALWAYS, "-e", source, "word") == ok("word")
    assert_fails(crsn(*ALWAYS, "-e", "(edition 2)" + source, "word"), 1, "may have been collected")
