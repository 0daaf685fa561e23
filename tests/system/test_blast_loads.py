"""A charge keeps its mass beside a body, and a refined run records the whole of a load."""

import numpy as np
import pytest
from materials import AIR, TNT, WATER

RADIUS = (3 / (4 * np.pi * 1630)) ** (1 / 3)  # of 1 kg


def charge(squares, around=AIR, rho=1.225):
    return {"equations.materials": [around, TNT], "time.end": 0,
            "define.inside": f"{squares} < {RADIUS**2}",
            "initial": {"tnt": "inside", "rho": f"inside ? 1630 : {rho}",
                        "p": "inside ? 8.38e9 : 1e5"}}


@pytest.mark.parametrize("depth", [0.031, 0.05, 0.11])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_half_a_charge_lies_above_the_ground(machstem, depth, dimensions):
    lower = [-depth, 0] if dimensions == 2 else [-depth, -0.17, -0.19]
    grid = {"cells": [12] * dimensions, "lower": lower, "upper": [x + 0.36 for x in lower],
            "coordinates": "axisymmetric" if dimensions == 2 else "cartesian"}
    squares = " + ".join(f"{x}^2" for x in "xyz"[:dimensions])
    result = machstem.run_text("", set=charge(squares) | {
        "grid": grid, "body": [{"distance": "x"}]})
    assert result.history["total_tnt"][0] == pytest.approx(0.5, rel=0.01)


def test_a_spread_charge_keeps_its_mass_in_a_cut_cell(machstem):
    radial = machstem.run_text("", set=charge("x^2") | {
        "grid": {"cells": [200], "upper": [0.2], "coordinates": "spherical"}, "time.end": 5e-6})
    result = machstem.run_text("", set={
        "equations.materials": [AIR, TNT], "body": [{"distance": "x + 0.12"}], "time.end": 0,
        "grid": {"cells": [16, 16], "lower": [-1.896, 0], "upper": [1.944, 3.84],
                 "coordinates": "axisymmetric"},
        "initial": {"file": radial.snapshots[-1], "centre": [0, 0], "rho": 1.225, "p": 1e5}})
    assert result.history["total_tnt"][0] == pytest.approx(1, rel=2e-3)


def test_a_charge_that_no_cell_shows_draws_a_warning(machstem):
    grid = {"cells": [8, 8], "lower": [-3.7, -3.7], "upper": [4.3, 4.3]}
    result = machstem.run_text("", set=charge("x^2 + y^2") | {"grid": grid})
    assert "is the same in all cells" in result.stderr


def test_an_underwater_charge_starts_beside_a_body(machstem):
    result = machstem.run_text("", set=charge("x^2", WATER, 1000) | {
        "grid": {"cells": [100], "upper": [0.5], "coordinates": "spherical"},
        "body": [{"distance": "0.401 - x"}], "time.end": 2e-5})
    assert np.ptp(result.history["total_energy"]) < 1e-12 * result.history["total_energy"][0]


PULSE = {"body": [{"name": "wall", "distance": "1.0003 - x"}], "boundary.x_lower": "wall",
         "initial": {"rho": 1.225, "p": "1e5 + 4e6*exp(-(x/0.3)^2)*(x < 0.6)"}, "time.end": 2e-3,
         "probe": [{"name": "near", "at": [0.8]}]}


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_refined_run_records_the_impulse(machstem, ranks):
    """Level 0 takes only a dozen steps."""
    uniform = machstem.run_text("", set=PULSE | {"grid": {"cells": [256], "upper": [2]}})
    refined = machstem.run_text("", ranks=ranks, set=PULSE | {
        "grid": {"cells": [32], "upper": [32]}, "refine": {"levels": 7, "at_least": "7*(x < 1)"}})
    assert refined.summary["steps"] < 20
    for table, column in [("forces.csv", "wall_x"), ("probes.csv", "near_p")]:
        found, wanted = (run.table(table) for run in (refined, uniform))
        assert (np.diff(found["time"]) > 0).all()
        assert np.trapz(found[column], found["time"]) == pytest.approx(
            np.trapz(wanted[column], wanted["time"]), rel=5e-3)
        assert found[column].max() == pytest.approx(wanted[column].max(), rel=0.05)


def test_walls_on_two_levels_add_up_between_the_steps(machstem):
    """Still air pushes a closed body nowhere, in any row."""
    result = machstem.run_text("", set={
        "grid.cells": [16, 16], "initial": {"rho": 1, "p": 1}, "time.end": 0.1,
        "body": [{"name": "disc", "distance": "sqrt((x - 0.5)^2 + (y - 0.48)^2) - 0.2"}],
        "refine": {"levels": 3, "walls": "x < 0.4 ? 3 : 2"}})
    forces = result.table("forces.csv")
    assert len(forces["time"]) == 1 + 8 * (len(result.history["time"]) - 1)
    assert max(abs(forces["disc_x"]).max(), abs(forces["disc_y"]).max()) < 1e-13
