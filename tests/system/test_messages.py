"""PETSc counts the messages that the model in docs/performance.md predicts."""

import re

import numpy as np
import pytest
from flows import scheme

NX, NY = 80, 48  # of each block


def model(name, neighbours):
    """Messages and bytes that a rank sends in a step, and the step's reductions."""
    exchanges, arrays = {"ccrweno": (6, 21), "weno5": (3, 12)}[name]
    messages, doubles = exchanges * neighbours, 6 * arrays * (NX + NY + 6)
    if name == "ccrweno":
        messages += 4
        doubles += 24 * (NX + NY + 4)
    return messages, 8 * doubles, 1


def counts(machstem, name, side, steps):
    settings = {"grid.cells": [side * NX, side * NY], "time.max_steps": steps}
    log = machstem.run(
        "vortex",
        set=scheme(name) | settings | {"output.snapshots": False},
        ranks=side**2,
        petsc=["-log_view"],
    ).stdout
    rows = ("Msg Count", r"Msg Len \(bytes\)", "Reductions")
    return np.array([float(re.search(rf"MPI {row}: +(\S+)", log)[1]) for row in rows])


@pytest.mark.parametrize("name", ["ccrweno", "weno5"])
@pytest.mark.parametrize("side", [2, 3, 4])
def test_a_step_costs_a_rank_no_more_as_ranks_are_added(machstem, name, side):
    per_step = (counts(machstem, name, side, 4) - counts(machstem, name, side, 2)) / 2
    # Two ranks round a periodic direction are each other's neighbour on both sides.
    messages, size, reductions = model(name, 2 if side == 2 else 4)
    assert (per_step[0], per_step[2]) == (messages, reductions) and messages <= 40
    padding = 4 * 96 * 15 if name == "ccrweno" else 0  # a message fills its last batch of lines
    assert 0.997 * size <= per_step[1] <= 1.003 * size + padding
