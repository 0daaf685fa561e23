"""The cuts between the ranks' blocks follow the work, and change nothing but round-off."""

import h5py
import numpy as np
import pytest
from large_runs import arrays

# The blast starts in one corner, and passes a body on its way to the other.
BLAST = {"grid": {"cells": [120, 96], "upper": [1.25, 1]}, "boundary.all": "wall", "time.end": 0.5,
         "equations.tracers": ["smoke"], "define.inside": "x^2 + y^2 < 0.05",
         "initial": {"rho": "inside ? 3 : 1", "p": "inside ? 20 : 1", "smoke": "inside"},
         "body": [{"name": "post", "distance": "sqrt((x - 0.42)^2 + (y - 0.31)^2) - 0.13"}],
         "checkpoint.interval": 0.2}
WATCHED = {"probe": [{"at": [x, 0.6]} for x in (0.3, 0.55, 0.7)],
           "view": [{"name": "mean", "fields": ["p", "vorticity"], "mean": ["y"], "interval": 0.1}],
           "output": {"averages": {"fields": ["p"]}, "integrals": {"swirl": "vorticity^2"},
                      "maps": {"peak": {"max": "p"}, "impulse": {"integral": "p"},
                               "arrival": {"first": "p > 2"}}}}
FILES = ("snapshot_00001.h5", "averages.h5", "maps.h5", "view_mean.h5")
TABLES = ("history.csv", "probes.csv", "forces.csv", "surface_post.csv")


def run(machstem, case, *arguments, **options):
    return machstem.run_text("", *arguments, set=case, **options)


def blocks(checkpoint):
    with h5py.File(checkpoint) as file:
        return [list(file.attrs[name]) for name in ("blocks_x", "blocks_y") if name in file.attrs]


def all_results(result):
    found = {name: arrays(result.folder / name) for name in FILES}
    found |= {name: result.table(name) for name in TABLES}
    return {(file, name): values for file in found for name, values in found[file].items()}


@pytest.mark.parametrize("scheme, ranks, tolerance",
                         [("weno5", 4, 1e-12), ("muscl", 2, 1e-12), ("ccrweno", 4, 1e-8)])
def test_no_result_notices_that_the_blocks_move(machstem, scheme, ranks, tolerance):
    case = BLAST | WATCHED | {"scheme.name": scheme}
    moved = run(machstem, case, ranks=ranks)
    fixed = run(machstem, case | {"grid.balance": False}, ranks=ranks)
    assert blocks(moved.checkpoints[0]) and not blocks(fixed.checkpoints[0])
    assert moved.stderr == "" and moved.summary["imbalance"] >= 1
    found = all_results(moved)
    for key, values in all_results(fixed).items():
        scale = max(np.abs(np.nan_to_num(values)).max(), 1)
        np.testing.assert_allclose(found[key], values, rtol=0, atol=tolerance * scale,
                                   err_msg=str(key))


def test_a_run_repeats_and_restarts_to_the_last_bit(machstem):
    case = BLAST | {"body": [], "output.snapshots": True}
    unbroken = run(machstem, case, ranks=4)
    assert blocks(unbroken.checkpoints[0]) != blocks(unbroken.checkpoints[1])
    run(machstem, case | {"time.max_steps": 16}, ranks=4, out="broken")
    assert blocks(next((machstem.folder / "broken").glob("checkpoint_*.h5")))  # of the next step
    for other in (run(machstem, case, "--restart", unbroken.checkpoints[0], ranks=4),
                  run(machstem, case, "--restart", ranks=4, out="broken")):
        for name, values in unbroken.snapshot().items():
            assert np.array_equal(other.snapshot()[name], values), name
    fewer = run(machstem, case, "--restart", unbroken.checkpoints[0], ranks=3)
    np.testing.assert_allclose(fewer.snapshot()["rho"], unbroken.snapshot()["rho"], atol=1e-8)


def test_the_block_with_the_shocks_is_the_narrower(machstem):
    result = machstem.run("double-mach", ranks=2, set={
        "grid.cells": [256, 64], "time.end": 0.03, "checkpoint.interval": 1})
    left, right = blocks(result.checkpoints[-1])[0]
    assert left + right == 256 and 96 <= left <= 120
