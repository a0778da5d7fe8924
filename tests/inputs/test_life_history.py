import numpy as np
import pytest

from bayes_fish.inputs.life_history import schaefer_r
from bayes_fish.inputs.prior_forms import parse_prior


@pytest.mark.parametrize(
    ("M", "maturity", "h", "k"), [(0.2, 4, 0.75, 0.15), (0.05, 20, 0.6, 0.04), (2, 0.5, 0.7, 1.5)]
)
def test_r_is_twice_the_fmsy_of_a_cohort_followed_age_by_age(M, maturity, h, k):
    ages, rates = maturity + (np.arange(3000) + 0.5) * 0.005 / M, np.linspace(0, 3 * M, 1500)[:, None]
    spawners = ((1 - np.exp(-k * ages)) ** 3 * np.exp(-(M + rates) * (ages - maturity))).sum(axis=1)
    per_recruit, depletion = spawners / spawners[0], np.ones(len(rates))
    for _ in range(300):
        depletion = per_recruit * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
    best = rates[np.argmax(rates[:, 0] * depletion), 0]
    assert schaefer_r(M, maturity, h, k) == pytest.approx(2 * best, rel=0.01)


def test_a_life_history_is_a_prior_on_twice_fmsy_that_survives_saving():
    known, guessed = (parse_prior({"mortality": 0.2, "maturity": 4} | h) for h in ({"steepness": 0.75}, {}))
    assert known.schaefer
    assert known.median == guessed.median == schaefer_r(0.2, 4, 0.75)
    assert known.b < guessed.b
    assert parse_prior(known.entry()) == known


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"mortality": 0.2}, "needs maturity"),
        ({"mortality": 0.2, "maturity": 3, "steepness": 75}, "must be 0.21 to 0.99"),
        ({"mortality": 0.2, "maturity": 3, "stepness": 0.7}, "steepness"),
        ({"mortality": 0.2, "maturity": 3, "median": 0.7}, "has no 'median'"),
    ],
)
def test_a_faulty_life_history_is_refused(entry, message):
    with pytest.raises(ValueError, match=message):
        parse_prior(entry)
