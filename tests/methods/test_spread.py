import os
import signal

import pytest

import mathheur
from mathheur.methods import spread

distributed = pytest.importorskip("distributed", reason="install the cluster extra")


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as local:
        yield local


def test_the_master_gets_every_workers_routes(cluster, instances, monkeypatch):
    merged, join = [], spread.joined
    monkeypatch.setattr(spread, "joined", lambda pools: merged.append(len(pools)) or join(pools))
    problem = mathheur.read(instances / "random")
    options = {"iterations": 12_000, "settings": {"bound_share": 0}, "scheduler": cluster.scheduler_address}
    plan = mathheur.solve(problem, **options)
    assert merged == [2, 2, 2] and plan.cost < plan.trace[0].value
    assert plan.bounds.buses <= plan.buses and mathheur.solve(problem, **options).routes == plan.routes


def test_a_workers_proof_ends_the_solve(cluster, instances):
    problem = mathheur.read(instances / "tiny")
    assert mathheur.solve(problem, time_limit=600, scheduler=cluster.scheduler_address).status == "optimal"


def test_a_killed_worker_does_not_cost_the_plan(cluster, instances):
    with distributed.Client(cluster, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def kill(progress):
        if victims and progress.seconds > 0.3:
            os.kill(victims.pop(), signal.SIGKILL)

    problem = mathheur.read(instances / "students")
    plan = mathheur.solve(problem, time_limit=2, scheduler=cluster.scheduler_address, progress=kill)
    assert not victims and mathheur.check(problem, plan).ok


def test_other_methods_refuse_a_cluster(instances):
    with pytest.raises(mathheur.InputError, match="only hybrid"):
        mathheur.solve(mathheur.read(instances / "tiny"), method="ils", scheduler="tcp://127.0.0.1:1")
