import math

import numpy as np
import pytest
from scipy import stats

from sklearn_stylerank._results.statistics import p_by_ranks


@pytest.mark.parametrize("shift", [-9, -1, 0, 0.5, 9])
@pytest.mark.parametrize("few", [1, 3, 8, 9])
def test_the_rank_test_is_scipys(few, shift):
    random = np.random.default_rng(few)
    small, large = random.normal(shift, size=few), random.normal(size=150)
    for first, second in ((small, large), (large, small), (small.round(), large.round())):
        assert p_by_ranks(first, second) == pytest.approx(
            stats.mannwhitneyu(first, second).pvalue, rel=1e-9
        )


def test_a_few_against_very_many():
    many = np.arange(20_000.0)
    assert p_by_ranks(-1 - np.arange(8.0), many) == pytest.approx(
        2 / math.comb(20_008, 8), rel=1e-9, abs=0
    )
    spread = np.linspace(500.5, 15_000.5, 8)
    rough = stats.mannwhitneyu(spread, many, method="asymptotic").pvalue
    assert p_by_ranks(spread, many) == pytest.approx(rough, abs=0.01)
