import json
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

import bayes_fish
from bayes_fish.batching import pools
from bayes_fish.batching.tasks import Outcome, Task

NAMES = ["cod", "=1+1", "a/../b", "<b>ling</b>", "hake", "sole"]
COMMON = {"priors": {"r": {"resilience": "medium"}}, "progress": False}


@pytest.fixture(scope="module")
def stocks(two_way_trip):
    frames = [
        bayes_fish.simulate(
            r=0.5, K=1000 * (i + 1), f_over_fmsy=two_way_trip, observation_sd=0.08, seed=i
        ).data.assign(stock=name)
        for i, name in enumerate(NAMES)
    ]
    return pd.concat(frames, ignore_index=True)


@pytest.fixture(scope="module")
def local(stocks):
    return bayes_fish.batch(stocks, **COMMON).set_index("stock")


def fitted(folder):
    return json.loads((folder / "run.json").read_text())["fitted_in_this_run"]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_every_stock_is_recovered(local):
    assert list(local.index) == NAMES
    assert local["msy"].to_numpy() == pytest.approx(125 * np.arange(1, 7), rel=0.2)


def test_a_bad_stock_gets_a_row_order_does_not_matter_and_only_changes_are_refitted(stocks, local, tmp_path):
    spoilt = stocks.iloc[::-1].copy()
    spoilt.loc[(spoilt["stock"] == "cod") & (spoilt["year"] == 1995), "catch"] = -1
    found = bayes_fish.batch(spoilt, out=tmp_path, **COMMON).set_index("stock")
    assert found["verdict"]["cod"] == "failed"
    assert "1995" in found["reason"]["cod"]
    pd.testing.assert_frame_equal(found.loc[NAMES[1:]], local.loc[NAMES[1:]])
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert list(summary)[:2] == ["stock", "quantity"]
    assert summary["stock"].nunique() == 6
    assert set(summary["case"].dropna()) == {"with_model_error"}
    assert not summary["stock"].str.startswith("=").any()
    assert "<b>ling" not in (tmp_path / "report.html").read_text(encoding="utf-8")

    sorted((tmp_path / "stocks").glob("hake*"))[0].write_text("{")
    pd.testing.assert_frame_equal(bayes_fish.batch(stocks, out=tmp_path, **COMMON).set_index("stock"), local)
    assert fitted(tmp_path) == 2
    assert len(list((tmp_path / "stocks").iterdir())) == 6


def test_a_killed_run_resumes(stocks, local, tmp_path, command, cli):
    stocks.to_csv(tmp_path / "stocks.csv", index=False)
    (tmp_path / "common.toml").write_text('[priors]\nr = { resilience = "medium" }\n')
    arguments = ["batch", "stocks.csv", "--settings", "common.toml", "--out", "out", "--workers", "1"]
    run = psutil.Popen([*command[0], *arguments], env=command[1], cwd=tmp_path, stderr=subprocess.DEVNULL)
    wait_for(lambda: list(tmp_path.glob("out/stocks/*.json")))
    for process in [run, *run.children(recursive=True)]:
        process.kill()
    run.wait()
    done = len(list(tmp_path.glob("out/stocks/*.json")))
    assert cli(*arguments).returncode in (0, 3)
    assert fitted(tmp_path / "out") == 6 - done > 0
    assert pd.read_csv(tmp_path / "out/stocks.csv")["msy"].to_numpy() == pytest.approx(
        local["msy"].to_numpy()
    )


def test_a_stock_that_kills_its_process_fails_alone():
    def work(task):
        return os._exit(1) if task.name == "deadly" else Outcome(task.name, "converged")

    names = ["a", "deadly", "b"]
    outcomes = pools.on_processes((Task(name, None, 0.95) for name in names), 2, work)
    assert {outcome.name: outcome.verdict for outcome in outcomes} == {
        "a": "converged",
        "deadly": "failed",
        "b": "converged",
    }


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(stocks, local, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "scratch")}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, ThreadPoolExecutor(1) as pool:
        run = pool.submit(
            bayes_fish.batch, stocks, out=tmp_path / "out", scheduler=cluster.scheduler_address, **COMMON
        )
        wait_for(lambda: run.done() or list(tmp_path.glob("out/stocks/*.json")))
        psutil.Process(next(iter(cluster.workers.values())).pid).kill()
        pd.testing.assert_frame_equal(run.result().set_index("stock"), local)


def test_cmsys_id_file_sets_each_stocks_priors_and_years(public_files):
    folder = public_files / "cmsy"
    found = bayes_fish.batch(
        folder / "Train_Catch_9e.csv",
        settings=folder / "Train_ID_9e.csv",
        data={"stock": "sol.27.8ab"},
        progress=False,
    )
    ids = pd.read_csv(folder / "Train_ID_9e.csv", encoding="latin-1").set_index("Stock").loc["sol.27.8ab"]
    assert found["year"].item() == ids["EndYear"]
    assert found["verdict"].item() == "converged"
