"""Programs of the shapes on which a JIT most easily loses to an interpreter.

Each takes a scale: at 1000 it runs for some tenths of a second in the interpreter.
"""
import random
from typing import Callable

SHOW = '(fmt @cout "{} {}\\n" r1 g0)'


def repeat(turns: int, body: str) -> str:
    return f"(loop {body} (add r15 1) (cmp r15 {turns + 1} (eq? (break)))) {SHOW}"


def long_cold_branch(scale: int) -> str:
    return repeat(30_000 * scale, f"(tst r14 (nz? {'(add r1 r15)' * 2100})) (add r1 3)")


def long_rare_branch(scale: int) -> str:
    return repeat(20_000 * scale, f"(and _ r15 4095 (z? {'(add r1 r15)' * 6000})) (add r1 3)")


def many_entries(scale: int) -> str:
    return (f"(loop (call f 4000) (add r0 1) (cmp r0 {20_000 * scale} (eq? (break))))"
            + repeat(4 * scale, "(mod r0 r15 4000) (add r0 1) (call f r0) (add r1 res0)")
            + f"(proc f n (s n) {'(add r0 n)' * 4000} (ret r0))")


def wandering_skip(scale: int) -> str:
    cases = "".join(f"(add r1 {case}) (j :next)" for case in range(5000))
    return repeat(5000 * scale, "(mul r2 r15 2654435761) (mod r2 5000) (add r2 r2) (add r2 1)"
                                f"(s r2) {cases} (:next)")


def many_buffers(scale: int) -> str:
    dice = random.Random(1)
    body = "".join(f"(add @r{dice.randrange(2, 14)} @r{dice.randrange(2, 14)} 1)"
                   for _ in range(1900))
    return "".join(f"(mkbf r{n} 5000)" for n in range(2, 14)) + repeat(6 * scale, body)


def many_branches(scale: int) -> str:
    dice = random.Random(2)
    body = "".join(f"(and _ r1 {1 << dice.randrange(20)} (z? (add r{dice.randrange(1, 14)} r15)"
                   f"(xor g0 r{dice.randrange(1, 14)})))" for _ in range(3000))
    return repeat(10 * scale, body + "(mul r1 31)")


def tangled_jumps(scale: int) -> str:
    dice = random.Random(3)
    body = "".join(f"(:l{n}) (mul r1 5) (add r1 r{dice.randrange(2, 14)}) (add r{n % 12 + 2} {n})"
                   f"(sub r14 1 (neg? (j :end))) (and _ r1 256 (z? (j :l{dice.randrange(600)})))"
                   for n in range(600))
    return f"(ld r14 {8000 * scale}) {body} (j :l0) (:end) {SHOW}"


def deep_inlining(scale: int) -> str:
    routines = "".join(f"(proc f{n} x (call f{n + 1} x) (add r0 res0 x) (call f{n + 1} r0)"
                       "(ret res0))" for n in range(14))
    return repeat(scale, "(call f0 r15) (add r1 res0)") + routines + "(proc f14 x (ret x))"


def many_warm_routines(scale: int) -> str:
    routines = "".join(f"(proc f{n} x (loop (add r0 x) (mod r0 {n + 3}) (add r1 1)"
                       "(cmp r1 20 (eq? (ret r0)))))" for n in range(5000))
    calls = "".join(f"(call f{n} r15) (add r1 res0)" for n in range(5000))
    return repeat(scale // 4, calls) + routines


def short_loops(scale: int) -> str:
    loop = "(ld r0 0) (loop (add r1 r0) (xor g0 r1) (add r0 1) (cmp r0 40000 (eq? (break))))"
    return loop * 2 * scale + SHOW


def nested_loops(scale: int) -> str:
    opening = "(loop (add r1 1) (add g0 r1)"
    closing = "".join(f"(mul r2 r1 {n * 2 + 1}) (and _ r2 7936 (nz? (break))))" for n in range(90))
    return repeat(100 * scale, opening * 90 + closing)


def new_phases(scale: int) -> str:
    """Every so often the loop takes a branch that it has never taken."""
    body = "".join(f"(cmp r2 {n} (eq? (add r1 {n}) (xor g0 r1) (continue)))" for n in range(200))
    return (f"(loop (add r15 1) (div r2 r15 {10 * scale}) (cmp r2 200 (eq? (break))) {body})"
            + SHOW)


def failing_guards(scale: int) -> str:
    body = "".join(f"(bfrd r2 @r0 r{n % 9 + 3} (ov? (add r1 1))) (div r2 r1 r2 (inval? (add g0 1)))"
                   f"(mod r{n % 9 + 3} r15 {n + 2})" for n in range(150))
    return "(mkbf r0 (0 1 0 2))" + repeat(30 * scale, body)


def changing_objects(scale: int) -> str:
    return "(mkbf r0 8)" + repeat(5000 * scale, "(and r2 r15 3) (add r2 1) (bfio @r0 r2)"
                                                "(ld @r0 r15) (add r1 @r0)")


def many_generators(scale: int) -> str:
    """Each stage has a function of its own, which is left again after a few instructions."""
    stages = "".join(f"(spawn r0 stage{n} r0) (proc stage{n} source (loop (ld r0 @source"
                     f"(eof? (ret))) (add r0 {n}) (yield r0)))" for n in range(12))
    return (f"(proc count n (for r0 0 n (yield r0)) (ret)) (spawn r0 count {1500 * scale}) {stages}"
            f"(loop (ld r2 @r0 (eof? (break))) (add r1 r2)) {SHOW}")


def deep_recursion(scale: int) -> str:
    kept = "".join(f"(mul r{n} n {n + 2})" for n in range(2, 14))
    used = "".join(f"(xor r0 r{n})" for n in range(2, 14))
    return (repeat(scale // 200, "(call f 900000) (add r1 res0)") +
            f"(proc f n (tst n (z? (ret 0))) {kept} (sub n 1) (call f n) (ld r0 res0) {used}"
            "(ret r0))")


def long_way_down(scale: int) -> str:
    """The routine gets hot before any call of it has returned."""
    return (f"(call f {999 * scale}) (ld r1 res0) {SHOW}"
            "(proc f n (sub r0 n 1 (nz? (call f r0) (add n res0))) (ret n))")


def at_the_depth_limit(scale: int) -> str:
    """The call that would be too deep is never made."""
    return ("(call down 999998) (ld r1 res0)" + SHOW +
            f"(proc down n (tst n (z? {repeat(10_000 * scale, '(call leaf r15) (add r1 res0)')}"
            "(ret r1))) (sub n 1) (call down n) (ret res0))"
            "(proc leaf n (cmp n -1 (eq? (call leaf 0))) (ret n))")


SHAPES: dict[str, Callable[[int], str]] = {shape.__name__.replace("_", " "): shape for shape in [
    long_cold_branch, long_rare_branch, many_entries, wandering_skip, many_buffers, many_branches,
    tangled_jumps, deep_inlining, many_warm_routines, short_loops, nested_loops, new_phases,
    failing_guards, changing_objects, many_generators, deep_recursion, long_way_down,
    at_the_depth_limit]}
