import pytest
from harness import SANITIZED, SEED
from random_programs import disagreement

BATCH = 10 if SANITIZED else 50


@pytest.mark.parametrize("batch", range(10))
def test_engines_agree(batch, tmp_path):
    for seed in range(batch * BATCH, (batch + 1) * BATCH):
        assert disagreement(SEED + seed, tmp_path) is None
