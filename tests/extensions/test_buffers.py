"""Buffers against a model, and whole programs, where the memory limit is near.

Failing an allocation does not test this. Code that asks how much memory is left takes the same
lines with other sizes, and the engines share that code, so they agree with each other when it is
wrong. Hence a model, and limits that are reached.
"""
import random
from collections import deque

import pytest
from harness import ENGINES, SANITIZED, assert_fails, crsn

LIMIT_FAULT = "fault: the memory limit of"
MASK = 2**64 - 1
CHECKSUM = """(proc check buffer
    (loop (bfrd r1 @buffer r0 (ov? (break))) (mul r2 31) (add r2 r1) (add r0 1))
    (fmt @cout "{} {u} {u}\\n" r0 r2 g1) (ret))"""


class Script:
    """Writes a program and what it must print. g0 gives new items, and g1 sums those taken."""

    def __init__(self, seed, limit):
        self.dice = random.Random(seed)
        self.room = limit // 8
        self.models = {"r0": deque(), "r1": deque()}
        self.modes = dict.fromkeys(self.models, "QUEUE")
        self.source, self.lines = ["(mkbf r0) (mkbf r1)"], []
        self.made = self.taken = 0

    def fresh(self):
        self.made += 1
        return self.made

    def put(self, name):
        model, by_handle = self.models[name], self.modes[name] in ("QUEUE", "STACK")
        text, at_back = self.dice.choice([("bfpush", True), ("bfrpush", False), ("ld", by_handle)])
        add = model.append if at_back else model.appendleft
        return f"(add g0 1) ({text} @{name} g0)", lambda: add(self.fresh())

    def take(self, name):
        model, by_handle = self.models[name], self.modes[name] in ("RQUEUE", "STACK")
        text, at_back = self.dice.choice([("bfpop", True), ("bfrpop", False), ("ld", by_handle)])

        def act():
            item = (model.pop if at_back else model.popleft)() if model else 0
            self.taken = (self.taken * 3 + item) & MASK
        return f"({text} r2 @{name}) (mul g1 3) (add g1 r2)", act

    def repeat(self, name):
        steps = [self.dice.choice([self.put, self.put, self.take])(name)
                 for _ in range(self.dice.randint(1, 3))]
        turns = self.dice.choice([1, 2, 5, self.dice.randint(1, self.room // 4)])
        for _ in range(turns):
            for _, act in steps:
                act()
        return f"(ld r3 {turns}) (loop {' '.join(text for text, _ in steps)} " \
               "(sub r3 1 (z? (break))))"

    def edit(self, name):
        model, other = self.models[name], self.dice.choice(list(self.models))
        index, kind = self.dice.randint(0, len(model)), self.dice.randrange(6)
        if kind == 0:
            model.insert(index, 7)
            return f"(bfins @{name} {index} 7)"
        if kind == 1 and index < len(model):
            del model[index]
            return f"(bfrm _ @{name} {index})"
        if kind == 2:
            model.extend(list(self.models[other]))
            return f"(bfapp @{name} @{other})"
        if kind == 3:
            model.extendleft(list(self.models[other])[::-1])
            return f"(bfprep @{name} @{other})"
        if kind == 4:
            size = self.dice.choice([0, index, index // 9, len(model) + 9])
            self.models[name] = deque((list(model) + [0] * size)[:size])
            return f"(bfrsz @{name} {size})"
        self.modes[name] = self.dice.choice(["QUEUE", "RQUEUE", "STACK", "RSTACK"])
        return f"(bfio @{name} BFIO_{self.modes[name]})"

    def write(self):
        while len(self.lines) < 60 and sum(map(len, self.models.values())) <= self.room:
            name = self.dice.choice(["r0", "r0", "r0", "r1"])
            step = self.dice.choice([self.repeat, self.repeat, self.edit])(name)
            self.source.append(f"{step} (call check {name})")
            checksum = 0
            for item in self.models[name]:
                checksum = (checksum * 31 + item) & MASK
            self.lines.append(f"{len(self.models[name])} {checksum} {self.taken}\n")
        return "\n".join([*self.source, CHECKSUM])


def on_every_engine(*arguments, **options):
    first, *others = (crsn("--engine", engine, *arguments, **options) for engine in ENGINES)
    assert others == [first] * len(others)
    return first


@pytest.mark.parametrize("batch", range(6))
def test_both_ends_follow_the_model(batch):
    ends = set()
    for seed in range(batch * 100, batch * 100 + (12 if SANITIZED else 25)):
        limit = random.Random(seed).choice([1500, 2500, 4000, 9000, 50000])
        script = Script(seed, limit)
        result = on_every_engine("--max-memory", str(limit), "-e", script.write())
        lines = result.out.splitlines(keepends=True)
        assert lines == script.lines[:len(lines)], seed
        if len(lines) < len(script.lines):
            assert_fails(result, 1, LIMIT_FAULT)
        ends.add(result.status)
    assert 1 in ends


@pytest.mark.parametrize("limit", ["1M", "777777", "3000"])
@pytest.mark.parametrize("turn", ["(ld @r0 1) (ld @r0 1) (ld _ @r0)",
                                  "(bfrpush @r0 1) (bfrpush @r0 1) (bfpop _ @r0)",
                                  "(bfrpush @r0 1) (bfpush @r0 1)"])
def test_a_growing_queue_meets_the_limit(limit, turn):
    assert_fails(on_every_engine("--max-memory", limit, "-e", f"(mkbf r0) (loop {turn})"), 1,
                 LIMIT_FAULT)


@pytest.mark.parametrize("turn", ["(ld @r0 1)", "(ld @r0 1) (ld @r0 1) (ld _ @r0)"])
def test_nearly_all_of_the_limit_can_be_used(turn):
    assert on_every_engine("--max-memory", "1M", "-e", f"(mkbf r0) (loop {turn} (bfsz r1 @r0)"
                           "(cmp r1 127000 (eq? (halt 5))))").status == 5


def test_a_queue_of_one_fits_alike():
    """Where a drained queue's items lie decides when its block grows."""
    source = """(mkbf r0) (loop (add r1 1) (ldn @r0 1 r1) (loop (bfrpop _ @r0 (empty? (break))))
                                (bfrpush @r0 1) (bfrpop _ @r0) (mkbf _ 1) (ld @cout '.'))"""
    for limit in range(1000, 6000, 170):
        assert_fails(on_every_engine("--max-memory", str(limit), "-e", source), 1, LIMIT_FAULT)


EVERY_OWNER = r'''(use "bvm") (use "blancmange")
(mkbf r0 "é") (ldn @r0 'x' 100) (lds @r0 @r0) (bfrpush @r0 1) (argv r1 0) (bfsz r9 @r0)
(rdline @r1 @cin) (rdint r2 @cin) (fmt @r1 "{} {f}" r2 1.5)
(guest-load r6 "a.basm" "A: INP\nOUT\nJMP A") (ldn @r6 'g' 99) (guest-run _ @r6 300)
(guest-load r7 "a.bm" "IiOQ") (ld @r7 'a') (guest-poke @r7 700 1) (guest-run _ @r7 9)
(sc-title "a") (sc-init 9 9) (sc-wr 1 1 7) (sc-rd r8 1 1)
(fmt @cout "{} {s} {c} {c} {}" r9 @r1 @r6 @r7 r8)'''


def test_any_limit_gives_the_result_or_its_fault():
    ends = set()
    for limit in range(0, 30000, 1009 if SANITIZED else 251):
        result = crsn("--max-memory", str(limit), "-o", "screen.headless=true", "-e", EVERY_OWNER,
                      "word", stdin="line\n42")
        assert result == (0, "203 line42 1.5 g b 7", "") or (
            result.status == 1 and "memory limit" in result.err), (limit, result)
        ends.add(result.status)
    assert ends == {0, 1}
