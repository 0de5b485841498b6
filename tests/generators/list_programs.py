"""Random programs with many short lists, which start bare and get headers at odd moments."""
import random


def note(value):
    return f"(mul sum 31) (ror sum 7) (add sum {value})"


COMMON = [
    "(bfpush @list turn)", "(ld @list sum)", "(bfpush @list (=bfsz @other))", "(call grow list)",
    f"(bfsz r0 @list (z? (add sum 1))) {note('r0')}",
    f"(each r0 @list {note('r0')})",
    f"(each r0 @other (cmp (=bfsz @list) 5 (lt? (bfpush @list r0))) {note('r0')})",
    f"(bfrd r0 @list (=and sum 3) (ov? (ld r0 9))) {note('r0')}",
    f"(bfrd r0 @list 0) (bfpush @other 7) (bfrd r1 @list 1) {note('r0')} {note('r1')}"
    f" {note('(=bfsz @list)')}",
    "(bfwr @list 1 sum)",
]
# These need a header.
RARE = ["(ld r0 @list) (add sum r0)", "(bfpop r0 @list) (add sum r0)", "(bfrev @list)",
        "(bfrpush @list 3)", '(fmt @list "{}" 7)', "(lds @list (1 2))", "(bfapp @list @other)",
        "(for _ 0 9 (bfpush @list 1))", "(keep @list)", "(bffill @list square)"]


def list_program(seed):
    dice = random.Random(seed)
    count = dice.choice([1, 9, 60])
    steps = dice.choices(COMMON, k=dice.randint(2, 5))
    steps += [f"(cmp (=mod turn {period}) {period - 1} (eq? {dice.choice(RARE)}))"
              for period in dice.choices([7, 150, 700], k=dice.randint(0, 2))]
    dice.shuffle(steps)
    makers = dice.choices(["(=mkbf)"] * 4 + ["(=mkbf (1 2))", "(=mkbf 9)", "(=mkbf 20)"], k=2)
    return f"""(global sum turn) (var all list other)
(proc grow list (bfpush @list sum) (ret)) (proc square n (ret (=mul n n)))
(for _ 0 {dice.choice([4, 16])} (scope
  (mkbf all {count})
  (for r2 0 {count} (ld @all[r2] {makers[0]}))
  (for r2 0 {dice.choice([2, 5, 12]) * count}
    (add turn 1) (mod r3 sum {count}) (ld other @all[r3]) (mod r3 r2 {count})
    (cmp (=bfsz @all[r3]) {dice.choice([3, 5, 30])} (gt? (del @all[r3]) (ld @all[r3] {makers[1]})
      (ld other @all[r3])))
    (ld list @all[r3])
    {' '.join(steps)})
  (each list @all (each r0 @list {note('r0')}))
  (fmt @cout "{{x}} " sum)))
"""
