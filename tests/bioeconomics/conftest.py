"""Fisheries for the tests of the economics, and their equations written out a second time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bayes_fish.fishery.demand import Demand
from bayes_fish.fishery.draws import Fishery

SHRIMP_DEMAND = Demand("exponential", 6083.97729, 13977.93881, 0.0004682)


@pytest.fixture(scope="session")
def thesis_shrimp():
    """Builds the shrimp fishery of Khan (2003), with any parameter changed."""
    usual = {"demand": SHRIMP_DEMAND, "r": 1.330818, "K": 11400, "q": 9.77332e-5, "effort_cost": 1156.76}
    return lambda **changes: Fishery.of(**usual | changes)


@pytest.fixture(scope="session")
def report_hilsa():
    """The hilsa fishery of Hossain (2013)."""
    price = Demand("constant", 4000, 0, 0)
    return Fishery.of(price, r=1.05, K=1050000, q=0.01423024947, schooling=0.5, effort_cost=27156)


@pytest.fixture(scope="session")
def shrimp_history():
    """Years, swept-area biomass with the year after unknown, catch and effort."""
    series = pd.read_csv(Path(__file__).parents[2] / "data" / "shrimp" / "series.csv")
    catch, effort = series["catch"].to_numpy(float), series["effort"].to_numpy(float)
    return np.arange(1981, 1998), np.append(catch / effort / 9.771429e-5, np.nan), catch, effort


@pytest.fixture(scope="session")
def random_fisheries():
    """Builds draws of every shape, both dynamics, any schooling, and costs from slight to ruinous."""

    def build(form, count, objective="profit", seed=0, mass=1.0, money=1.0):
        rng = np.random.default_rng(seed)

        def spread(low, high):
            return np.exp(rng.uniform(np.log(low), np.log(high), count))

        shape = np.choose(rng.integers(4, size=count), [1.0, 2.0, 2.0, spread(0.6, 4)])
        continuous = np.arange(count) % 2 == 1
        r = np.where(continuous, spread(0.1, 4), spread(0.1, 1.9)) * np.minimum(shape / 2, 1)
        K, p = mass * spread(1e2, 1e6), money / mass * spread(1, 1e4)
        s = np.where(rng.random(count) < 0.5, 1.0, spread(0.3, 1.3))
        q, msy = spread(1e-5, 1e-2) * K ** (1 - s), Fishery.of(r=r, K=K, shape=shape).msy
        curve = {
            "constant": (p, 0, 0),
            "linear": (1.5 * p, p * spread(0.1, 2) / msy, 0),
            "inverse": (p * spread(0.2, 1), 2 * p, msy * spread(0.1, 3)),
            "exponential": (p * spread(0.2, 1), 2 * p, spread(0.5, 4) / msy),
            "isoelastic": (p, spread(1.1, 5), msy),
        }[form]
        costs = {"effort_cost": spread(0.03, 1.1) * p * q * K**s, "crew_share": rng.choice([0, 0.3], count)}
        stock = {"r": r, "K": K, "shape": shape, "continuous": continuous, "q": q, "schooling": s}
        return Fishery.of(Demand(form, *curve), objective, **stock, **costs)

    return build


class Longhand:
    """One draw's equations, using nothing from the package."""

    def __init__(self, fishery, j=0):
        for name in ("r", "K", "shape", "continuous", "q", "schooling", "effort_cost", "crew_share"):
            setattr(self, name, getattr(fishery, name)[j])
        self.form, self.welfare = fishery.demand.form, fishery.objective == "welfare"
        self.curve = fishery.demand.a[j], fishery.demand.b[j], fishery.demand.c[j]

    def growth(self, x):
        n = self.shape - 1
        return self.r * x * (np.log(self.K / x) if n == 0 else (1 - (x / self.K) ** n) / n)

    def revenue(self, h):
        a, b, c = self.curve
        if self.form == "linear":
            h = np.where(np.real(h) < a / b, h, a / b)
            gross = a * h - b * h * h / (2 if self.welfare else 1)
        elif self.form == "inverse":
            gross = a * h + (b - a) * c * (np.log(1 + h / c) if self.welfare else h / (c + h))
        elif self.form == "exponential":
            gross = a * h + (b - a) * ((1 - np.exp(-c * h)) / c if self.welfare else h * np.exp(-c * h))
        elif self.form == "isoelastic":
            gross = a * c * (h / c) ** (1 - 1 / b) * (b / (b - 1) if self.welfare else 1)
        else:
            gross = a * h
        return (1 - self.crew_share) * gross

    def benefit(self, h, fished):
        return self.revenue(h) - self.effort_cost * h / (self.q * fished**self.schooling)

    def year(self, x, F):
        """Next year's biomass and this year's benefit at fishing rate F."""
        if not self.continuous:
            available = np.maximum(x + self.growth(x), 1e-9 * self.K)
            h = np.minimum(F * x, available - 1e-9 * self.K)
            return np.maximum(available - h, 1e-9 * self.K), self.benefit(h, x)
        n, start = self.shape - 1, x / self.K

        def at(t):  # Gompertz's and Bernoulli's equations
            if n == 0:
                return np.exp(-F / self.r + (np.log(start) + F / self.r) * np.exp(-self.r * t))
            net = self.r - n * F
            return (start**-n * np.exp(-net * t) - self.r * np.expm1(-net * t) / net) ** (-1 / n)

        nodes, weights = np.polynomial.legendre.leggauss(10)
        mean = self.K * sum(w / 2 * at((t + 1) / 2) for t, w in zip(nodes, weights, strict=True))
        return self.K * np.maximum(at(1.0), 1e-9), self.benefit(F * mean, mean)


@pytest.fixture(scope="session")
def longhand():
    return Longhand
