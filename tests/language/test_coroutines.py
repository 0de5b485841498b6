"""Coroutines: their order, their values, their ends, and pre-emption."""
import pytest
from harness import SANITIZED, assert_fails, crsn, ok

COUNT = "(proc count n (for r0 0 n (yield r0)) (ret n 7))"


def test_a_generator_gives_its_values_and_then_eof(run):
    assert run(COUNT + """(spawn r0 count 3)
        (for _ 0 5 (ld r1 @r0 (eof? (fmt @cout "eof{} " r1)) (else? (fmt @cout "{} " r1))))
        (join @r0) (fmt @cout "{} {} {}" res0 res1 res2)""") == ok("0 1 2 eof0 eof0 3 7 0")


def test_any_operand_may_read_one(run):
    assert run(COUNT + """(proc pair a b (ret a b))
        (spawn r0 count 12) (mkbf r1 (@r0 @r0)) (add r2 @r0 @r0) (call pair @r0 @r0)
        (ldn @r1 @r0 2) (lds @r1 @r0)
        (each r3 @r1 (fmt @cout "{} " r3)) (fmt @cout "/ {} {} {}" r2 res0 res1)""") == ok(
        "0 1 6 7 8 9 10 11 / 5 4 5")


@pytest.mark.parametrize("value, flags", [(0, "z"), (7, "pos"), (-7, "neg")])
def test_a_value_that_is_dropped_still_sets_the_flags(run, value, flags):
    assert run(f"""(proc same (loop (yield {value}))) (spawn r0 same) (tst {value}) (stf r1)
        (for _ 0 999 (ld _ @r0 ({flags}? (add r3 1))) (ld _ @r0) (stf r2) (cmp r1 r2 (ne? (fault)))
            (ld _ @r0 (nempty? (stf r2))) (cmp r1 r2 (ne? (fault))))
        (fmt @cout "{{}}" r3)""") == ok("999")


def test_the_ready_ones_run_first_come_first_served(run):
    assert run("""(proc talk name (for _ 0 3 (ld @cout name) (yield)) (ret))
        (spawn r0 talk 'a') (ld @cout '1') (ld r2 &talk) (spawn r1 r2 'b') (ld @cout '2')
        (join @r0) (ld @cout '3') (join @r1)""", "--slice", "0") == ok("a1ba2bab3")


def test_each_has_its_own_registers_flags_and_frames(run):
    assert run("""(proc deep n seed
            (var own)
            (mul own n seed) (tst n (z? (yield) (ret 0)))
            (sub n 1) (cmp n 5) (yield) (call deep n seed) (add.lt own 1000) (yield)
            (add own res0) (ret own))
        (for _ 0 200
            (spawn r0 deep 300 1) (spawn r1 deep 20 2) (call deep 100 3) (ld r2 res0)
            (join @r0) (ld r3 res0) (join @r1) (del @r0) (del @r1))
        (fmt @cout "{} {} {}" r2 r3 res0)""") == ok("20150 50150 5420")


def test_a_long_pipeline_gets_hot(run):
    assert run(COUNT + """(proc scale from by
        (loop (ld r0 @from (eof? (ret))) (mul r0 by) (yield r0)))
        (spawn r0 count 300000) (spawn r1 scale r0 3) (spawn r2 scale r1 5)
        (loop (ld r3 @r2 (eof? (break))) (add r4 r3)) (fmt @cout "{}" r4)""") == ok(
        str(15 * sum(range(300000))))


def test_two_readers_share_the_values(run):
    assert run(COUNT + """(proc drain from
        (loop (ld r0 @from (eof? (ret r1 r2))) (add r1 r0) (add r2 1)))
        (spawn r0 count 5000) (spawn r1 drain r0) (spawn r2 drain r0)
        (join @r1) (ld r3 res0) (ld r4 res1) (join @r2) (add r3 res0) (add r4 res1)
        (fmt @cout "{} {}" r3 r4)""", "--slice", "50u") == ok(f"{sum(range(5000))} 5000")


def test_del_ends_it_and_closes_its_scopes(run):
    result = run("""(proc holder (scope (mkbf g0 1) (loop (yield 1))))
        (scope (spawn r0 holder) (mkbf g1 2) (del @r0) (bfsz r1 @g1) (fmt @cout "{}" r1)
            (bfsz _ @g0))""")
    assert result.out == "2"
    assert_fails(result, 1, "deleted")


def test_a_scope_ends_those_spawned_in_it_and_owns_nothing_of_theirs(run):
    assert run("""(proc maker (mkbf g0 (5)) (loop (add g1 1) (yield)))
        (scope (spawn _ maker) (yield))
        (ld r0 g1) (yield) (sub r0 g1) (fmt @cout "{} {}" r0 @g0)""", "--slice", "0") == ok("0 5")


def test_one_may_delete_itself(run):
    assert run("""(proc self (scope (mkbf r1 1) (yield) (del @g0) (lds @cout "never")) (ret))
        (spawn g0 self) (yield) (yield) (lds @cout "on")""", "--leaks") == ok("on")


def test_the_program_ends_with_the_root_or_any_halt(run):
    assert run('(proc spin (loop (yield))) (spawn _ spin) (lds @cout "end")') == ok("end")
    assert run("(proc quit (yield) (halt 7)) (spawn _ quit) (loop (yield))").status == 7


def test_a_fault_names_the_coroutine_and_where_it_was_spawned(run):
    result = run("""(proc bad n (for r0 0 n (yield)) (call worse) (ret))
        (proc worse (fault "broken")) (proc idle (loop (yield)))
        (spawn _ idle)
        (spawn r0 bad 5000) (join @r0)""")
    assert_fails(result, 1, "fault: broken", "  in worse/0 at -e:2:22\n  in bad/1 at -e:1:35\n"
                 "  in coroutine 2 (bad/1), spawned at -e:4:10\n")


def test_all_waiting_is_a_fault_that_says_where_each_stands(run):
    assert_fails(run("""(proc ping (yield) (join @g1) (ret))
        (proc pong (ld r0 @g0) (ret))
        (spawn g0 ping) (spawn g1 pong) (join @g0)""".replace("(yield)", "(yield) (yield)")), 1,
                 "all coroutines wait", "the root waits to join coroutine 1 at -e:3:",
                 "coroutine 1 (ping/0) waits to join coroutine 2 at -e:1:",
                 "coroutine 2 (pong/0) waits to read coroutine 1 at -e:2:")


def test_a_deadlock_leaves_out_those_that_hold_nobody_up(run):
    result = run("(proc one (loop (yield 1))) (for _ 0 99 (spawn r0 one))"
                 "(proc self (yield) (join @g0) (ret)) (spawn g0 self) (join @g0)")
    assert_fails(result, 1, "coroutine 100 (self/0) waits to join coroutine 100")
    assert "(one/0)" not in result.err


def test_a_long_deadlock_lists_the_start_of_its_chain(run):
    assert_fails(run("(proc link next (join @next) (ret)) (proc own (yield) (join @g0) (ret))"
                     "(spawn g0 own) (ld r0 g0) (for _ 0 99 (spawn r0 link r0)) (join @r0)"), 1,
                 "the root waits to join coroutine 100", "coroutine 90 (link/1)", "; and more")


def test_a_value_goes_to_the_next_reader_when_the_first_is_deleted(run):
    assert run("""(proc late (yield) (yield) (yield 7) (ret)) (proc take (ld r0 @g0) (ret r0))
        (spawn g0 late) (spawn r0 take) (spawn r1 take) (del @r0) (join @r1)
        (fmt @cout "{}" res0)""", "--slice", "0") == ok("7")


@pytest.mark.parametrize("source, status, message", [
    ("(yield 1)", 1, "the root has no handle"),
    ("(ld r1 5) (spawn r0 r1)", 1, "not a routine"),
    (COUNT + "(ld r1 &count) (spawn r0 r1)", 1, "count/1"),
    (COUNT + "(spawn r0 count)", 2, "count"),
    (COUNT + "(spawn r0 count 1) (ld @r0 1)", 1, "coroutine"),
    ("(mkbf r0) (join @r0)", 1, "coroutine"),
    (COUNT + "(proc key n (spawn r0 count 1) (ret)) (mkbf r0 3) (bfsort @r0 0 key)", 1,
     "cannot inside"),
    *[(f"(proc idle (loop (yield))) (proc key n {wait} (ret))"
       "(spawn g0 idle) (mkbf r0 3) (bfsort @r0 0 key)", 1, "cannot inside")
      for wait in ("(ld r0 @g0)", "(join @g0)")],
])
def test_mistakes(run, source, status, message):
    assert_fails(run(source), status, message)


@pytest.mark.parametrize("spin", [
    "(loop (tst g0 (nz? (break))))",
    "(:again) (tst g0) (j.z :again)",
    "(tst g0) (s.z -1)",
    "(loop (bfrd _ @g1 0 (nz? (break))))",
    "(loop (call look) (tst res0 (nz? (break))))",
    "(call fork 60)",
])
def test_a_busy_one_is_preempted(run, spin):
    assert run(f"""(proc look (ret g0))
        (proc fork n (tst g0 (nz? (ret))) (sub n 1 (pos? (call fork n) (call fork n))) (ret))
        (proc spin {spin} (ret 9))
        (mkbf g1 1) (spawn r0 spin) (sleep 30000) (ld g0 1) (bfwr @g1 0 1)
        (join @r0) (fmt @cout "{{}}" res0)""") == ok("9")


def test_one_is_preempted_deep_in_a_recursion(run):
    rounds = 2 if SANITIZED else 20
    assert run(f"""(proc deep n seed
            (tst n (z? (for r0 0 100000 (add r1 r0) (xor r1 seed)) (ret 0)))
            (sub r2 n 1) (call deep r2 seed) (mul n seed) (add res0 n) (ret res0))
        (proc work seed (for _ 0 {rounds} (call deep 5000 seed) (add r0 res0)) (ret r0))
        (proc spin (loop (call deep 3000 1)))
        (spawn r3 spin) (spawn r0 work 1) (spawn r1 work 2) (call work 3) (ld r2 res0) (del @r3)
        (join @r0) (add r2 res0) (join @r1) (add r2 res0) (fmt @cout "{{}}" r2)""",
               "--slice", "20u") == ok(str(6 * rounds * sum(range(5001))))


def test_slice_0_never_preempts(run):
    assert run("""(proc busy (clock r0) (loop (clock r1) (sub r1 r0) (cmp r1 40000 (gt? (break))))
        (ld g0 1) (ret))
        (spawn _ busy) (fmt @cout "{}" g0)""", "--slice", "0") == ok("1")


@pytest.mark.parametrize("increment", [
    "(atomic (ld r0 g0) (call dawdle) (add g0 r0 1))",
    "(loop (ld r0 g0) (call dawdle) (add r1 r0 1) (cas g0 r0 r1 (eq? (break))))",
    "(loop (ld r0 g0) (call dawdle) (add r1 r0 1) (cas32 g0:0 r0 r1 (eq? (break))))",
    "(loop (bfrd r0 @g1 0) (call dawdle) (add r1 r0 1) (bfcas @g1 0 r0 r1 (eq? (break))))",
])
def test_no_increment_is_lost(run, increment):
    count = 2000 if SANITIZED else 20000
    assert run(f"""(proc dawdle (for _ 0 30 (rng r0)) (ret))
        (proc work (for _ 0 {count} {increment}) (ret))
        (mkbf g1 1) (spawn r0 work) (spawn r1 work) (call work) (join @r0) (join @r1)
        (add g0 @g1) (fmt @cout "{{}}" g0)""", "--slice", "100u") == ok(str(3 * count))


def test_leaving_atomic_by_any_way_allows_preemption_again(run):
    assert run("""(proc early (atomic (atomic (ret))))
        (proc spin (call early) (loop (atomic (break))) (atomic (j :out)) (:out) (loop))
        (spawn _ spin) (lds @cout "back")""") == ok("back")


def test_cas(run):
    assert run("""(proc show (stf r0) (ret))
        (ld r0 5) (cas r0 4 9 (ne? (fmt @cout "{} " r0))) (cas r0 5 9 (eq? (fmt @cout "{} " r0)))
        (ld r0 0xabcd) (cas8 r0:8 0xcd 1 (ne? (fmt @cout "{x} " r0)))
        (cas8 r0:8 0xab 0x1ff (eq? (fmt @cout "{x} " r0)))
        (mkbf r1 (3)) (bfcas @r1 1 3 4 (inval? (bfcas @r1 0 3 4 (eq? (fmt @cout "{}" @r1)))))
        """) == ok("5 9 abcd ffcd 4")


@pytest.mark.parametrize("ending, said", [("(del @g0)", "root"), ("(del @g1) (halt)", "")])
@pytest.mark.parametrize("work", ["(bfsort @g1 0 key)", "(bffill @g1 key)"])
def test_one_may_end_inside_a_routine_that_an_instruction_calls(run, work, ending, said):
    assert run(f"""(proc key x {ending} (ret x))
        (proc worker (yield) (scope (mkbf g1 (3 2 1)) {work}) (lds @cout "on") (ret))
        (spawn g0 worker) (yield) (yield) (lds @cout "root")""") == ok(said)


def test_trace_marks_them():
    lines = crsn("--trace", "-e", COUNT + "\n(spawn r0 count 1) (ld r1 @r0)").err.splitlines()
    assert any(line.startswith("[1] ") and "(yield r0)" in line for line in lines)
    assert any(line.startswith("-e:2:") and "(ld r1 @r0)" in line for line in lines)


def test_preemption_keeps_floats_in_flight(run):
    assert run("""(proc climb step (fadd r0 0.0 step)
            (for _ 0 400000 (fadd r0 step) (fmul r0 1.0)) (ret r0))
        (proc nap (loop (sleep 100)))
        (spawn _ nap) (spawn r0 climb 0.5) (spawn r1 climb 0.25)
        (join @r0) (fmt @cout "{f} " res0) (join @r1) (fmt @cout "{f}" res0)""",
               "--slice", "50u") == ok("200000.5 100000.25")


TOTAL = "(proc total sum (for _ 0 3000 (add sum (=yield sum))) (ret sum))"


def test_resume_answers_a_yield_and_gives_the_next_value(run):
    assert run(TOTAL + """(spawn r0 total 5) (ld r1 @r0)
        (for r2 1 9999 (resume r3 @r0 r2 (eof? (break))) (ld r4 r3))
        (join @r0) (fmt @cout "{} {} {} {} {}" r1 r2 r3 r4 res0)""") == ok(
        f"5 3000 0 {5 + sum(range(3000))} {5 + sum(range(3001))}")


def test_a_yield_that_wants_an_answer_goes_on_only_on_demand(run):
    assert run("""(proc lazy (loop (add g0 1) (yield r0 g0) (add g1 r0)))
        (spawn r0 lazy)
        (for r1 1 2000 (ld r2 @r0) (yield) (cmp r2 r1 (ne? (fault))) (cmp g0 r1 (ne? (fault))))
        (resume _ @r0 7) (ld _ @r0) (fmt @cout "{} {}" g0 g1)""") == ok("2001 7")


def test_several_readers_share_a_generator_that_runs_on_demand(run):
    assert run("""(proc lazy (for r0 1 3001 (yield _ r0)) (ret))
        (proc reader from (loop (add r0 @from (eof? (ret r0)))))
        (spawn r0 lazy) (spawn r1 reader r0) (spawn r2 reader r0) (spawn r3 reader r0)
        (join @r1) (ld r4 res0) (join @r2) (add r4 res0) (join @r3) (fmt @cout "{}" (=add r4 res0))
        """) == ok(str(sum(range(3001))))


def test_resume_takes_conditions_fields_and_objects(run):
    assert run(TOTAL + """(record box task last) (new r0 box (=spawn total 1)) (ld _ @@r0.task)
        (mkbf r1 (10)) (tst 0) (resume.nz @r0.last @@r0.task 99) (resume.z @r0.last @@r0.task @r1)
        (resume r2 @@r0.task @r1 (empty? (fmt @cout "empty ")))
        (fmt @cout "{} {} {}" @r0.last r2 (=resume @@r0.task 4))""") == ok("empty 11 11 15")


@pytest.mark.parametrize("source, phrase", [
    (TOTAL + "(spawn r0 total 1) (resume r1 @r0 2)", "would lose the value"),
    (COUNT + "(spawn r0 count 3) (ld _ @r0) (resume r1 @r0 2)", "but this one is ready"),
    ("(proc own (yield) (resume _ @g0 1) (ret)) (spawn g0 own) (join @g0)", "this one is running"),
    ("(mkbf r0) (resume r1 @r0 2)", "needs an object of type 'coroutine'"),
    ("(yield r0 1)", "the root has no handle"),
    (TOTAL + "(proc wait (ld r0 @g0) (ret)) (spawn r0 total 1) (ld _ @r0) (spawn g0 stuck) "
     "(proc stuck (yield) (ld r0 @g0) (ret)) (call wait)", "(stuck/0) waits to read")])
def test_mistakes_with_resume_are_faults(run, source, phrase):
    assert_fails(run(source), 1, phrase)


def test_a_waiting_read_follows_a_global_that_has_changed(run):
    assert run("""(global source) (proc same n (loop (yield n)))
        (proc fickle (loop (yield) (ld source g1) (yield 1)))
        (spawn g1 same 2) (spawn g2 fickle)
        (for _ 0 3000 (ld source g2) (ld r0 @source) (add r1 r0) (ld _ @g2))
        (fmt @cout "{}" r1)""", "--slice", "0") == ok("6000")


def test_a_reader_whose_global_has_changed_leaves_the_value_to_the_next(run):
    assert run("""(proc late (yield) (yield) (ld g0 g2) (yield 7) (ret))
        (proc other (yield 1) (ret)) (proc fickle (ret @g0)) (proc steady source (ret @source))
        (for _ 0 3000 (scope
            (spawn g2 other) (spawn g0 slow) (ld g1 g0) (spawn r0 fickle) (spawn r1 steady g1)
            (join @r0) (add r2 res0) (join @r1) (add r3 res0)))
        (proc slow (yield) (yield) (call late) (ret))
        (fmt @cout "{} {}" r2 r3)""", "--slice", "0") == ok("3000 21000")


def test_a_buffer_may_grow_and_move_during_a_switch(run):
    assert run("""(proc grow list (loop (bfpush @list (=bfsz @list)) (yield)))
        (mkbf r0 20) (spawn _ grow r0)
        (for _ 0 50000 (bfsz r1 @r0) (yield) (add r2 (=sub (=bfsz @r0) r1)) (sub r3 @r0[r1] r1)
            (add r2 r3))
        (fmt @cout "{}" r2)""", "--slice", "0") == ok("50000")


@pytest.mark.parametrize("count, depth", [(3, 5), (100, 0), (100, 30), (40, 3000)])
def test_more_coroutines_than_native_stacks_keep_their_frames(run, count, depth):
    assert run(f"""(proc dive depth n
            (tst depth (z? (for r0 0 50 (yield (=mul r0 n))) (ret 0)))
            (ret (=add (=call dive (=sub depth 1) n) n)))
        (for _ 0 5 (scope
            (mkbf r0) (for r1 0 {count} (bfpush @r0 (=spawn dive {depth} r1)))
            (for _ 0 50 (each r1 @r0 (add r2 @r1)))
            (del @(=bfpop @r0)) (each r1 @r0 (join @r1) (add r3 res0))))
        (fmt @cout "{{}} {{}}" r2 r3)""") == ok(
        f"{5 * sum(range(50)) * sum(range(count))} {5 * depth * sum(range(count - 1))}")
