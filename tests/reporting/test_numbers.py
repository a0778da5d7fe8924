import math

import numpy as np
import pytest

from bayes_fish.reporting.numbers import chance, estimate, parts, percent

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((0.6543, 0.5123, 0.8211), "0.65 (0.51 to 0.82)"),
        ((4812.3, 3187.0, 8345.0), "4,800 (3,200 to 8,300)"),
        ((39.2e6, -3.71e6, 204e6), "39 million (−3.7 to 204 million)"),
        ((6592.81, 6592.81, 6592.81), "6,593"),
        ((0.0, 0.0, 5.0), "0 (0 to 5.0)"),
        ((-math.inf, -math.inf, 0.25), "−∞ (−∞ to 0.25)"),
        ((math.nan, math.nan, math.nan), "–"),
    ],
)
def test_digits_follow_the_interval(values, text):
    assert estimate(dict(zip(("median", "lower", "upper"), values, strict=True))) == text


def test_rounding_never_moves_a_median_by_more_than_a_twentieth_of_its_interval():
    rng = np.random.default_rng(0)
    for median, spread in zip(10 ** rng.uniform(-8, 5.9, 500), 10 ** rng.uniform(-3, 0, 500), strict=True):
        found = {"median": median, "lower": median / (1 + spread), "upper": median * (1 + spread)}
        assert abs(float(parts(found)[0].replace(",", "")) - median) <= (found["upper"] - found["lower"]) / 20


def test_a_probability_is_never_rounded_to_certainty():
    assert [percent(p) for p in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    assert [chance(p) for p in (0, 0.005, 0.5, 0.995, 1)] == ["<1%", "<1%", "50%", ">99%", ">99%"]
