"""What the advice sheet says, against the numbers that it rests on."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_fish
from bayes_fish.findings.advice import Reading, StatusVerdict
from bayes_fish.reporting.digest import as_text
from bayes_fish.reporting.layout import laid_out
from bayes_fish.reporting.numbers import chance, estimate, number
from bayes_fish.reporting.page import page


@pytest.fixture(scope="module")
def result(two_way_trip):
    data = bayes_fish.simulate(r=0.5, K=1e4, f_over_fmsy=two_way_trip, seed=2).data
    return bayes_fish.fit(data, projection={"catch": list(range(100, 1300, 100))}, progress=False)


def sheet_of(result, record=None):
    findings = result._record.findings
    findings = replace(findings, facts={**findings.facts, **(record.saved() if record else {})})
    html = page(laid_out(findings, {}, result._record.run))
    return " ".join(re.sub("<.*?>", " ", html[html.index("<header") : html.index("</header>")]).split())


def test_it_leads_with_one_advice_and_the_status_with_model_error(result, pick):
    year, text = result.study.observed.years[-1], sheet_of(result)
    advice = number(pick(result.summary, "catch_advice", year=year + 1)["median"])
    wide, plain = (pick(result.summary, "b_over_bmsy", case, year=year) for case in ("with_model_error", ""))
    assert f"Catch advice, {year + 1} {advice} " in text
    assert f"Stock, {year} {estimate(wide.to_dict()).split()[0]} " in text
    assert f"Fit alone: {estimate(plain.to_dict())}" in text
    assert "The annex has 9 more." in text
    assert "ICES" not in as_text(result._record.findings)


def test_its_probability_is_that_of_the_exported_draws(result, tmp_path):
    draws = pd.read_csv(result.save(tmp_path) / "exports/kobe_with_model_error.csv")
    assert f"{chance(np.mean(draws['stock'] < 1))} chance below Bmsy".replace("<", "&lt;") in sheet_of(result)


def test_an_undetermined_status_gives_both_readings_and_no_verdict(result):
    verdict = StatusVerdict(
        determined=False,
        scale_from_default_prior=False,
        reason="Two stocks fit.",
        settled_by="A survey would settle it.",
        depleted=Reading(probability=0.6, b_over_bmsy=0.21, f_over_fmsy=2.2, msy=900, biomass=1100),
        lightly_fished=Reading(probability=0.4, b_over_bmsy=1.7, f_over_fmsy=0.1, msy=5000, biomass=48_000),
    )
    text = sheet_of(result, verdict)
    assert all(
        words in text for words in ("Not determined", "0.21 Bmsy", "1.7 Bmsy", "A survey would settle it.")
    )
    assert not re.search("very likely|probably|chance below", text)


def test_a_result_saved_by_the_last_release_claims_no_advice(root, tmp_path):
    old = bayes_fish.load(shutil.copytree(root / "tests/storage/format-1", tmp_path / "old"))
    text = sheet_of(old)
    assert "holds no single catch advice" in text
    assert not re.search("Catch advice|allow for model error", text)
