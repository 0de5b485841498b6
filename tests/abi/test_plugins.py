"""The plugin ABI: what it offers, and how it refuses."""
import pytest
from harness import (BUILD, CURRENT_HEADERS, ENGINES, HEADERS, ROOT, SANITIZED, TESTS, assert_fails,
                     command, compile_plugin, crsn, ok)


@pytest.fixture(scope="module", params=HEADERS)
def probe(request, tmp_path_factory):
    return compile_plugin(TESTS / "abi/probe.c", tmp_path_factory.mktemp("so") / "probe.so",
                          "-std=c11", "-pedantic", headers=ROOT / request.param)


@pytest.mark.parametrize("engine", ENGINES)
def test_instructions_objects_and_syntax(probe, engine):
    assert crsn("--engine", engine, "-x", probe, "-x", probe, "-o", "probe.step=5", "-e", r'''
        (sum r0 1 2 ANSWER (=sum 1 1)) (ld r1 #abcd) (low8 r1:4) (twice r2 "ab")
        (unlowered r3 r0 r0) (swap _ r0 #1234) (swap r4 r0 0)
        (times 3 (add r5 @counter)) (ld _ @counter (c? (fcmp PI SAME_PI (eq? (ld r6 1)))))
        (fmt @cout "{} {x} {s} {} {x} {} {}" r0 r1 @r2 r3 r4 r5 r6)
        ''') == ok("47 bc abab 94 1268 30 1")


@pytest.mark.parametrize("engine", ENGINES)
def test_lowering_runs_unless_its_guard_fails(probe, engine):
    source = '(argc r0) (max r1 r0 7) (add r0 9) (max r2 r0 7) (fmt @cout "{} {}" r1 r2)'
    assert crsn("--engine", engine, "-x", probe, "-e", source) == ok(
        "1007 1009" if engine == "plain" else "1007 9")


@pytest.mark.parametrize("engine", ENGINES)
def test_what_c_and_net_are_built_on(engine, tmp_path):
    own = compile_plugin(TESTS / "abi/declaring.c", tmp_path / "own.so",
                         "-Wno-missing-field-initializers")
    source = """(own-declare) (var a b (line (=mkbf))) (own-pair a b) (fmt @a "hi\\n")
        (rdline @line @b) (rdline @line @b (eof? (lds @line "late")))
        (fmt @cout "{} {} {s}" (=own/triple own/N) (=own-first @(=bytes-new "A")) @line)"""
    assert crsn("--engine", engine, "-x", own, "-e", source) == ok("21 65 late")
    assert_fails(crsn("--check", "-x", own, "-e", source), 0, "only checked")
    assert_fails(crsn("-x", own, "-e", "(own-declare) (own-declare)"), 2, "declared twice")


def test_settings_and_clean_up(probe, write):
    config = write("c.json", '{"options": {"probe": {"ratio": 2, "label": "a", "file": "f"}}}')
    assert_fails(crsn("-v", "-c", config, "-o", "probe.label=%s", "-x", probe, "-e", "(settings)"),
                 0, f"2.0 %s {config.parent}/f\n", "probe closed")
    assert crsn("-x", probe, "-e", "(settings)").err == "crsn: 0.5 plain none\n"
    assert_fails(crsn("-o", "probe.step=x", "-x", probe, "-e", ""), 2, "must be an integer")


def test_its_memory_counts(probe):
    assert crsn("-x", probe, "-e", "(hog)") == ok()
    assert_fails(crsn("--max-memory", "1M", "-x", probe, "-e", "(hog)"), 1, "memory limit")


@pytest.mark.parametrize("source, status, phrase", [
    ("\n(times 0)", 0, "-e:2:8: warning: never, on line 2"), ("(times r0)", 2, "not known"),
    ("(times 1 (nope))", 2, "-e:1:11: error: unknown instruction"), ("(badly)", 2, "-e:1:"),
    ("(forever)", 2, "nested deeper")])
def test_syntax_problems(probe, source, status, phrase):
    assert_fails(crsn("-x", probe, "-e", source), status, phrase)


def test_found_by_name_and_by_suffix(probe, write):
    env = {"CRSN_EXT_PATH": f"/nowhere::{probe.parent}"}
    assert crsn("-e", '(use "probe") (sum @cout 65)', env=env) == ok("A")
    assert_fails(crsn("-e", "(low8 r0)", env=env), 2, "extension 'probe' has it")
    assert_fails(crsn("-x", "prob", "-e", "", env=env), 2, "not found", "/nowhere", probe.parent,
                 BUILD / "core/crsn", "did you mean 'probe'?")
    assert "(sum Wr Rd...)" in crsn("-x", probe, "--list-ops").out
    assert crsn(write("a.echo", "text"), env=env) == (3, "text", "")
    assert crsn("--trace", write("a.echo", "text"), env=env)[:2] == (3, "text")
    assert_fails(crsn(write("b.echo", ""), env=env), 2, "b.echo:1:1: error: nothing to echo")


@pytest.mark.parametrize("mistake, phrase", [
    ("NO_ENTRY", "no entry symbol"), ("TOO_NEW", "newer"), ("NO_LAYOUT", "CRSN_LAYOUT"),
    ("TWO_WORDS", "not one word"), ("INIT_FAULTS", "failed to initialise: no luck"),
    ("UNDEFINED_SYMBOL", "undefined symbol")])
def test_bad_plugins(plugin, mistake, phrase):
    bad = plugin("bad", "unloadable.c", f"-D{mistake}", headers=CURRENT_HEADERS)
    assert_fails(crsn("-x", bad, "-e", ""), 2, bad, phrase)


@pytest.mark.parametrize("name, signature, phrase", [
    ("a.b", "Wr", "a name that a program cannot write"),
    *[("x", signature, f'malformed signature "{signature}"') for signature in [
        "Wr Rx", "[Rd] Rd", "Rd... Rd", "[Rd", "Rd.slice", "@nothing", "Rd.big", "Wr..."]]])
def test_bad_rows(plugin, name, signature, phrase):
    bad = plugin("bad", "one_row.c", headers=CURRENT_HEADERS, NAME=name, SIGNATURE=signature)
    assert_fails(crsn("-x", bad, "-e", ""), 2, bad, phrase)


def test_files_that_are_no_plugins(write):
    whole = (BUILD / "ext_buf/buf.so").read_bytes()
    for content, phrase in ("text", "not a shared object"), (whole[:5000], "truncated"):
        assert_fails(crsn("-x", write("x.so", content), "-e", ""), 2, "x.so", phrase)
    assert_fails(crsn("-x", "./gone.so", "-e", ""), 2, "gone.so", "not found")


def test_rows_of_an_older_size_are_read(write, tmp_path):
    source = TESTS / "plugins/older_rows.c"
    assert crsn("-x", compile_plugin(source, tmp_path / "old.so"), "-e", "(two @cout)") == ok("k")


def test_cpp(plugin):
    own = plugin("own", "counter.cpp", "-std=c++11", "-pedantic", headers=CURRENT_HEADERS, NAME="k")
    assert crsn("-x", own, "-e", "(k @cout)") == ok("1")


@pytest.mark.parametrize("engine", ENGINES)
def test_map_example(tmp_path, engine):
    folder = ROOT / "examples/plugin"
    options = ["--engine", engine, "-x", compile_plugin(folder / "map.c", tmp_path / "map.so")]
    assert crsn(*options, folder / "test.csn") == ok()
    assert crsn(*options, "-o", "map.fold_case=true", folder / "frequency.csn",
                stdin="The café, the end") == (
        0, "      2 the\n      1 café\n      1 end\n", "3 different words\n")


def symbols(path, which):
    return {line.split()[-1] for line in command("nm", "-D", which, path).out.splitlines()
            if "__" not in line}


def test_only_the_public_api_is_exported():
    header = (ROOT / "core/include/crsn/crsn.h").read_text()
    library = BUILD / "core/libcrsn.so"
    assert all(f"{name}(" in header for name in symbols(library, "--defined-only"))
    assert not {name.split("@")[0] for name in symbols(library, "-u")} & {
        "exit", "_exit", "stderr", "stdout", "printf", "puts"}
    # Only a host that asks for it, with `core.strict`, is ever ended by the library.
    assert [path.name for path in (ROOT / "core").rglob("*.c")
            if "abort(" in path.read_text()] == ["failure.c"]
    for extension in BUILD.glob("ext_*/*.so"):
        assert symbols(extension, "--defined-only") == {"crsn_entry"}
        assert not [name for name in symbols(extension, "-u") if "crsn" in name]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_plugin_may_shrink_a_record_that_hot_code_reads(plugin, engine):
    so = plugin("later", "shrinker.c")
    turns = 50_000 if SANITIZED and engine == "plain" else 500_000
    for getting in "(hold @r1)", "(find r1)":
        assert crsn("--engine", engine, "-x", so, "-e", f"""
            (loop (mkbf r1 (1 2 3)) (bfrd r2 @r1 2) {getting} (bfrd r2 @r1 2) (cut)
                  (bfrd r2 @r1 2 (ov? (add r3 1))) (del @r1)
                  (add r0 1) (cmp r0 {turns} (eq? (break))))
            (fmt @cout "{{}}" r3)""") == ok(str(turns))
