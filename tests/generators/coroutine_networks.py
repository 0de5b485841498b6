"""Random networks of coroutines, whose output depends on the exact order in which they run.

Each coroutine reads only those that were spawned before it, so none deadlock. Several may read the
same one, some through a global that changes while they wait.
"""
import random

SHARED = ["g0", "g1"]


def note(value):
    return f"(mul trail 31) (ror trail 7) (add trail {value})"


def statement(dice, sources, depth=0):
    """One step of a coroutine that may read those registers."""
    choices = [f"(yield x) {note(1)}", f"(yield x) {note(2)}", f"(yield r0 x) {note('r0')}",
               f"(yield) {note(3)}", "(add x trail)",
               f"(call offer x {dice.choice([0, 1, 6])})"]
    for source in sources:
        choices += [f"(ld r0 @{source} (eof? {note(4)})) {note('r0')}",
                    f"(add x @{source}) {note('x')}"][:dice.choice([1, 1, 2])]
    if len(sources) > 2:
        choices += [f"(ld {dice.choice(SHARED)} {dice.choice(['first', 'second'])})"] * 2
    if depth == 0:
        choices += [f"(and _ x {dice.choice([1, 6])} (z? {statement(dice, sources, 1)}))"] * 2
    return dice.choice(choices)


def routine(dice, name, parameters, sources):
    kept = [f"r{number}" for number in range(4, dice.choice([4, 4, 12]))]
    body = " ".join(statement(dice, sources) for _ in range(dice.randint(1, 4)))
    return (f"(proc {name} x {parameters} {' '.join(f'(add {each} x 1)' for each in kept)}\n"
            f"  (for _ 0 {dice.choice([3, 12, 60])} {body}) {' '.join(map(note, kept))} (ret x))")


def network_program(seed):
    dice = random.Random(seed)
    lines = ["(global trail first second)",
             "(proc offer x depth (tst depth (z? (yield x) (ret)))"
             f" (call offer x (=sub depth 1)) {note('depth')} (ret))",
             routine(dice, "spring0", "", []), routine(dice, "spring1", "", [])]
    lines += [routine(dice, f"stage{number}", "a b", ["a", "b", *SHARED]) for number in range(3)]
    spawns = []
    for index in range(2, 2 + dice.choice([1, 3, 6, 45])):
        a, b = (f"@all[{dice.randrange(max(0, index - 3), index)}]" for _ in "ab")
        spawns.append(f"(bfpush @all (=spawn stage{dice.randrange(3)} trail {a} {b}))")
    takes = [f"(ld r0 @one (eof? {note(5)})) {note('r0')}"] * 3 + [
        "(yield)", f"(and _ trail 31 (z? (join @one) {note('res0')}))"]
    lines += [f"""(var all one)
(for _ 0 {dice.choice([2, 8])} (scope
  (spawn first spring0 trail) (spawn second spring1 trail) (mkbf all (first second))
  (ld g0 first) (ld g1 second) {' '.join(spawns)}
  (for _ 0 {dice.choice([5, 40])} (each one @all (and _ trail {dice.choice([0, 1, 3])} (z?
    {' '.join(dice.sample(takes, dice.randint(1, 2)))})) {note(6)}))
  (fmt @cout "{{x}} " trail)))"""]
    return "\n".join(lines) + "\n"
