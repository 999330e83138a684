"""A real scheduler and two worker processes, all started here on loopback."""

import json
import pickle
import queue
import shlex
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import pytest
from distributed import Client

import verifier
from tests.processes import wait_until
from tests.support import INSTANCES, ROOT, blocks, random_code
from verifier.batch.cluster import Cluster
from verifier.runtime.budget import Budget


def in_the_manual(address=""):
    """The commands for the scheduler and a worker, and then ours."""
    (block,) = blocks(ROOT / "docs/batch.md", "text")
    block = block.replace("tcp://HOST:8786", address).replace("HOST", "127.0.0.1")
    return [shlex.split(line, comments=True) for line in block.splitlines()]


@pytest.fixture
def cluster(tmp_path):
    def dask(*arguments):
        # Their own folder, since workers need no files in common with the caller.
        command = [sys.executable, "-m", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    contact = tmp_path / "scheduler.json"
    processes = [dask(*in_the_manual()[0], "--port", "0", "--scheduler-file", contact)]
    try:
        address = json.loads(wait_until(lambda: contact.exists() and contact.read_text()))[
            "address"
        ]
        worker = [*in_the_manual(address)[1], "--nworkers", "1", "--no-nanny"]
        processes += [dask(*worker) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_killed_worker_loses_no_chunk_and_doubles_none(cluster, tmp_path, monkeypatch):
    address, workers = cluster
    code = verifier.example("tanner155")

    def kill_one_midway(event):
        if 0.3 < (event.fraction or 0) < 0.9:
            workers[0].kill()

    remote = verifier.sweep(code, 4, sweep="dense", scheduler=address, progress=kill_one_midway)
    assert workers[0].wait(60) == -9
    assert remote == verifier.sweep(code, 4, sweep="dense")
    assert (remote.complete, remote.decoded) == (True, remote.patterns)
    assert verifier.sweep(code, 4, scheduler=address) == verifier.sweep(code, 4)

    monkeypatch.chdir(INSTANCES)
    files = ["tanner155.qc", "weight3-144x72.qc", "absent"]
    report = verifier.certify_many(files, tmp_path / "far", scheduler=address, proof=True)
    assert report == verifier.certify_many(files, tmp_path / "near", proof=True)
    assert verifier.check(tmp_path / "far" / report.results[0].certificate, code).status == "valid"


@pytest.mark.slow
def test_a_cluster_sweeps_and_certifies_under_the_further_decoders(cluster, tmp_path):
    path, decoder = INSTANCES / "tanner155.qc", verifier.MinSum(punctured=range(31), iterations=4)
    forms = {"orbits": decoder, "local": verifier.Faid(iterations=3), "clusters": "bit-flipping"}
    for form, rules in (*forms.items(), ("cover", "two-bit")):
        far = verifier.sweep(path, 4, decoder=rules, sweep=form, scheduler=cluster[0])
        assert (far.sweep, far.failures > 0) == (form, True)
        assert far == verifier.sweep(path, 4, decoder=rules, sweep=form)
    options = {"decoder": decoder, "engine": "search"}
    (row,) = verifier.certify_many(path, tmp_path / "out", scheduler=cluster[0], **options).results
    assert row.failures == verifier.certify(path, **options).weights[-1].failures


@pytest.mark.slow
def test_the_commands_in_the_manual_run(cluster, cli, tmp_path):
    code = random_code(0, 20, 10)
    (tmp_path / "candidates").mkdir()
    for name in ("code.alist", "candidates/code.alist"):
        verifier.save(code, name)
    batch, decode, simulate = (
        cli(*command[1:], "--json") for command in in_the_manual(cluster[0])[2:]
    )
    assert simulate.json["points"][0]["frame_errors"] == 100
    assert [row["verdict"] for row in batch.json["results"]] == ["refuted"]
    assert decode.json["failures"] == verifier.sweep(code, 5).failures


@pytest.mark.slow
@pytest.mark.parametrize("decoder", [verifier.MinSum(ties="zero"), "sum-product", "gallager-a"])
def test_a_long_point_has_the_same_counts_on_a_cluster(cluster, decoder, monkeypatch):
    monkeypatch.setattr("verifier.rates.sampling._LOCAL_BLOCKS", 1)
    options = {"ebn0": [3, 30], "decoder": decoder, "max_frames": 100_000}
    assert verifier.simulate("tanner155", scheduler=cluster[0], **options) == verifier.simulate(
        "tanner155", **options
    )


@pytest.mark.slow
def test_a_cluster_ranks_as_this_machine_does(cluster, tmp_path):
    codes = {name: random_code(seed, 30, 20) for seed, name in enumerate("abc")}
    options = {"rank": "distance,sets:4:4", "engine": "search", "timeout": 30}
    far = verifier.certify_many(codes, tmp_path / "far", scheduler=cluster[0], **options)
    near = verifier.certify_many(codes, tmp_path / "near", **options)
    assert len({row.best_rank for row in far.results}) > 1
    assert [(row.best_rank, row.measures["sets:4:4"]) for row in far.results] == [
        (row.best_rank, row.measures["sets:4:4"]) for row in near.results
    ]
    assert (tmp_path / "far/curves.pdf").exists()


class Unpicklable:
    """As a class is that the worker's version does not have."""

    def __reduce__(self):
        return int, ("no such class",)


def test_a_worker_compares_versions_before_it_unpickles_the_work(monkeypatch):
    sent = []
    client = SimpleNamespace(
        nthreads=lambda: {"worker": 1},
        submit=lambda *task, pure: (
            sent.append(pickle.dumps(task)) or SimpleNamespace(add_done_callback=id)
        ),
    )
    remote = Cluster(client)
    remote._shared(Unpicklable(), Budget())
    remote._submit(queue.SimpleQueue(), partial(id, Unpicklable()))
    monkeypatch.setattr("verifier.batch.cluster.__version__", "0.0.1")
    assert len(sent) == 2
    for function, *arguments in map(pickle.loads, sent):
        with pytest.raises(verifier.InputError, match=r"a worker runs version 0\.0\.1"):
            function(*arguments)


@pytest.mark.slow
def test_a_decoder_of_the_users_own_runs_on_the_workers(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("verifier.rates.sampling._LOCAL_BLOCKS", 1)
    (path := tmp_path / "model.py").write_text(
        "import os\n"
        "def make(h):\n"
        f"    print(os.getppid(), file=open({str(tmp_path / 'parents')!r}, 'a'))\n"
        "    return lambda llrs: llrs < 0\n"
    )
    asked = {"ebn0": 13, "decoder": f"{path}:make", "modulation": "qpsk"}
    result = verifier.simulate("tanner155", scheduler=cluster[0], **asked)
    assert result == verifier.simulate("tanner155", **asked)
    assert {str(one.pid) for one in cluster[1]} & set((tmp_path / "parents").read_text().split())


@pytest.mark.slow
def test_a_floor_has_the_same_figures_on_a_cluster_that_loses_a_worker(cluster, monkeypatch):
    address, workers = cluster
    asked = {"ebn0": 7, "decoder": "min-sum", "max_frames": 200_000, "rounds": 4, "timeout": None}
    sent, map_all = [], Cluster.map_all

    def killing_one_midway(self, function, items, budget):
        sent.append(len(items))
        if len(sent) == 20:
            threading.Timer(0.05, workers[0].kill).start()
        return map_all(self, function, items, budget)

    monkeypatch.setattr(Cluster, "map_all", killing_one_midway)
    monkeypatch.setattr("verifier.batch.cluster._LARGE_BYTES", 20_000)
    far = verifier.floor("tanner155", **asked, scheduler=address)
    assert (workers[0].wait(60), len(sent) > 30) == (-9, True)
    assert far == verifier.floor("tanner155", **asked)
