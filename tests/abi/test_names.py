"""A plugin's names hide the standard ones, so a new standard name breaks no released plugin."""
import pytest
from harness import ENGINES, assert_fails, crsn, ok


@pytest.fixture
def hider(plugin):
    return plugin("hider", "hider.c")


@pytest.fixture(params=["last", "first"])
def loading(request, hider, write):
    names = ["arith", "buf", "stdio", "screen"]
    names.insert(4 if request.param == "last" else 0, str(hider))
    return ["-c", write("c.json", str({"extensions": names}))]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_plugin_wins_whichever_loads_first(loading, engine):
    assert crsn("--engine", engine, *loading, "-e", """
        (add @cout) (sw8 @cout) (sw16 @cout) (ld8 @cout) (sc-key @cout) (nop (else? (break @cout)))
        (lds @cout (PI KEY_A)) (loop (ld @cout '2')) (fmt (ld @cout '3'))
        (make r0) (is-own @cout @r0)""") == ok("hhhhhhpk2233h")


def test_the_hidden_ones_stay_reachable(loading):
    assert crsn(*loading, "-e", """
        (core/loop (arith/add r0 1) (cmp r0 (=arith/add 1 2) (eq? (core/break))))
        (core/ld8 r1 257) (arith/sw8 r2 1) (sw32 r3 1) (hider/add r4)
        (stdio/fmt @cout "{} {} {} {x} {c} {.2f} {}" r0 r1 r2 r3 r4 arith/PI screen/KEY_A)
        """) == ok("3 1 256 100000000 h 3.14 10")
    assert_fails(crsn(*loading, "-e", "(buf/add r0 1)"), 2, "unknown instruction 'buf/add'")
    assert "(arith/add r0 1)" in crsn(*loading, "--disasm", "-e", "(arith/add r0 1)").out


def test_the_standard_extensions_keep_their_own(loading):
    assert crsn(*loading, "-e", "(argv r0 0) (bfrpush @r0 'a') (lds @cout @r0)", "b") == ok("ab")


def test_verbose_says_so(loading):
    said = crsn("-v", *loading, "-e", "").err
    for name, owner in [("add", "arith"), ("loop", "core"), ("PI", "arith"), ("buffer", "buf")]:
        assert f"'{name}' of extension 'hider' hides that of the standard '{owner}'" in said


def test_an_extensions_own_name_is_hidden_too(plugin):
    assert crsn("-x", plugin("mine", "hider.c", '-DNAME="arith"'), "-e",
                '(use "arith") (add @cout) (arith/add @cout 64 1) (sub @cout 67 1)') == ok("hAB")


def test_two_plugins_still_clash(hider, plugin):
    assert_fails(crsn("-x", hider, "-x", plugin("other", "hider.c", '-DNAME="other"'), "-e", ""), 2,
                 "extension 'other' claims the name 'add', which 'hider'")
    assert_fails(crsn("-x", hider, "-x", plugin("twin", "empty.c", NAME="hider"), "-e", ""), 2,
                 "claims the name 'hider'")
