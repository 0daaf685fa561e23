"""Forces, pressures and heating on bodies, against theory."""

import geometry as theory
import numpy as np
import pytest
from geometry import force, surface
from shapes import binary_stl, prism_triangles
from test_geometry import run_gas
from test_walls import ALL, CLOSED, DISC, SCHEMES

BOX = [[1.1, 1.1], [3.1, 1.1], [3.1, 3.1], [1.1, 3.1]]


@pytest.mark.parametrize("gap", [0.05, 0, -0.1])
def test_still_air_pushes_neither_of_two_close_bodies(machstem, gap):
    discs = [{"name": name, "distance": f"sqrt((x - {x})^2 + y^2) - 0.5"}
             for name, x in (("a", -0.5 - gap / 2), ("b", 0.5 + gap / 2))]
    grid = {"cells": [48, 24], "lower": [-1.5, -0.75], "upper": [1.5, 0.75]}
    result = run_gas(machstem, "ccrweno", CLOSED | {"grid": grid, "body": discs})
    assert max(abs(force(result, name)) for name in ("a_x", "a_y", "b_x", "b_y")) < 1e-13


@ALL
@pytest.mark.parametrize("shift", [0, 0.1, 0.037])
def test_a_box_on_centres_on_faces_and_between_has_its_buoyancy(machstem, scheme, shift):
    case = {"grid": {"cells": [20, 20], "upper": [4, 4]}, "initial": {"rho": 1, "p": "10 - y"},
            "body": [{"name": "b", "polygon": BOX, "offset": [shift, shift]}],
            "source.gravity": [0, -1], "boundary.all": "wall", "time.end": 0.05}
    assert force(run_gas(machstem, scheme, case), "b_y") == pytest.approx(4, rel=2e-3)


@ALL
@pytest.mark.parametrize("more", [{}, {"equations": {"kind": "navier-stokes", "viscosity": 0.01}}])
def test_the_force_is_the_momentum_that_the_gas_loses(machstem, scheme, more):
    case = {"grid.cells": [32, 32], "boundary.all": "periodic", "body": [DISC], "time.end": 0.5,
            "initial.u": "0.5*tanh(max(sqrt((x - 0.52)^2 + (y - 0.47)^2) - 0.2, 0)/0.1)^2"}
    result = run_gas(machstem, scheme, case | more)
    forces, momentum = result.table("forces.csv"), result.history["total_momentum_x"]
    impulse = np.trapz(forces["b_x"], forces["time"])
    bound = 5e-3 if more else 2e-3  # the shear is a mean over the step before its row
    assert impulse == pytest.approx(momentum[0] - momentum[-1], rel=bound)


@ALL
def test_a_channel_bears_the_force_that_drives_it_however_stiff_the_viscosity(machstem, scheme):
    case = {"equations": {"kind": "navier-stokes", "viscosity": 0.05}, "boundary.x": "periodic",
            "grid": {"cells": [8, 64], "upper": [0.125, 1]}, "source.momentum_x": 0.1,
            "body": [{"name": "b", "distance": "0.25 - abs(y - 0.503)"}], "time.end": 1,
            "initial.u": "0.0625 - (y - 0.503)^2"}
    wall = surface(run_gas(machstem, scheme, case), "b")
    assert wall["shear_x"] == pytest.approx(0.025, rel=2e-3)


@pytest.mark.parametrize("k, offset, turn", [
    (0, (0, 0), 4), (1, (0.5, 0.5), 4), (2, (0.3, 0.21), 0), (0, (0.7, 0.8), 30),
    (1, (0.1, 0.4), 45), (2, (0.06, 0.2), 4),
])
def test_a_diamond_has_its_lift_and_drag_wherever_it_lies(machstem, k, offset, turn):
    result = machstem.run("diamond", set=theory.diamond_at(50, offset, turn) | {
        "scheme.name": SCHEMES[k]})
    assert theory.diamond_coefficients(result, turn) == pytest.approx(theory.DIAMOND, rel=0.015)


def test_an_extruded_diamond_agrees_with_the_plane_one(machstem):
    prism = prism_triangles([(0, 0), (0.5, -0.05), (1, 0), (0.5, 0.05)], -1, 1)
    machstem.case(binary_stl(prism), "wing.stl")
    plane = {"grid.cells": [42, 36], "time.end": 0.8, "body.offset": [0.01, 0.007]}
    solid = {"grid": {"cells": [42, 36, 4], "lower": [-0.2, -0.6, 0], "upper": [1.2, 0.6, 0.125]},
             "body": [{"name": "wing", "stl": str(machstem.folder / "wing.stl"), "angle": 4,
                       "offset": [0.01, 0.007, 0]}], "boundary.z": "periodic", "time.end": 0.8}
    flat, extruded = (machstem.run("diamond", set=case) for case in (plane, solid))
    for name in ("wing_x", "wing_y"):
        assert 8 * force(extruded, name) == pytest.approx(force(flat, name), rel=0.02)


def test_a_symmetric_aerofoil_off_the_grid_line_has_no_lift(machstem):
    case = theory.naca0012_at(40, (0, 0.25), 0) | {"scheme.name": "muscl", "time.end": 4}
    assert abs(force(machstem.run("diamond", set=case), "wing_y")) / 0.175 < 0.02


def test_the_lift_of_an_aerofoil_hardly_depends_on_where_its_trailing_edge_lies(machstem):
    lifts = [force(machstem.run("diamond", set=theory.naca0012_at(40, (0.5, y), 2) | {
        "scheme.name": "muscl", "time.end": 4}), "wing_y") for y in (0.2, 0.4)]
    assert lifts[0] == pytest.approx(lifts[1], rel=0.04)


@pytest.mark.parametrize("scheme", ["ccrweno", "muscl"])
def test_the_nose_of_a_sphere_takes_the_heat_of_fay_and_riddell(machstem, scheme):
    result = machstem.run("sphere-heating", set={"scheme.name": scheme})
    mean, scatter, on_axis = theory.nose_heating(result)
    assert mean == pytest.approx(15, rel=0.12)
    assert scatter < 0.03 and on_axis == pytest.approx(mean, rel=0.03)


def test_a_probe_on_a_wall_reads_the_wall(machstem):
    result = machstem.run("bow-shock", set={
        "grid.cells": [40, 120], "time.end": 3,
        "probe": [{"name": "tap", "at": ["-cos(pi/4)", "sin(pi/4)"]}]})
    wall = surface(result, "cylinder")
    order = wall["y"].argsort()
    assert result.table("probes.csv")["tap_p"][-1] == pytest.approx(
        np.interp(0.5**0.5, wall["y"][order], wall["p"][order]), rel=5e-3)
