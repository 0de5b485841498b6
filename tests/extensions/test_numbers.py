"""Floats as text, against Python's."""
import math
import random
import struct

import pytest
from harness import crsn


def floats(seed):
    dice = random.Random(seed)
    powers = [base**exponent for base in (2.0, 10.0) for exponent in range(-70, 70)]
    edges = [0.0, 0.5, 1.5, 2.5, 0.125, 0.375, 5e-324, 2.2250738585072014e-308, 1.7e308, *powers]
    numbers = edges + [math.nextafter(edge, toward) for edge in powers for toward in (0, math.inf)]
    for _ in range(4000):
        number = dice.random() * 10.0**dice.randrange(-18, 22)
        numbers += [number, float(f"{number:.{dice.randrange(1, 17)}g}"),
                    dice.getrandbits(20) / 2**dice.randrange(24), float(dice.getrandbits(60))]
    return [dice.choice([number, -number]) for number in numbers]


@pytest.mark.parametrize("precision", [None, 0, 1, 2, 6, 17, 31, 32])
def test_floats_are_spelt_exactly(precision):
    numbers = floats(precision or 0)
    field = "{f}" if precision is None else f"{{.{precision}f}}"
    bits = " ".join(str(*struct.unpack("q", struct.pack("d", number))) for number in numbers)
    source = "(loop (rdint r0 @cin (eof? (break)) (inval? (fault)))"
    source += f'(fmt @cout "{field}\\n" r0))'
    assert crsn("-e", source, stdin=bits).out.split() == [
        repr(number) if precision is None else f"{number:.{precision}f}" for number in numbers]
