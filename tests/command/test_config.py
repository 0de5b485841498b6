"""The configuration file."""
import shutil

import pytest
from harness import BUILD, ROOT, assert_fails, crsn, ok

SHALLOW = '{"limits": {"max_depth": %d}}'
RECURSE = "(call f) (proc f (call f) (ret))"


def test_example_works_as_it_stands():
    assert crsn("-c", ROOT / "crsn.example.json", "-e", "(add r0 1) (mkbf r0) (ld @cout 'k')") \
        == ok("k")


def test_extensions_replace_the_standard_ones(write):
    config = write("c.json", '{"extensions": ["stdio"]}')
    assert_fails(crsn("-c", config, "-e", "(add r0 1)"), 2, "unknown instruction 'add'",
                 "extension 'arith' has it")
    assert crsn("-c", config, "-x", "arith", "-e", "(add r0 1)") == ok()
    assert crsn("-c", config, "-e", '(use "arith") (add @cout 64 1)') == ok("A")


def test_search_order(write, tmp_path):
    write("crsn.json", SHALLOW % 1)
    write(".config/crsn/crsn.json", SHALLOW % 2)
    write("xdg/crsn/crsn.json", SHALLOW % 3)
    env = {}
    for more, options, limit in [({}, [], 1000000), ({"HOME": str(tmp_path)}, [], 2),
                                 ({"XDG_CONFIG_HOME": str(tmp_path / "xdg")}, [], 3),
                                 ({"CRSN_CONFIG": str(write("a", SHALLOW % 4))}, [], 4),
                                 ({}, ["-c", write("b", SHALLOW % 5)], 5),
                                 ({}, ["--max-depth", "6"], 6)]:
        env.update(more)
        assert_fails(crsn(*options, "-e", RECURSE, env=env, cwd=tmp_path), 1, f"of {limit}\n")


@pytest.mark.parametrize("text", ['{"extensions": ["mine/sums.so"]}',
                                  '{"extension_path": ["mine"], "extensions": ["sums"]}'])
def test_paths_start_at_the_file(write, text):
    config = write("café/c.json", text)
    (config.parent / "mine").mkdir()
    shutil.copy(BUILD / "ext_arith/arith.so", config.parent / "mine/sums.so")
    assert crsn("-c", config, "-e", "(add r0 1)", cwd="/") == ok()


def test_log_level_hides_warnings(write):
    assert crsn("-c", write("c.json", '{"log_level": "error"}'), "-e", "(fadd r0 1)") == ok()


@pytest.mark.parametrize("text, phrase", [
    ('{"extentions": []}', "unknown key 'extentions'"),
    ('{"limits": {"depth": 1}}', "unknown key 'limits.depth'"),
    ('{"limits": 5}', "'limits' must be an object"),
    ('{"limits": {"max_depth": "5"}}', "'limits.max_depth' must be"),
    ('{"extensions": "arith"}', "'extensions' must be a list of strings"),
    ('{"extensions": ["arithh"]}', "did you mean 'arith'?"),
    ('{"engine": 1}', "'engine' must be"),
    ('{"cycle_time": true}', "'cycle_time' must be"),
    ('{"options": []}', "'options' must be an object"),
    ('{"options": {"screen": 1}}', "'options.screen' must be an object"),
    ('{"options": {"screen": {"frames": []}}}', "'options.screen.frames' must be"),
    ('{"options": {"screen": {"frames": "3"}}}', "'screen.frames' must be an integer"),
    ('{"options": {"screen": {"hedless": true}}}', "did you mean 'headless'?"),
    ('{\n  "engine" "plain"}', "c.json:2:"),
    ('{"engine": "plain"} x', "c.json:1:"),
    ('{"engine": ', "c.json:1:"),
    ("[]", "object"),
    ('{"options": {"screen": {"frames": -99999999999999999999999}}}', "c.json:1:35: this number"),
    ('{"limits": {"max_memory": 0x10000000000000000}}', "c.json:1:27: this number does not fit"),
    ('{"cycle_time": 1e999}', "c.json:1:16: this number is too large"),
    ('{"engine\\u0000x": "plain"}', "c.json:1:2: a key cannot hold a NUL"),
    ('{"engine": "jit\\u0000x"}', "c.json:1:12: a string cannot hold a NUL"),
    ("{} /* open", "c.json:1:4: this comment is never closed"),
    ("{a: 'open}", "c.json:1:5: this string is never closed"),
    ("{a: " + "[" * 50, "nested too deeply"),
])
def test_errors_name_the_file_and_the_cause(write, text, phrase):
    assert_fails(crsn("-c", write("c.json", text), "-e", ""), 2, "c.json", phrase)


@pytest.mark.parametrize("text", [
    "{ limits: { max_depth: 0x100 } }", "{'limits': {max_depth: +256,}, /* \udcff */}",
    "{log_level: 'w\\x61r\\\nn', cycle_time: .0, limits: {max_depth: 256, max_memory: 9999.}}",
    """{options: {screen: {headless: True, screenshot: '"a\\''}}, "limits": {max_depth: 256}}"""])
def test_json5(write, text):
    config = write("c.json", text.encode(errors="surrogateescape"))
    assert_fails(crsn("-c", config, "-e", RECURSE), 1, "limit of 256\n")


def test_missing_file():
    assert_fails(crsn("-c", "nowhere.json", "-e", ""), 2, "nowhere.json", "No such file")
