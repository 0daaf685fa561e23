"""The harness of the end-to-end tests: runs the program, and reads what it wrote.

    def test_sod(machstem):
        result = machstem.run("sod", ranks=2, set={"grid.cells": [100]})
        assert result.summary["errors"]["rho"]["l1"] < 4e-3
        assert result.fields["rho"].min() > 0

The program is $MACHSTEM, or build/machstem.
"""

import contextlib
import dataclasses
import itertools
import json
import os
import signal
import subprocess
import tempfile
from functools import cached_property
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("MACHSTEM", ROOT / "build" / "machstem")).resolve()
COORDINATES = {axis + suffix for axis in "xyz" for suffix in ("", "_centre")}

# Lets mpirun work as root and with more ranks than cores, and start quickly.
MPI_ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",  # the same two for Open MPI 5
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


def faults(**settings):
    """The environment that loads preload/faults.cpp, which describes the settings."""
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    library = PROGRAM.parent / "tests" / "libfaults.so"
    return settings | {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer}


def toml_value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k} = {toml_value(v)}" for k, v in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


@dataclasses.dataclass
class Result:
    """A finished command, and the folder that it wrote."""

    status: int
    stdout: str
    stderr: str
    folder: Path

    @cached_property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def snapshots(self):
        return sorted(self.folder.glob("snapshot_*.h5"))

    @property
    def checkpoints(self):
        return sorted(self.folder.glob("checkpoint_*.h5"))

    def snapshot(self, index=-1):
        """The arrays, indexed [z, y, x], and the root attributes of a snapshot, by name."""
        with h5py.File(self.snapshots[index], "r") as file:
            items = dict(file.attrs) | {name: array[()] for name, array in file.items()
                                        if isinstance(array, h5py.Dataset)}
        return {k: v.decode() if isinstance(v, bytes) else v for k, v in items.items()}

    @cached_property
    def fields(self):
        """The arrays over the cells in the last snapshot."""
        arrays = {k: v for k, v in self.snapshot().items() if isinstance(v, np.ndarray)}
        return {name: array for name, array in arrays.items() if name not in COORDINATES}

    @property
    def times(self):
        return [self.snapshot(i)["time"] for i in range(len(self.snapshots))]

    def table(self, name):
        """The columns of a CSV file, by name."""
        rows = np.atleast_1d(np.genfromtxt(self.folder / name, delimiter=",", names=True))
        return {column: rows[column] for column in rows.dtype.names}

    @cached_property
    def history(self):
        return self.table("history.csv")

    @cached_property
    def solution(self):
        return self.table("solution.csv")


def is_running(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    return False


class Job:
    """A command under way, in a session of its own so that all of its ranks can be ended."""

    def __init__(self, words, folder, **options):
        self.folder = folder
        self.process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            text=True, errors="replace", start_new_session=True, **options)  # fmt: skip

    def members(self):
        """The ids of the job's processes: the launcher and its ranks."""
        found = []
        for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
            with contextlib.suppress(ProcessLookupError):
                if os.getsid(pid) == self.process.pid and is_running(pid):
                    found.append(pid)
        return found

    def kill(self):
        for pid in self.members():
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def wait(self, expect=0, timeout=600):
        """`expect` is the exit status, or None for any."""
        try:
            stdout, stderr = self.process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            self.kill()
            raise
        status = self.process.returncode
        assert expect in (None, status), f"exit {status}: {self.process.args}\n{stdout}{stderr}"
        return Result(status, stdout, stderr, self.folder)


class Machstem:
    """Runs commands in `folder`. Each run writes into a new subfolder unless `out` names one."""

    def __init__(self, folder):
        self.folder = folder
        self.program = PROGRAM
        self.environment = os.environ | MPI_ENVIRONMENT
        self.jobs = []
        self._numbers = itertools.count()
        self._sessions = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)

    def case(self, text, name="case.toml"):
        """Writes a case file from text or bytes, and returns its path."""
        path = self.folder / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def launch(self, *arguments, ranks=1, set=None, out=None, petsc=(), env=None, wrap=()):
        """Starts any command. `wrap` goes before mpirun; None in `env` unsets a variable."""
        words = [*wrap, *(["mpirun", "-np", ranks] if ranks > 1 else []), self.program, *arguments]
        for key, value in (set or {}).items():
            words += ["--set", f"{key}={toml_value(value)}"]
        words += [*(["--out", out] if out else []), *(["--", *petsc] if petsc else [])]
        environment = {k: v for k, v in (self.environment | (env or {})).items() if v is not None}
        # Runs without mpirun would share Open MPI's session folder, and remove it under each other.
        environment["OMPI_MCA_orte_tmpdir_base"] = f"{self._sessions.name}/{len(self.jobs)}"
        folder = self.folder / (out or "")
        job = Job(list(map(str, words)), folder, cwd=self.folder, env=environment)
        self.jobs.append(job)
        return job

    def command(self, *arguments, expect=0, **options):
        return self.launch(*arguments, **options).wait(expect)

    def start(self, case, *arguments, out=None, **options):
        out = out or f"run{next(self._numbers)}"
        return self.launch("run", case, *arguments, out=out, **options)

    def run(self, case, *arguments, expect=0, **options):
        return self.start(case, *arguments, **options).wait(expect)

    def run_text(self, text, *arguments, **options):
        return self.run(self.case(text), *arguments, **options)

    def close(self):
        for job in self.jobs:
            if job.process.poll() is None:
                job.kill()
        self._sessions.cleanup()


@pytest.fixture
def machstem(tmp_path):
    with contextlib.closing(Machstem(tmp_path)) as runner:
        yield runner


@pytest.fixture(scope="module")
def shared_machstem(tmp_path_factory):
    """For module-scoped fixtures, whose runs several tests look at."""
    with contextlib.closing(Machstem(tmp_path_factory.mktemp("shared"))) as runner:
        yield runner
