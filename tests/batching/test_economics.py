import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_fish
from bayes_fish import InputError, Study
from bayes_fish.batching import economics, tasks
from bayes_fish.reporting.overview_money import total_lines

TABLE = "stock,price (per kg),cost,currency\ncod,2,200,usd\nling,3,300,USD\nhake,2,200,EUR\n"


@pytest.fixture(scope="module")
def folder(two_way_trip, tmp_path_factory):
    """Hake has prices of its own, and sole none. Dab cannot be fitted."""
    folder, frames = tmp_path_factory.mktemp("money"), []
    for seed, name in enumerate(["cod", "ling", "hake", "sole", "dab"]):
        size = 10_000 * (1 + 3 * (name == "ling"))
        data = bayes_fish.simulate(
            r=0.5, K=size, f_over_fmsy=two_way_trip, q=1e-4, observation_sd=0.08, seed=seed
        ).data
        frames.append(data.assign(stock=name, effort=data["catch"] / data.pop("index")))
    frames[2]["price"] = 2500 - 0.4 * frames[2]["catch"] + np.random.default_rng(0).normal(0, 60, 26)
    frames[4].loc[3, "catch"] = -1
    pd.concat(frames).to_csv(folder / "stocks.csv", index=False)
    (folder / "prices.csv").write_text(TABLE)
    (folder / "study.toml").write_text(
        '[data]\nfile = "stocks.csv"\nprice = "prices.csv"\n[units]\nmass = "t"\n[priors]\n'
        'r = { resilience = "medium" }\n[economics]\ndiscount_rates = [0.05]\n'
    )
    return folder


@pytest.fixture(scope="module")
def stocks(folder):
    return bayes_fish.batch(
        folder / "study.toml", out=folder / "out", economics=True, workers=1, progress=False
    )


def test_stocks_are_ranked_and_totalled_within_a_currency(stocks, folder, pick):
    by_name = stocks.set_index("stock")
    assert by_name["rank"].dropna().to_dict() == {"cod": 2, "ling": 1, "hake": 1}
    assert by_name["left_out"][["sole", "dab"]].tolist() == ["No prices", "Could not be fitted"]
    assert by_name["catch_advice"].notna().tolist() == [True] * 4 + [False]
    summary = pd.read_csv(folder / "out/summary.csv")
    assert summary.query("stock == 'sole' and case == 'with_model_error'")["quantity"].nunique() >= 3
    for loss in ("notional_loss", "rent_forgone", "avoidable_loss"):
        cod, ling, hake = (
            pick(summary[summary["stock"] == name], loss, "path", 0.05) for name in ("cod", "ling", "hake")
        )
        usd, eur = (
            pick(summary[summary["stock"].isna() & (summary["unit"] == unit)], loss, "path", 0.05)
            for unit in ("USD", "EUR")
        )
        assert usd["mean"] == pytest.approx(cod["mean"] + ling["mean"], rel=1e-5)
        assert eur["median"] == pytest.approx(hake["median"], rel=1e-5)
        assert usd["upper"] - usd["lower"] < sum(row["upper"] - row["lower"] for row in (cod, ling))
    page = (folder / "out/report.html").read_text(encoding="utf-8")
    assert page.index("1. ling") < page.index("2. cod")
    assert all(words in page for words in ("independent", "No prices: sole", "Could not be fitted: dab"))


def test_a_stock_gets_what_it_gets_alone(stocks, folder, pick):
    sampler = {"draws": tasks.DRAWS, "seed": tasks.stock_seed(1, "cod")}
    fit = bayes_fish.fit(folder / "study.toml", data={"stock": "cod"}, sampler=sampler, progress=False)
    cod = stocks.iloc[0]
    assert cod["avoidable_loss"] == pytest.approx(float(fit.losses()["avoidable_loss"].median()))
    assert cod["optimal_harvest"] == pytest.approx(float(fit.steady_state()["optimal_harvest"].median()))
    assert cod["catch_advice"] == pytest.approx(
        pick(fit.summary, "catch_advice", year=cod["year"] + 1)["median"]
    )


def test_the_command_resumes_with_the_same_totals(stocks, folder, cli):
    before = (folder / "out/summary.csv").read_bytes()
    done = cli("batch", folder / "study.toml", "--economics", "--out", folder / "out", "--workers", 1)
    assert "Avoidable loss of 2 stocks, taken as independent" in done.stdout
    assert "Left out of the economics: sole and dab." in done.stdout
    assert json.loads((folder / "out/run.json").read_text())["fitted_in_this_run"] == 1
    assert (folder / "out/summary.csv").read_bytes() == before


def test_a_batch_with_nothing_to_total_says_so(tmp_path):
    frame = pd.DataFrame({"stock": ["a", "b"], "year": 1990, "catch": "many"})
    stocks = bayes_fish.batch(frame, out=tmp_path, economics=True, progress=False)
    assert total_lines(stocks) == ["Left out of the economics: a and b."]
    assert list(pd.read_csv(tmp_path / "summary.csv")["stock"]) == ["a", "b"]


def test_a_total_of_normal_losses_has_the_closed_form():
    rng = np.random.default_rng(0)
    found = [
        {"currency": "USD", "draws": {"rent_forgone 0.05": economics._packed(rng.normal(10, sd, count))}}
        for sd, count in ((3, 2000), (4, 8000))
    ]
    row = economics.totals(found, 0.8).iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx(stats.norm(20, 5).interval(0.8), abs=0.35)


def test_money_from_a_stocks_own_columns_or_a_table(tmp_path):
    frame = pd.DataFrame(
        {"stock": list("aabb"), "year": [1990, 1991] * 2, "catch (t)": 5, "effort (1000 hooks)": 2}
    )
    own = frame.assign(price=["$3", "$4", "€5", "€6"], **{"cost per hook": [1, 2, 3, 4]})
    first, second = (Study.load(own, data={"stock": name}).settings for name in "ab")
    assert (first.units.currency, second.units.currency, second.priors.effort_cost.median) == ("$", "€", 4000)
    with pytest.raises(InputError, match="in both 'USD' and 'EUR'"):
        Study.load(own.assign(currency=["USD", "EUR", "EUR", "EUR"]), data={"stock": "a"})
    (tmp_path / "id.csv").write_text(
        "Stock,Resilience,Price (EUR/kg),price_cv,effort_cost,crew_share\na,Low,2,0.1,7,0.3\n"
    )
    study = Study.load(frame, data={"stock": "a", "settings": str(tmp_path / "id.csv")})
    priors = study.settings.priors
    assert (priors.price.median, priors.effort_cost.median, priors.crew_share.median) == (2000, 7, 0.3)
    assert (priors.price.b, study.demand, study.settings.units.currency) == (
        pytest.approx(0.09975, 1e-3),
        "constant",
        "EUR",
    )
    assert priors.r is not None
