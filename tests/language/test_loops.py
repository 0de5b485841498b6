"""The loops of extensions: what they read, and what becomes of their hidden objects."""
import pytest
from harness import ENGINES, TESTS, assert_fails, compile_plugin, crsn, ok

SETUP = """(use "dict") (use "text") (use "regex") (use "json") (use "os")
    (global table tree words pattern) (dict-new table) (dict-set @table "a" 1)
        (dict-set @table "b" 2)
    (json-parse tree "{\\"a\\": 1, \\"b\\": 2}") (mkbf words "a\\nb") (regex-new pattern "[ab]")"""
# Each gives r0 the texts "a" and "b", or paths that end so.
LOOPS = ["dict-each r0 r1 @table", "json-each r0 r1 @tree", "regex-each r0 @pattern @words",
         "text-each-word r0 @words", 'os-each r0 "."', "own-each r0"]
WAYS_OUT = {
    "ret": "(%s (ret 1)) (ret 0)",
    "ret of a character": "(%s (ret @r0)) (ret 0)",
    "ret with a suffix": "(%s (bfsz r2 @r0) (ret.nz r2)) (ret 0)",
    "j": "(%s (j :out)) (:out) (ld r0 0) (ret r0)",
    "j backward": "(:again) (tst r5 (nz? (ret))) (%s (ld r5 1) (j :again)) (ret)",
    "fj": "(%s (fj :out)) (ret) (far :out) (ret)",
    "two loops": "(%s (text-each-word r3 @words (ret))) (ret)",
    "a scope within": "(%s (scope (mkbf r3) (j :out))) (:out) (ret)",
    "a scope round": "(scope (%s (ret))) (ret)",
    "after a call": "(%s (call idle r0) (ret res0)) (ret)) (proc idle x (ret 1)",
    "a deleted coroutine": "(spawn r0 walk) (ld _ @r0) (del @r0) (ret)) (proc walk (%s (yield 1)) "
    "(ret)"}
PLUGIN = TESTS / "plugins/loops.c"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loops")
    plugin = compile_plugin(PLUGIN, folder / "own.so")
    (folder / "files").mkdir()
    for name in "ab":
        (folder / "files" / name).touch()

    def on_every_engine(source):
        results = {crsn("--engine", engine, "--max-memory", "100K", "-x", plugin, "-e",
                        SETUP + source,
                        cwd=folder / "files") for engine in ENGINES}
        assert len(results) == 1
        result = results.pop()
        return result._replace(out=result.out.replace("./", ""))
    return on_every_engine


@pytest.mark.parametrize("way", WAYS_OUT)
@pytest.mark.parametrize("loop", LOOPS)
def test_hidden_objects_are_freed_on_every_way_out(run, loop, way):
    assert run(f"(for _ 0 2000 (call f)) (proc f {WAYS_OUT[way] % loop})") == ok()


@pytest.mark.parametrize("body", ["(continue)", "(break)", "(j :on)"])
def test_a_plugins_block_is_left_for_the_loop_round_it(run, body):
    assert run(f"(for _ 0 2000 (loop (add r1 1) (and _ r1 1 (z? (break))) (own-with {body})) "
               "(:on))") == ok()


@pytest.mark.parametrize("source", [
    "(call f) (lds @cout @res0) (proc f (%s (ret r0)) (ret))",
    "(call f) (lds @cout @res0) (proc f (%s (ld r7 r0) (j :out)) (:out) (ret r7))",
    "(%s (j :out)) (:out) (lds @cout @r0)",
    "(call f) (lds @cout @g1) (proc f (%s (ld g1 r0) (ret)) (ret))",
    "(call f) (lds @cout @g1) (proc f (%s (call note r0) (ret)) (ret)) (proc note x (ld g1 x) "
    "(ret))",
    "(mkbf g1) (call f) (ld r0 @g1) (lds @cout @r0) (proc f (%s (bfpush @g1 r0) (ret)) (ret))",
    "(mkbf g1) (call f) (ld r0 @g1) (lds @cout @r0) (proc f (%s (call add r0) (ret)) (ret))"
    "(proc add x (keep @x) (ld @g1 x) (ret))",
    "(spawn r0 f) (ld r1 @r0) (del @r0) (lds @cout @r1) (proc f (%s (yield r0)) (ret))"])
@pytest.mark.parametrize("loop", LOOPS)
def test_one_that_is_taken_along_is_the_programs(run, loop, source):
    assert run(source % loop) == ok("a")


@pytest.mark.parametrize("loop", LOOPS[:4])
def test_a_jump_may_lead_out_and_back_in(run, loop):
    assert run(f"""({loop} (j :aside) (:back) (lds @cout @r0)) (halt)
                   (:aside) (lds @cout "-") (j :back)""") == ok("-a-b")


def test_a_routine_in_the_body_is_no_way_out(run):
    assert run("(dict-each r0 _ @table (proc f (ret)) (call f) (lds @cout @r0))") == ok("ab")


@pytest.mark.parametrize("make, loop", [
    ("(ret table)", "dict-each r0 _ @res0"), ("(ret tree)", "json-each r0 _ @res0"),
    ("(ret words)", "text-each-word r0 @res0"), ("(ret words)", "text-each-line r0 @res0"),
    ("(ret pattern words)", "regex-each r0 @res0 @res1"),
    ('(csv-open r0 "a\\nb") (ld g0 r0) (ret r0)', "csv-each @res0 (csv-get r0 @g0 0)")])
def test_the_source_is_read_once(run, make, loop):
    assert run(f"""(call make) ({loop} (call show r0))
        (proc make {make}) (proc show text (lds @cout @text) (ret))""") == ok("ab")


def test_the_source_may_be_in_the_loops_own_register(run):
    assert run("(ld r0 words) (text-each-word r0 @r0 (lds @cout @r0))") == ok("ab")


def test_an_unknown_source_is_reported_once():
    result = crsn("-e", '(use "dict") (dict-each r0 r1 @nothing)')
    assert_fails(result, 2, "nothing")
    assert result.err.count("error") == 1
