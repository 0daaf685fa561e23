"""The shipped batch scripts, submitted to a real SLURM with two nodes."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from checks import assert_same_run, wait_until
from conftest import MPI_ENVIRONMENT, PROGRAM, ROOT, Result, faults
from slurm import Slurm


@pytest.fixture(scope="module")
def slurm():
    if os.geteuid() != 0:
        pytest.skip("needs root: run ./bootstrap test-cluster")
    with tempfile.TemporaryDirectory() as folder:  # short, as the paths of sockets must be
        cluster = Slurm(Path(folder), os.environ | MPI_ENVIRONMENT)
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


class Batch:
    """A job whose scripts and results lie in a folder with an awkward name."""

    def __init__(self, slurm, parent, script, *arguments, size="--nodes=2 --ntasks=2", env=None,
                 **settings):
        self.slurm = slurm
        self.home = parent / f"{script}'s & \"é\""
        scripts = shutil.copytree(ROOT / "cluster", self.home / "cluster")
        self.out = self.home / "my run"
        environment = {f"MACHSTEM_{name.upper()}": str(value) for name, value in settings.items()}
        environment |= {"MACHSTEM": str(PROGRAM), "MACHSTEM_OUT": str(self.out)} | (env or {})
        self.job = slurm.submit(*size.split(), "--output=log", scripts / f"{script}.sbatch",
                                *arguments, cwd=self.home, env=environment)  # fmt: skip

    def signal_once_running(self):
        """Sends what SLURM sends before the time limit."""
        wait_until(lambda: (self.out / "run.xdmf").exists() or self.ended(), pause=0.02)
        self.slurm.call("scancel", "--batch", "--signal=USR1", self.job)

    def ended(self):
        return self.slurm.field(self.job, "State") not in ("PENDING", "RUNNING")

    def result(self, state="COMPLETED"):
        found = self.slurm.final_state(self.job)
        log = (self.home / "log").read_text()
        assert found == state, log
        return Result(0, log, "", self.out)


@pytest.mark.parametrize(
    "script, cells, launcher",
    [("double-mach", [240, 60], "mpirun"), ("rayleigh-taylor-catalyst", [32, 128], "")],
)
def test_a_signalled_job_requeues_itself_and_finishes(machstem, slurm, script, cells, launcher):
    site = machstem.case(f"MACHSTEM_LAUNCHER='{launcher}'\n", "site.sh")
    sent = slurm.bytes_sent("node2")
    batch = Batch(slurm, machstem.folder, script, "--set", "output.interval=1", site=site,
                  cells="{}x{}".format(*cells))  # fmt: skip
    batch.signal_once_running()
    unbroken = machstem.run(script.removesuffix("-catalyst"), ranks=2,
                            set={"grid.cells": cells, "output.interval": 1})  # fmt: skip
    result = batch.result()
    assert slurm.field(batch.job, "RestartCnt") == "1"
    assert "caught SIGUSR1" in result.stdout and "restarting from" in result.stdout
    assert_same_run(result, unbroken)
    ghost_bytes = 8 * 4 * 3 * min(cells)  # of one exchange
    assert slurm.bytes_sent("node2") - sent > result.summary["steps"] * ghost_bytes
    if script.endswith("catalyst"):
        assert len(list(result.folder.glob("catalyst/schlieren_*.png"))) == len(result.snapshots)


@pytest.mark.parametrize("script", ["rayleigh-taylor", "double-mach-catalyst"])
def test_a_job_with_a_mistake_fails_and_is_not_requeued(machstem, slurm, script):
    batch = Batch(slurm, machstem.folder, script, "--set", "time.ned=1", cells="32x32")
    assert "did you mean" in batch.result("FAILED").stdout
    assert slurm.field(batch.job, "RestartCnt") == "0"


BRIEF = ("double-mach", "--set", "time.max_steps=4")


@pytest.mark.parametrize("size", ["--nodes=2 --ntasks-per-node=2", "--nodes=2 --exclusive"])
def test_a_job_uses_all_that_it_asks_for(machstem, slurm, size):
    batch = Batch(slurm, machstem.folder, *BRIEF, size=size, cells="64x16")
    assert batch.result().summary["ranks"] == 4


def test_a_layer_in_3d_saves_itself_on_request_and_goes_on(machstem, slurm):
    batch = Batch(slurm, machstem.folder, "rayleigh-taylor-3d", cells="24x24x24")
    wait_until(lambda: (batch.out / "view_cut.h5").exists() or batch.ended(), pause=0.02)
    slurm.call("scancel", "--batch", "--signal=USR2", batch.job)
    result = batch.result()
    assert "as asked" in result.stdout and slurm.field(batch.job, "RestartCnt") == "0"
    assert result.summary["time"] == 2.5 and not result.snapshots


def test_a_job_without_a_size_is_refused(machstem, slurm):
    assert "--ntasks" in Batch(slurm, machstem.folder, *BRIEF, size="").result("FAILED").stdout


def test_tasks_that_do_not_find_each_other_fail_the_job(machstem, slurm):
    # Open MPI then starts alone, as other MPIs do under the wrong interface.
    blind = machstem.case(f'#!/bin/sh\nunset SLURM_JOBID SLURM_NODELIST\nexec "{PROGRAM}" "$@"\n')
    blind.chmod(0o755)
    alone = {"SLURM_MPI_TYPE": "none", "MACHSTEM": str(blind)}
    batch = Batch(slurm, machstem.folder, *BRIEF, cells="64x16", env=alone)
    assert batch.result("FAILED").stdout.count("the launcher started 2 tasks") == 1
    assert slurm.field(batch.job, "RestartCnt") == "0" and not batch.out.exists()


@pytest.mark.parametrize("kind", ["memory", "crash"])
def test_a_failure_on_the_second_node_ends_the_job(machstem, slurm, kind):
    preload = ",".join(f"{k}={v}" for k, v in faults().items())
    batch = Batch(slurm, machstem.folder, *BRIEF, cells="64x16",
                  launcher=f"srun --mpi=pmix --export=ALL,{preload}",
                  env={"FAULT": f"KSPSolve 2 1 {kind}"})  # fmt: skip
    cause = "rank 1 on node2: out of memory" if kind == "memory" else "node2: task 1: Killed"
    assert cause in batch.result("FAILED").stdout
    assert slurm.field(batch.job, "RestartCnt") == "0"


@pytest.mark.parametrize(
    "kind, cells", [("strong", [64 * 32] * 3), ("weak", [64 * 32, 64 * 64, 192 * 32])]
)
def test_a_scaling_job_tabulates_each_rank_count(machstem, slurm, kind, cells):
    batch = Batch(slurm, machstem.folder, f"{kind}-scaling", size="--ntasks=3", cells="64x32",
                  steps=10)
    table = batch.result().table("scaling.csv")
    assert list(table["ranks"]) == [1, 2, 3] and list(table["steps"]) == [10] * 3
    rate = 10 * np.array(cells) / table["solve_seconds"]
    np.testing.assert_allclose(table["cell_steps_per_second"], rate, rtol=1e-4)
    np.testing.assert_allclose(table["efficiency"], rate / [1, 2, 3] / rate[0], atol=1e-3)


def test_a_job_reaches_its_grid_by_refinement(machstem, slurm):
    job = slurm.submit("--ntasks=2", "--output=log", ROOT / "cluster/double-mach.sbatch",
                       "--set", "time.max_steps=4", cwd=machstem.folder, env={
                           "MACHSTEM": str(PROGRAM), "MACHSTEM_CELLS": "128x32",
                           "MACHSTEM_LEVELS": "2", "MACHSTEM_LAUNCHER": "mpirun"})
    assert slurm.final_state(job) == "COMPLETED"
    summary = Result(0, "", "", machstem.folder / "out/double-mach-128x32-levels-2").summary
    assert (summary["cells"], summary["levels"]) == ([32, 8], 2)


def test_other_settings_get_another_folder_and_an_extended_job_its_own(machstem, slurm):
    def submit(*settings):
        options = [word for setting in settings for word in ("--set", setting)]
        return slurm.submit("--ntasks=2", "--output=log", ROOT / "cluster/double-mach.sbatch",
                            *options, cwd=machstem.folder, env={
                                "MACHSTEM": str(PROGRAM), "MACHSTEM_CELLS": "64x16",
                                "MACHSTEM_LAUNCHER": "mpirun"})

    for settings in (["time.max_steps=4"], ["time.max_steps=4", "scheme.name=weno5"],
                     ["scheme.name=weno5", "time.max_steps=8"]):
        assert slurm.final_state(submit(*settings)) == "COMPLETED"
    plain, other = (Result(0, "", "", path) for path in sorted(machstem.folder.glob("out/*")))
    assert plain.folder.name == "double-mach-64x16"
    assert (plain.summary["scheme"], plain.summary["steps"]) == ("ccrweno", 4)
    assert (other.summary["scheme"], other.summary["steps"]) == ("weno5", 8)
    assert [change["key"] for change in other.summary["changes"]] == ["time.max_steps"]
