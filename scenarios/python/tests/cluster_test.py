"""Campaigns and comparisons on a Dask cluster that listens on loopback alone."""
import json
import os
import pathlib
import signal

import distributed
import pytest

import nilsim
from conftest import essence


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path_factory.mktemp("dask"))) as cluster:
        with distributed.Client(cluster) as connected:
            yield connected


class Meddling:
    """A client that does something once, when it is given its nth part."""

    def __init__(self, client, nth, meddle):
        self.client, self.left, self.meddle = client, nth, meddle
        self.nthreads = client.nthreads

    def submit(self, *arguments, **options):
        self.left -= 1
        if self.left == 0:
            self.meddle()
        return self.client.submit(*arguments, **options)


def test_a_worker_that_is_killed_changes_nothing(client, command):
    address, victim = client.run(os.getpid).popitem()
    killing = Meddling(client, 12, lambda: os.kill(victim, signal.SIGKILL))
    result = nilsim.run(seeds=60, length=30, client=killing)
    assert killing.left < 0 and address not in client.nthreads()
    assert essence(result) == essence(command("run", "--seeds", 60, "--length", 30))


def test_the_command_resumes_what_a_cluster_began(client, command):
    def press_ctrl_c():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nilsim.run(seeds=40, length=10, out="out", client=Meddling(client, 12, press_ctrl_c))
    assert 0 < json.loads(pathlib.Path("out/progress.json").read_text())["runs"] < 40
    progress = pathlib.Path("out/progress.json").read_text()
    same = ["run", "--seeds", 40, "--length", 10]
    whole = essence(command(*same))
    assert essence(command(*same, "--out", "out", "--resume")) == whole
    pathlib.Path("out/progress.json").write_text(progress)
    assert essence(nilsim.run(seeds=40, length=10, out="out", resume=True, client=client)) == whole


@pytest.mark.parametrize("options", [
    dict(seeds=9, bug="fsync-without-flush", length=40, profile="overwrite"),
    dict(seeds=6, bug="fsync-without-flush", length=40, profile="overwrite", keep_going=True),
    dict(exhaustive=1, faults="crash"),
    dict(seeds=9, length=10, shard="2/3"),
    dict(seeds=3, generator=lambda random: ["create /a", f"write /a 0 {random.randrange(99)}"],
         invariants=lambda state: not (state / "a").exists(), cleaner=lambda all: all),
])
def test_a_cluster_gives_what_one_machine_gives(client, options):
    result = nilsim.run(**options, client=client, out="cluster")
    assert essence(result) == essence(nilsim.run(**options))
    for found in result.violations:
        for path in found.case, found.image:
            alone = pathlib.Path("nilsim-out", os.path.basename(path))
            assert pathlib.Path(path).read_bytes() == alone.read_bytes()
        assert f"nilsim replay {found.case}" in found.to_html()


def test_files_are_named_from_the_clients_folder(client):
    pathlib.Path("mine").write_text("create /a\nfsync /typo\n")
    assert essence(nilsim.run(workload="mine", seeds=3, client=client)) == essence(
        nilsim.run(workload="mine", seeds=3))
    editing = Meddling(client, 1, lambda: pathlib.Path("mine").write_text("sync\n"))
    with pytest.raises(ValueError, match="workload files or starting images differ"):
        nilsim.run(workload="mine", client=editing)


def test_a_time_limit_ends_it(client):
    result = nilsim.run(time=0.3, length=10, client=client)
    assert result.campaign.finished
    assert result.digest == nilsim.run(seeds=result.runs, length=10).digest


def test_a_comparison_is_the_same(client):
    options = dict(model="ideal", segments=64, segment_blocks=16, seeds=2, workload="hot-cold",
                   utilization=[0.5, 0.8], policy=["greedy", lambda segments: segments])
    there, here = (nilsim.compare_cleaners(**options, client=each) for each in (client, None))
    assert {**there, "seconds": 0} == {**here, "seconds": 0}
