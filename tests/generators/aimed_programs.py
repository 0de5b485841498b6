"""Whole programs round the trials of aimed_trials.py."""
import random

from aimed_trials import KernelTrial, ProgramTrial

FILL = """(proc fill b size (bfrsz @b size) (for r0 0 size (mul r1 r0 77) (bfwr @b r0 r1)) (ret))
(proc show b (each r0 @b (rol r1 9) (add r1 r0)) (fmt @cout "{x} " r1) (ret))"""


def inputs_for(trial, count):
    """The first are mild, so that the compiler makes guesses which the later ones upset."""
    dice = trial.dice
    mild = [dice.randrange(4) for _ in range(3 * dice.choice([0, count // 2]))]
    return " ".join(map(hex, mild + [trial.number() for _ in range(3 * count - len(mild))]))


def routine_of(trial, arity):
    body = trial.body()
    return f"(proc {trial.name}/{arity}\n{body})\n" + "\n".join(trial.callees)


def driver_of(trial, turns):
    """Its inputs stay the same for `turns` calls, and only then start to change."""
    dice = trial.dice
    sizes = [dice.choice([trial.pick(trial.pool) % 50 + dice.choice([0, 0, 1]), 10, 40, 1, 4])
             for _ in range(3)]
    second = dice.choice(["g13", "g14", "g14", "other"])
    members = " ".join("1234567"[:dice.randrange(1, 8)])
    record = f"(del @g13) (mkbf g13 ({members}))" * trial.chance(0.2)
    refill = "(and _ turn 255 (z? (call fill g13 9) (call fill g14 9) (call fill g11 9)))"
    return f"""(proc drive-{trial.name} (var inputs at a b c other sum turn)
    (mkbf inputs ({inputs_for(trial, 40)}))
    (call fill g13 {sizes[0]}) (call fill g14 {sizes[1]}) (call fill g11 {sizes[2]}) {record}
    (bfio @g14 {dice.randrange(1, 5)})
    (for turn {-turns} 40
        (maxs at turn 0) (mul at 3) (bfrd a @inputs at) (add at 1) (bfrd b @inputs at)
        (add at 1) (bfrd c @inputs at) (cmps turn 30 (lt? (ld other g14)) (else? (ld other g13)))
        (call {trial.name} a b c g13 {second}) (rol sum 5) (add sum res0) (xor sum res1)
        {refill * (turns > 0)})
    (fmt @cout "{{x}} {{x}} " sum g0) (call show g13) (call show g14) (call show g11) (ret))"""


def aimed_program(seed, turns=0):
    """With `turns`, it is one short trial, whose inputs change only after that many calls."""
    dice = random.Random(seed)
    parts = ["(global declared) (mkbf g11) (mkbf g13) (mkbf g14)", FILL]
    for number in range(1 if turns else 6):
        while True:
            trial = ProgramTrial(dice, f"t{number}")
            routine = routine_of(trial, 5)
            if not turns or routine.count("(loop") <= (1 if turns > 10**4 else 3):
                break
        parts += [f"(call drive-{trial.name})", routine, driver_of(trial, turns)]
    return "\n".join(parts) + "\n"


def aimed_kernels(seed):
    dice = random.Random(seed)
    parts = [f"(mkbf g11) (call fill g11 {dice.choice([10, 40, 300])}) (sc-init 33 3)",
             "(bytes-new g12) (for r0 0 70 (rng @g12 255))", FILL,
             """(proc look (for r0 0 33 (for r2 0 3 (sc-rd r3 r0 r2) (rol r1 9) (add r1 r3)))
                (fmt @cout "{x} " r1) (ret))"""]
    for number in range(4):
        trial = KernelTrial(dice, f"t{number}")
        # An input varies wildly, grows with the lane, or is the same in all lanes.
        loads = "".join(dice.choice(
            [f"(mul r{n} x 3) (add r{n} {n}) (bfrd r{n} @g13 r{n})"] * 3 +
            [f"(add r{n} x {dice.randrange(-2, 3)})", f"(ld r{n} {dice.choice(['g0', 'y'])})"])
            for n in range(3))
        parts += [f"(mkbf g13 ({inputs_for(trial, 100)})) (ld g0 {trial.constant()})",
                  routine_of(trial, 3),
                  f"(proc k{number} x y {loads} (call {trial.name} r0 r1 r2) (xor res0 res1) "
                  "(ret res0))",
                  f"(proc k{number} x (call k{number} x 2) (ret res0))",
                  f"(sc-shade k{number}) (call look)" if trial.chance(0.25) else
                  f"(mkbf g14 {dice.choice([33, 99])}) (bffill @g14 k{number}) (call show g14)"]
    return "\n".join(parts) + "\n"
