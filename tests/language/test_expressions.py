"""Expressions, paths and records at their limits, and with plugins. programs/ has the rest."""
import resource

import pytest
from harness import (ENGINES, HEADERS, ROOT, SANITIZED, TESTS, assert_fails, compile_plugin, crsn,
                     ok)

on_each_engine = pytest.mark.parametrize("engine", ENGINES)
NAMES = [f"v{i}" for i in range(300)]
DECLARE = "(var " + " ".join(f"({name} (=add n {i}))" for i, name in enumerate(NAMES)) + ")"
TOTAL = f"(=add {' '.join(NAMES)})"


def total(n):
    return 300 * n + sum(range(300))


def run(engine, source, *options, **more):
    return crsn("--engine", engine, *options, "-e", source, **more)


@on_each_engine
def test_each_call_has_its_own_300_variables(engine):
    source = f"""(proc deep n {DECLARE} (tst n (z? (ret {TOTAL})))
                     (ret (=add (=call deep (=sub n 1)) {TOTAL})))
                 (fmt @cout "{{}}" (=call deep 2000))"""
    assert run(engine, source) == ok(str(sum(map(total, range(2001)))))


@on_each_engine
def test_each_coroutine_has_its_own_300_variables(engine):
    source = f"""(proc source n {DECLARE} (loop (yield {TOTAL}) (add v299 1)))
                 (var (a (=spawn source 1)) (b (=spawn source 2)) sum)
                 (for _ 0 500 (add sum (=add @a @b))) (fmt @cout "{{}}" sum)"""
    assert run(engine, source) == ok(str(500 * (total(1) + total(2)) + 2 * sum(range(500))))


@on_each_engine
def test_a_variable_without_a_register_starts_at_0(engine):
    source = f"""(proc f (var {' '.join(NAMES)}) (add v299 1) (ret v299))
                 (for _ 0 5000 (add r0 (=call f))) (fmt @cout "{{}}" r0)"""
    assert run(engine, source) == ok("5000")


@on_each_engine
def test_a_kernel_may_have_300_variables(engine):
    source = f"""(proc f n {DECLARE} (ret {TOTAL}))
                 (var (out (=mkbf 1000))) (bffill @out f)
                 (fmt @cout "{{}} {{}}" @out[0] @out[999])"""
    assert run(engine, source) == ok(f"{total(0)} {total(999)}")


@on_each_engine
@pytest.mark.parametrize("leaf", ["(=add n 1)", "(=call next n)"])
def test_nesting_never_runs_out_of_registers(engine, leaf):
    form = f"(=add {leaf} " * 900 + "n" + ")" * 900
    source = f'(proc next n (ret (=add n 1))) (var (n 1)) (fmt @cout "{{}}" {form})'
    assert run(engine, source) == ok("1801")


@on_each_engine
def test_a_long_list_of_forms(engine, write):
    forms = " ".join(f"(=add n {i})" for i in range(3000))
    source = f'(var (n 1) (all (=mkbf ({forms})))) (fmt @cout "{{}} {{}}" @all[0] @all[2999])'
    assert crsn("--engine", engine, write("a.csn", source)) == ok("1 3000")


def test_indices_nested_too_deeply():
    assert_fails(crsn("-e", "(var a) (ld a " + "@a[" * 5000 + "0" + "]" * 5000 + ")"), 2, "deeper")


@on_each_engine
def test_no_statement_is_preempted_half_way(engine):
    source = """(record counter n) (global shared) (new shared counter)
        (proc one (ret 1))
        (proc count (for _ 0 200000 (add @shared.n 1) (add @shared[0] (=and 3 1))) (ret))
        (var (a (=spawn count)) (b (=spawn count))) (join @a) (join @b)
        (fmt @cout "{}" @shared.n)"""
    assert run(engine, source, "--slice", "0.05") == ok("800000")


@on_each_engine
@pytest.mark.parametrize("handle, phrase", [
    ("0", "0 is not the handle of a live object"), ("(=add p 8)", "not the handle"),
    ("(=add p 16)", "not the handle"), ("(=xor p #1000000000)", "not the handle"),
    ("-1", "not the handle"), ("dead", "deleted"), ("(=mkbf)", "type 'buffer' has no field 'x'"),
    ("cout", "has no field 'x'")])
def test_a_bad_handle_faults_in_a_hot_loop(engine, handle, phrase):
    assert_fails(run(engine, f"""(record point x)
        (var (p (=new point)) (q (=new point)) (dead (=new point)) i) (del @dead) (new _ point)
        (ld @p.x (=add p 8))
        (for i 0 100000 (cmp i 99999 (eq? (ld q {handle}))) (add @q.x 1))"""), 1, phrase)


@on_each_engine
def test_records_count_toward_the_memory_limit(engine):
    assert_fails(run(engine, "(record cell a b) (loop (new r0 cell r0))", "--max-memory", "8M"), 1,
                 "memory limit")


@on_each_engine
def test_one_kind_uses_the_room_that_another_left(engine):
    """Each round nearly fills the limit, and no handle of an earlier round may be live again."""
    kinds = "".join(f"(record k{n} {' '.join(f'f{i}' for i in range(n))})" for n in range(1, 9))
    rounds = "".join(f"""(scope (for _ 0 {3_500_000 // (8 * n + 16)} (new p k{n}))
                             (is old k{n} (eq? (fault "revived"))) (ld old p))"""
                     for n in [*range(1, 9), 1, 1])
    assert run(engine, f"{kinds} (var p old) {rounds}", "--max-memory", "4M") == ok()


@pytest.mark.skipif(SANITIZED, reason="ASan needs all the address space")
@on_each_engine
def test_records_in_little_address_space(engine):
    def confine():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
    source = """(record cell value next) (var list sum i)
                (for i 0 %d (new list cell i list))
                (loop (tst list (z? (break))) (add sum @list.value) (ld list @list.next))
                (fmt @cout "{}" sum)"""
    assert run(engine, source % 10**6, preexec_fn=confine) == ok(str(sum(range(10**6))))
    assert_fails(run(engine, source % 10**8, preexec_fn=confine), 1, "out of memory")


def test_the_most_fields():
    def with_fields(count):
        return crsn("-e", f"(record wide {' '.join(f'f{i}' for i in range(count))}) (new r0 wide)"
                          '(ld @r0.f999 7) (fmt @cout "{}" @r0[999])')
    assert with_fields(1000) == ok("7")
    assert_fails(with_fields(1001), 2, "at most 1000 fields")


@pytest.mark.parametrize("statement", ["(bfpush @p 1)", "(bfpop _ @p)", "(ld @p 1)", "(ld r1 @p)"])
def test_a_record_keeps_its_size(statement):
    assert_fails(crsn("-e", f"(record point x y) (var (p (=new point))) {statement}"), 1, "record")


def test_a_constant_handle_is_checked_in_the_run():
    assert_fails(crsn("-e", "(record point x) (ld r0 @(=add 1 1).x)"), 1, "2 is not the handle")


@on_each_engine
@pytest.mark.parametrize("headers", HEADERS)
def test_a_plugins_instructions_and_syntax(engine, headers, tmp_path):
    probe = compile_plugin(TESTS / "abi/probe.c", tmp_path / "probe.so", headers=ROOT / headers)
    assert run(engine, """(record point x y) (var (p (=new point 1 2)))
        (times 3 (sum @p.x @p.x (=sum @p.y (=low8 #101))))
        (fmt @cout "{} {s}" @p.x @(=twice "ab"))""", "-x", probe) == ok("10 abab")


@on_each_engine
def test_a_released_plugin_may_hold_on_to_a_record(engine, plugin):
    assert run(engine, """(record point x y) (var (p (=new point 1 2)))
        (hold @p) (for _ 0 100000 (bfsz _ @(=new point)))
        (fmt @cout "{} {} {} " (=peek) @p.y (=same p))
        (double @p.x (=double @p.y)) (fmt @cout "{} " @p.x)
        (del @p) (fmt @cout "{}" (=peek))""",
               "-x", plugin("keeper", "keeper.c")) == ok("2 3 1 12 99")


SQUARES = TESTS / "plugins/squares.c"


@on_each_engine
def test_a_plugin_asks_for_folding_and_indexing(engine, write, tmp_path):
    squares = compile_plugin(SQUARES, tmp_path / "squares.so",
                             "-Wno-missing-field-initializers")
    result = run(engine, """(var (s (=squares)) item) (ld @s[0] 1)
        (each item @s (fmt @cout "{} " item))
        (fmt @cout "{} {}" (=digits 1 2 3) (=digits 7 @s[2] 8 9)) (ld item @s[4])""", "-x", squares)
    assert result.out == "1 2 5 10 123 7589"
    assert_fails(result, 1, "the index 4 is out of range: the size is 4")


POINT = "(record point x y) (var (p (=new point 1 2)))\n"


def test_the_listing_has_ordinary_ops_and_names():
    listing = crsn("--disasm", "-e", POINT + "(var speed) (add @p.x (=mul speed 3))").out
    assert "(new p point 1 2)" in listing and "@p.x" in listing and "speed 3)" in listing
    assert "(=" not in listing


def test_trace_and_leaks_show_the_kind_and_the_fields():
    assert "<point x=1 y=2>" in crsn("--trace", "-e", POINT).err
    assert "(record point x y)" in crsn("--leaks", "-e", POINT).err
    assert crsn("--leaks", "-e", POINT + "(del @p)") == ok()


@pytest.mark.parametrize("statement, place", [
    ("(ld r0 (=add r0 (=fmul r0 2)))", "2:27"), ("(ld r0 @p[1.5])", "2:11")])
def test_a_warning_points_at_the_inner_form(statement, place):
    assert_fails(crsn("--check", "-e", POINT + statement), 0, f"-e:{place}: warning")


def test_a_fault_points_at_the_step():
    assert_fails(crsn("-e", POINT + "(ld r0 (=add 1 @p.x.y))"), 1, "-e:2:21: fault")


@pytest.mark.parametrize("name", ["expressions", "paths", "records"])
def test_check_has_no_false_alarm(name):
    assert crsn("--check", TESTS / f"programs/language/{name}.csn") == ok()
