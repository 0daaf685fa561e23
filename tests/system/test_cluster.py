"""The shipped batch scripts, submitted to a real SLURM."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from checks import assert_same_run, wait_until
from conftest import MPI_ENVIRONMENT, PROGRAM, ROOT, Result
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

    def __init__(self, slurm, parent, script, *arguments, tasks=2, **settings):
        self.slurm = slurm
        self.home = parent / f"{script}'s & \"é\""
        scripts = shutil.copytree(ROOT / "cluster", self.home / "cluster")
        self.out = self.home / "my run"
        environment = {f"MACHSTEM_{name.upper()}": str(value) for name, value in settings.items()}
        environment |= {"MACHSTEM": str(PROGRAM), "MACHSTEM_OUT": str(self.out)}
        self.job = slurm.submit(f"--ntasks={tasks}", "--output=log", scripts / f"{script}.sbatch",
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
    batch = Batch(slurm, machstem.folder, script, "--set", "output.interval=1", site=site,
                  cells="{}x{}".format(*cells))  # fmt: skip
    batch.signal_once_running()
    unbroken = machstem.run(script.removesuffix("-catalyst"), ranks=2,
                            set={"grid.cells": cells, "output.interval": 1})  # fmt: skip
    result = batch.result()
    assert slurm.field(batch.job, "RestartCnt") == "1"
    assert "caught SIGUSR1" in result.stdout and "restarting from" in result.stdout
    assert_same_run(result, unbroken)
    if script.endswith("catalyst"):
        assert len(list(result.folder.glob("catalyst/schlieren_*.png"))) == len(result.snapshots)


@pytest.mark.parametrize("script", ["rayleigh-taylor", "double-mach-catalyst"])
def test_a_job_with_a_mistake_fails_and_is_not_requeued(machstem, slurm, script):
    batch = Batch(slurm, machstem.folder, script, "--set", "time.ned=1", cells="32x32")
    assert "did you mean" in batch.result("FAILED").stdout
    assert slurm.field(batch.job, "RestartCnt") == "0"


@pytest.mark.parametrize(
    "kind, cells", [("strong", [64 * 32] * 3), ("weak", [64 * 32, 64 * 64, 192 * 32])]
)
def test_a_scaling_job_tabulates_each_rank_count(machstem, slurm, kind, cells):
    batch = Batch(slurm, machstem.folder, f"{kind}-scaling", tasks=3, cells="64x32", steps=10)
    table = batch.result().table("scaling.csv")
    assert list(table["ranks"]) == [1, 2, 3] and list(table["steps"]) == [10] * 3
    rate = 10 * np.array(cells) / table["solve_seconds"]
    np.testing.assert_allclose(table["cell_steps_per_second"], rate, rtol=1e-4)
    np.testing.assert_allclose(table["efficiency"], rate / [1, 2, 3] / rate[0], atol=1e-3)
