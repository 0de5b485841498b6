"""What the plugin header and the manual promise, at its edges."""
import pytest
from harness import ENGINES, ROOT, TESTS, assert_fails, command, compile_plugin, crsn, ok

SOURCE = TESTS / "plugins/source.c"


@pytest.mark.parametrize("window", [0, 1])
@pytest.mark.parametrize("engine", ENGINES)
def test_text_is_parsed_from_a_plugins_object(plugin, engine, window):
    assert crsn("--engine", engine, "-x", plugin("source", SOURCE, f"-DWINDOW={window}"), "-e", """
        (rdint r0 @source) (ld r1 @source) (rdfloat r2 @source)
        (rdint r3 @source (inval? (ld r3 1))) (fmt @cout "{} {} {f} {}" r0 r1 r2 r3) (mkbf r4)
        (loop (rdline @r4 @source (eof? (break))) (fmt @cout "[{s}]" @r4))
        """) == ok("12 32 -350.0 1[x][second][last]")


def with_syntax(body):
    return """static void run(crsn_call *c) { c->out[0].u = c->in[0].u + c->in[1].list->count; }
        static const crsn_instruction row = {"made", "Wr Rd List", run};
        static void expand(crsn_expansion *x, const crsn_node *form) { %s }
        static const crsn_syntax syntax[] = {{"own", "", expand}, {0}};
        CRSN_EXTENSION("own", .syntax = syntax);""" % body


def test_a_plugin_passes_nodes_of_its_own(plugin):
    own = plugin("own", with_syntax("""
        struct { crsn_node node; uint64_t after[4]; } made[] = {
            {{CRSN_NODE_SYMBOL, 5, 0, "@cout"}, {-1, -1, -1}},
            {{CRSN_NODE_INTEGER, .value = {'a'}}, {-1, -1, -1}},
            {{CRSN_NODE_LIST, 2, form->items + 1}, {-1, -1, -1}}};
        const crsn_node *operands[] = {&made[0].node, &made[1].node, &made[2].node};
        uint64_t value;
        x->emit_instruction(x, &row, operands, 3);
        x->emit(x, &(crsn_node){CRSN_NODE_LIST, 3, operands}, "(ld $0 $1)");
        if (x->evaluate(x, operands[1], &value))
            x->warning(x, operands[1], "%c on line %u", (int)value, x->place(x, operands[0]).line);
        """))
    result = crsn("-x", own, "-e", "\n(own 1 2)")
    assert result.out == "ca"
    assert_fails(result, 0, "-e:2:2: warning: a on line 2")


@pytest.mark.parametrize("node, phrase", [
    ("0", "is NULL"), ("&(crsn_node){CRSN_NODE_SYMBOL}", "has no text"),
    ('&(crsn_node){CRSN_NODE_STRING, 1, 0, "\\xc3"}', "not UTF-8"),
    ("&(crsn_node){CRSN_NODE_LIST, 1, operands}", "holds itself"), ("&(crsn_node){99}", "kind")])
def test_a_malformed_node_is_an_error(plugin, node, phrase):
    own = plugin("own", with_syntax(f"""const crsn_node *operands[3] = {{{node}, form, form}};
                                        x->emit_instruction(x, &row, operands, 3);"""))
    assert_fails(crsn("-x", own, "-e", "(own)"), 2, "-e:1:2:", "extension 'own'", phrase)


def with_instruction(body, more=""):
    return """static void run(crsn_call *call) { crsn_host *host = call->host; %s }
        static const crsn_instruction rows[] = {{"act", "[@Obj]", run}, {0}};
        CRSN_EXTENSION("act", "", rows %s);""" % (body, more)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_first_cause_wins(plugin, engine):
    def outcome(body, source="(act)"):
        return crsn("--engine", engine, "-x", plugin("act", with_instruction(body)), "-e", source)
    assert outcome('host->exit(host, 7); host->fault(host, "late");') == (7, "", "")
    assert_fails(outcome('host->fault(host, "early"); host->exit(host, 7);'), 1, "early")
    # But output that is lost must still be told of.
    assert_fails(outcome("host->exit(host, 0); host->wait(host, -1, 0);",
                         '(open r0 "/dev/full" FILE_WRITE) (ld @r0 65) (act)'), 1, "No space left")


def test_a_flush_may_wait(plugin):
    waiter = plugin("waiter", """static void flush(crsn_host *host) { host->wait(host, -1, 100); }
                                 CRSN_EXTENSION("waiter", .flush = flush);""")
    assert crsn("-x", waiter, "-e", "(ld @cout 65) (sleep 1)") == ok("A")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_buffer_is_appended_to_itself(plugin, engine):
    act = plugin("act", with_instruction("""crsn_object *buffer = call->in[0].object;
        host->append(host, buffer, buffer->list.items, buffer->list.count);"""))
    source = '(mkbf r0 "abc")' + "(act @r0) (mkbf _ 1)" * 8 + "(lds @cout @r0)"
    assert crsn("--engine", engine, "-x", act, "-e", source) == ok("abc" * 256)


def machine(suffix, status):
    return """static void load(crsn_guest *guest) { (void)guest; }
        static uint64_t run(crsn_guest *g, uint64_t steps) { g->exit(g, %d); return steps; }
        static const crsn_machine m = {sizeof m, "%s", .load = load, .run = run}, *all[] = {&m, 0};
        CRSN_EXTENSION("m%d", .machines = all);""" % (status, suffix, status)


def test_any_suffix_can_be_claimed(plugin, write, tmp_path):
    for status, suffix in enumerate([".hex", ".rom.hex", ".S", ".s", ".ASM"], 3):
        plugin(f"m{status}", machine(suffix, status))
    for name, status in [("a.hex", 3), ("a.b.rom.hex", 4), ("a.ROM.HEX", 4), ("rom.hex", 3),
                         ("a.S", 5), ("a.s", 6), ("a.asm", 7), ("a.hexa", 0)]:
        assert crsn(write(name, ""), env={"CRSN_EXT_PATH": str(tmp_path)}).status == status, name
    assert crsn("-x", tmp_path / "m4.so", "-e", '(guest-load r0 "a.rom.hex" "") (guest-run _ @r0 1)'
                "(guest-status r0 @r0) (halt r0)").status == 4


GAINING = r"""
static uint8_t bytes[4096];
static uint64_t items[] = {'i', 'j', 'k', 0, 0};
static crsn_bytes in = {bytes, bytes + 2048}, out = {bytes + 2048, bytes + 4096};
static const crsn_type type = {sizeof type, "odd"}, *const types[] = {&type, 0};
static void init(crsn_host *host) {
    crsn_object *object = host->create_fixed(host, &type, CRSN_FIXED_HANDLE(12));
    object->byte_max = 255, object->reader = &in, object->writer = &out;
    host->define(host, "odd", object->handle, "");
}
""" + with_instruction("""crsn_object *object = call->in[0].object; (void)host;
    object->list = (crsn_list){items, 3}, object->capacity = 5;
    object->access = CRSN_TAKE_FRONT | CRSN_PUT_BACK;""", ", .types = types, .init = init")


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fixed_stream_gains_an_item_window(plugin, engine):
    assert crsn("--engine", engine, "-x", plugin("act", GAINING), "-e", """
        (ld r0 @odd) (act @odd) (ld @odd 'l') (ld @cout @odd) (lds @cout @odd)""") == ok("ijkl")


def test_log_after_tgmath_as_the_header_says(plugin):
    assert "(host->log)(" in (ROOT / "core/include/crsn/ext.h").read_text()
    act = plugin("act", "#include <tgmath.h>\n"
                 + with_instruction('(host->log)(host, CRSN_LOG_NOTICE, "said");'))
    assert crsn("-x", act, "-e", "(act)").err == "crsn: said\n"


def test_cpp_plugins_keep_their_statics_apart_as_the_header_says(write):
    assert "-fvisibility=hidden" in (ROOT / "core/include/crsn/ext.h").read_text()
    options = []
    for name in "one", "two":
        source = write(f"{name}.cpp", """#include <crsn/ext.h>
            inline int &counter() { static int count; return count; }
            static const crsn_instruction rows[] = {
                {"%s", "Wr", [](crsn_call *c) { c->out[0].u = '0' + ++counter(); }}, {}};
            CRSN_EXTENSION("%s", "", rows);""" % (name, name))
        options += ["-x", compile_plugin(source, source.with_suffix(".so"), "-fvisibility=hidden",
                                         compiler="c++")]
    assert crsn(*options, "-e", "(one @cout) (two @cout)") == ok("11")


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
