"""A Dask cluster gets the series once, and gives back one error."""

import logging

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster

from apenft import examine_many, models, surrogate_test


@pytest.fixture(scope="module")
def client():
    """Its workers are threads of this process, so that their logs can be heard."""
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=False, **settings) as cluster, Client(cluster) as made:
        yield made


@pytest.mark.parametrize("method", ["ft", "linear"])
def test_the_series_is_sent_once(client, monkeypatch, method):
    sent, send = [], client._send_to_scheduler

    def listen(message):
        if message["op"] == "update-graph":
            sent.append(sum(memoryview(frame).nbytes for frame in message["expr_ser"].frames))
        send(message)

    monkeypatch.setattr(client, "_send_to_scheduler", listen)
    x = np.random.default_rng(0).normal(size=20_000)
    surrogate_test(x, method=method, statistic=np.ptp, rng=0, workers=client.get_executor())
    assert len(sent) == 1 + 199
    assert x.nbytes < max(sent) < sum(sent) < 5 * x.nbytes


def test_a_study_runs_on_a_cluster_of_processes():
    series = {"map": models.henon(200), "flat": np.ones(200), "short": np.arange(50)}
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as made:
        found = examine_many(series, rng=0, workers=made.get_executor())
    assert found.verdict.tolist() == ["nonlinear", "failed", "inconclusive"]
    assert found.equals(examine_many(series, rng=0))


@pytest.fixture
def logged():
    records, handler = [], logging.Handler(logging.WARNING)
    handler.emit = records.append
    loggers = logging.getLogger(), logging.getLogger("distributed")
    for logger in loggers:
        logger.addHandler(handler)
    yield records
    for logger in loggers:
        logger.removeHandler(handler)


class UnpicklableError(Exception):
    def __reduce_ex__(self, protocol):
        raise TypeError("it cannot be sent")


@pytest.mark.parametrize(
    ("raised", "received"),
    [(ZeroDivisionError, ZeroDivisionError), (UnpicklableError, RuntimeError)],
)
def test_a_failing_statistic_gives_one_error_and_no_logs(client, logged, henon, raised, received):
    def fails_on_surrogates(x):
        if x[0] != henon[0]:
            raise raised("no luck")
        return 0

    with pytest.raises(received, match="no luck") as caught:
        surrogate_test(henon, statistic=fails_on_surrogates, workers=client.get_executor())
    assert "fails_on_surrogates" in "".join(caught.value.__notes__)
    assert surrogate_test(henon, rng=0, workers=client.get_executor()).pvalue == 0.01
    assert [record.getMessage() for record in logged] == []
