"""Kills, damaged checkpoints and full disks cost only the latest work."""

import random
import shutil
import subprocess
import time

import pytest
from checks import assert_same_run, indexed_times, the_error, wait_for_file, wait_until
from conftest import Result

# Most of this run's time goes into writing.
BUSY = {"grid.cells": [64, 16], "output.interval": 0.002, "checkpoint.interval": 0.001}
SAVED = {"checkpoint.interval": 0.15, "output.interval": 0.04}


def newest_checkpoint(folder):
    return max(folder.glob("checkpoint_*.h5"), default=folder)


def test_kills_at_random_moments_lose_nothing(machstem):
    unbroken = machstem.run("double-mach", ranks=2, set=BUSY)
    folder, chance, torn = machstem.folder / "killed", random.Random(1), 0
    for attempt in range(10):
        saved = newest_checkpoint(folder)
        job = machstem.start("double-mach", "--restart", ranks=2, set=BUSY, out=folder)
        wait_until(lambda: newest_checkpoint(folder) > saved or job.process.poll() is not None)
        if attempt % 3 == 0:
            time.sleep(chance.uniform(0, 0.03))
        else:
            wait_for_file(job, chance.choice(["checkpoint*.partial", "snapshot*.partial"]))
        job.kill()
        killed = job.wait(expect=None)
        torn += any(folder.glob("*.partial"))
        assert "warning" not in killed.stderr
        assert attempt == 0 or f"restarting from {saved}" in killed.stdout
        times = indexed_times(folder)
        assert times == unbroken.times[: len(times)]
    assert torn > 0, "no kill came in the middle of a write"
    finished = machstem.run("double-mach", "--restart", ranks=2, set=BUSY, out=folder)
    assert_same_run(finished, unbroken)
    assert not any(folder.glob("*.partial*"))


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 16]) + data[position + 1:]


DAMAGES = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[:-100],
    "data": lambda data: flipped(data, len(data) // 2 + 1),
    "attribute": lambda data: flipped(data, data.index(b"grid.cells") + 3),
}


@pytest.fixture(scope="module")
def saved_run(shared_machstem):
    return shared_machstem.run("sod", ranks=2, set=SAVED | {"grid.cells": [1000]})


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_checkpoint_is_named_and_the_earlier_one_used(machstem, saved_run, damage):
    folder = shutil.copytree(saved_run.folder, machstem.folder / "run")
    earlier, newest = (folder / path.name for path in saved_run.checkpoints)
    newest.write_bytes(DAMAGES[damage](newest.read_bytes()))
    options = {"set": SAVED | {"grid.cells": [1000]}, "out": folder}
    assert newest.name in the_error(machstem.run("sod", "--restart", newest, expect=2, **options))
    result = machstem.run("sod", "--restart", ranks=2, **options)
    assert result.stderr.count("\n") == 1 and newest.name in result.stderr
    assert f"restarting from {earlier}" in result.stdout
    assert_same_run(result, saved_run)


@pytest.mark.parametrize("kilobytes", [400, 520])
def test_a_full_disk_leaves_earlier_files_whole(machstem, kilobytes):
    private = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*private, "mount", "-t", "tmpfs", "none", machstem.folder]).returncode != 0:
        pytest.skip("this user may not mount a small disk")
    script = f"""mkdir disk && mount -t tmpfs -o size={kilobytes}k none disk && "$@"
                 status=$?; cp -r disk/run kept; exit $status"""
    case = BUSY | {"time.end": 0.04}
    full = machstem.run("double-mach", ranks=2, set=case, out="disk/run", expect=4,
                        wrap=[*private, "sh", "-c", script, "sh"])  # fmt: skip
    assert "No space left on device" in the_error(full)
    kept = Result(4, "", "", machstem.folder / "kept")
    assert len(indexed_times(kept.folder)) > 2 and len(kept.checkpoints) == 2
    assert not any(kept.folder.glob("*.partial*"))
    finished = machstem.run("double-mach", "--restart", ranks=2, set=case, out=kept.folder)
    assert finished.stderr == ""
    assert_same_run(finished, machstem.run("double-mach", ranks=2, set=case))
