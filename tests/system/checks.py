"""Waiting for and comparing runs, for the tests of output, restarts and batch jobs."""

import subprocess
import tarfile
import time
from xml.etree import ElementTree

import h5py
import numpy as np
from conftest import PROGRAM, ROOT


def wait_until(condition, seconds=300, pause=0.002):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)


def wait_for_file(job, pattern):
    wait_until(lambda: any(job.folder.glob(pattern)) or job.process.poll() is not None)


def indexed_times(folder, index="run.xdmf"):
    """The times in an index, after reading every array that it names."""
    index = ElementTree.parse(folder / index)
    for item in index.iterfind(".//DataItem[@Format='HDF']"):
        name, array = item.text.split(":")
        with h5py.File(folder / name, "r") as file:
            values = file[array][()]
        assert values.size == np.prod([int(n) for n in item.get("Dimensions").split()])
        assert np.isfinite(values).all()
    return [float(entry.get("Value")) for entry in index.iter("Time")]


def assert_same_run(found, expected):
    """Every snapshot, the index and the history, bit for bit."""
    assert [p.name for p in found.snapshots] == [p.name for p in expected.snapshots]
    for index in range(len(expected.snapshots)):
        ours, theirs = found.snapshot(index), expected.snapshot(index)
        for name in ["time", "step", *expected.fields]:
            assert np.array_equal(ours[name], theirs[name]), (index, name)
    for name in ("run.xdmf", "history.csv"):
        assert (found.folder / name).read_bytes() == (expected.folder / name).read_bytes(), name
    for key in ("status", "time", "steps", "last_snapshot", "limited_cells", "ksp_solves"):
        assert found.summary[key] == expected.summary[key], key


def assert_restart_repeats(machstem, case, settings, interval):
    """A run that goes on from a checkpoint on the way ends with the same bits."""
    unbroken = machstem.run(case, set=settings | {"checkpoint.interval": interval})
    restarted = machstem.run(case, "--restart", unbroken.checkpoints[0], set=settings)
    assert 0 < restarted.history["step"][0] < unbroken.summary["steps"]
    assert restarted.summary["steps"] == unbroken.summary["steps"]
    for name, values in unbroken.fields.items():
        assert np.array_equal(values, restarted.fields[name]), name


def the_error(result):
    """The one message of a command that failed."""
    assert result.stderr.count("machstem: error:") == 1, result.stderr
    assert "PETSC ERROR" not in result.stderr and "HDF5-DIAG" not in result.stderr
    return result.stderr


def call(*words, **options):
    result = subprocess.run(words, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_runs_and_plots(machstem, prefix):
    machstem.program = prefix / "bin/machstem"
    assert str(PROGRAM.parent) not in call("ldd", machstem.program)
    small = {"grid.cells": [64, 16], "output.interval": 1}
    machstem.command("run", "double-mach", ranks=2, set=small)
    machstem.command("plot", "out/double-mach")
    assert (machstem.folder / "out/double-mach/rho.png").read_bytes().startswith(b"\x89PNG")


def unpack_release(folder, name="release-0.1/cases-and-example.tar.gz"):
    """By default `cases/` and `examples/shallow-water/` as commit 84fba7b has them."""
    with tarfile.open(ROOT / "tests/data" / name) as archive:
        archive.extractall(folder)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
