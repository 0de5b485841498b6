"""What the plugin header and the manual promise, at its edges."""
import pytest
from harness import CURRENT_HEADERS, ENGINES, assert_fails, command, crsn, ok


@pytest.mark.parametrize("window", [0, 1])
@pytest.mark.parametrize("engine", ENGINES)
def test_text_is_parsed_from_a_plugins_object(plugin, engine, window):
    assert crsn("--engine", engine, "-x", plugin("source", "source.c", WINDOW=window), "-e", """
        (rdint r0 @source) (ld r1 @source) (rdfloat r2 @source)
        (rdint r3 @source (inval? (ld r3 1))) (fmt @cout "{} {} {f} {}" r0 r1 r2 r3) (mkbf r4)
        (loop (rdline @r4 @source (eof? (break))) (fmt @cout "[{s}]" @r4))
        """) == ok("12 32 -350.0 1[x][second][last]")


def test_a_plugin_passes_nodes_of_its_own(plugin):
    result = crsn("-x", plugin("own", "nodes.c"), "-e", "\n(own 1 2)")
    assert result.out == "ca"
    assert_fails(result, 0, "-e:2:2: warning: a on line 2")


@pytest.mark.parametrize("node, phrase", list(enumerate([
    "is NULL", "has no text", "not UTF-8", "holds itself", "kind"])))
def test_a_malformed_node_is_an_error(plugin, node, phrase):
    assert_fails(crsn("-x", plugin("own", "nodes.c"), "-e", f"(broken {node})"), 2, "-e:1:2:",
                 "extension 'own'", phrase)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_first_cause_wins(plugin, engine):
    options = ["--engine", engine, "-x", plugin("edges", "edges.c"), "-e"]
    assert crsn(*options, "(exit-then-fault)") == (7, "", "")
    assert_fails(crsn(*options, "(fault-then-exit)"), 1, "early")
    # But output that is lost must still be told of.
    assert_fails(crsn(*options, '(open r0 "/dev/full" FILE_WRITE) (ld @r0 65) (exit-then-wait)'), 1,
                 "No space left")


def test_a_flush_may_wait(plugin):
    assert crsn("-x", plugin("waiter", "waiter.c"), "-e", "(ld @cout 65) (sleep 1)") == ok("A")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_buffer_is_appended_to_itself(plugin, engine):
    source = '(mkbf r0 "abc")' + "(append-itself @r0) (mkbf _ 1)" * 8 + "(lds @cout @r0)"
    assert crsn("--engine", engine, "-x", plugin("edges", "edges.c"), "-e", source) == ok(
        "abc" * 256)


def test_any_suffix_can_be_claimed(plugin, write, tmp_path):
    for status, suffix in enumerate([".hex", ".rom.hex", ".S", ".s", ".ASM"], 3):
        plugin(f"m{status}", "claimer.c", NAME=f"m{status}", SUFFIX=suffix, STATUS=status)
    for name, status in [("a.hex", 3), ("a.b.rom.hex", 4), ("a.ROM.HEX", 4), ("rom.hex", 3),
                         ("a.S", 5), ("a.s", 6), ("a.asm", 7), ("a.hexa", 0)]:
        assert crsn(write(name, ""), env={"CRSN_EXT_PATH": str(tmp_path)}).status == status, name
    assert crsn("-x", tmp_path / "m4.so", "-e", '(guest-load r0 "a.rom.hex" "") (guest-run _ @r0 1)'
                "(guest-status r0 @r0) (halt r0)").status == 4


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fixed_stream_gains_an_item_window(plugin, engine):
    assert crsn("--engine", engine, "-x", plugin("gaining", "gaining.c"), "-e", """
        (ld r0 @odd) (gain @odd) (ld @odd 'l') (ld @cout @odd) (lds @cout @odd)""") == ok("ijkl")


def test_log_after_tgmath_as_the_header_says(plugin):
    assert "(host->log)(" in (CURRENT_HEADERS / "crsn/ext.h").read_text()
    assert crsn("-x", plugin("edges", "edges.c"), "-e", "(say)").err == "crsn: said\n"


def test_cpp_plugins_keep_their_statics_apart_as_the_header_says(plugin):
    assert "-fvisibility=hidden" in (CURRENT_HEADERS / "crsn/ext.h").read_text()
    one, two = (plugin(name, "counter.cpp", "-fvisibility=hidden", headers=CURRENT_HEADERS,
                       NAME=name) for name in ("one", "two"))
    assert crsn("-x", one, "-x", two, "-e", "(one @cout) (two @cout)") == ok("11")


@pytest.mark.parametrize("source", ["(call f) (call g) (proc f (ret 49)) (proc g (ret))",
                                    "(call g) (proc f (ret 49)) (proc g (call f) (ret))"])
def test_the_trace_shows_a_result_that_becomes_0(source):
    assert "(ret)  ; res0 = 0\n" in crsn("--trace", "-e", source).err


@pytest.mark.parametrize("name", ["out.gif", "OUT.JPG"])
def test_a_screenshot_is_not_misnamed(tmp_path, name):
    assert_fails(crsn("-o", f"screen.screenshot={name}", "-e", "", cwd=tmp_path), 2, "PNG", name)
    assert command("ls", cwd=tmp_path) == ok()


def test_looking_for_a_machine_opens_none_of_the_standard_library(write):
    opened = crsn(write("a.txt", "(nop)"), env={"LD_DEBUG": "files"}).err
    assert "bvm.so" in opened and "regex.so" not in opened and "dict.so" not in opened
