import pytest
from harness import SANITIZED
from random_programs import disagreement

BATCH = 15 if SANITIZED else 60


@pytest.mark.parametrize("batch", range(10))
def test_engines_agree(batch):
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        assert disagreement(seed) is None
