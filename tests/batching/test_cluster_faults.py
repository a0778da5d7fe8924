import threading

import pytest
from distributed import LocalCluster

from bayes_fish import InputError
from bayes_fish.batching import pools
from bayes_fish.batching.tasks import Task


@pytest.fixture
def empty_cluster(monkeypatch):
    monkeypatch.setattr(pools, "_ROUND_SECONDS", 0.1)
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 1)
    with LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0", processes=False
    ) as cluster:
        yield cluster


def run(cluster):
    return list(pools.on_cluster(iter([Task("cod", None, 0.95)]), cluster.scheduler_address))


def test_a_cluster_with_no_workers_says_so_and_gives_up(empty_cluster, monkeypatch, caplog):
    monkeypatch.setattr(pools, "_NO_WORKER_SECONDS", 0.3)
    with pytest.raises(InputError, match="No worker has joined"):
        run(empty_cluster)
    assert caplog.text.count("has no workers") == 1


def test_a_lost_scheduler_is_named_and_fails_no_stock(empty_cluster, monkeypatch):
    closing = threading.Thread(target=empty_cluster.close)
    monkeypatch.setattr(pools.log, "warning", lambda _: closing.start())
    with pytest.raises(InputError, match=r"scheduler at .* was lost.*to resume"):
        run(empty_cluster)
    closing.join()
