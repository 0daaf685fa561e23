"""Stretched grids, and axisymmetric and spherical coordinates."""

import numpy as np
import pytest
from checks import assert_same_run, the_error

BOTH = pytest.mark.parametrize("scheme", ["ccrweno", "weno5"])
WAVY = "s + 0.08*sin(2*pi*s)"
SINH = "sinh(2*s)/sinh(2)"
ROUGH = "s + (s < 1 ? 0.015*sin(97*s^2) : 0)"
GAS = "[initial]\nrho = 1.3\np = 0.7\n[time]\nend = 0.3\n"
GRIDS = {
    "stretched": {"cells": [20, 17], "stretch": {"x": ROUGH, "y": SINH}},
    "stretched-3d": {"cells": [9, 8, 10], "stretch": {"x": SINH, "y": WAVY, "z": ROUGH}},
    "axisymmetric": {"cells": [20, 17], "coordinates": "axisymmetric"},
    "both": {"cells": [20, 17], "coordinates": "axisymmetric", "stretch": {"x": WAVY, "y": SINH}},
    "annulus": {"cells": [20, 17], "coordinates": "axisymmetric", "lower": [0, 0.05]},
    "cylindrical": {"cells": [50], "coordinates": "axisymmetric"},
    "spherical": {"cells": [50], "coordinates": "spherical", "stretch": {"x": SINH}},
}
BLAST = {"initial.p": "(x - 0.2)^2 + y^2 + z^2 < 0.1 ? 10 : 0.1", "boundary.all": "wall"}


def run_gas(machstem, scheme, settings, *arguments, **options):
    return machstem.run_text(GAS, *arguments, set={"scheme.name": scheme} | settings, **options)


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


@BOTH
@pytest.mark.parametrize("grid", GRIDS)
def test_a_uniform_stream_stays_so(machstem, scheme, grid):
    """Where there is a radius, the stream has no part along it."""
    spec = GRIDS[grid]
    moving = "uvw"[:len(spec["cells"]) - ("coordinates" in spec)]
    stream = {f"initial.{name}": 0.9 for name in moving}
    result = run_gas(machstem, scheme, {"grid": spec, "boundary.all": "initial"} | stream)
    assert result.summary["steps"] > 10
    for name, values in result.fields.items():
        expected = {"rho": 1.3, "p": 0.7}.get(name, 0.9 * (name in moving))
        assert abs(values - expected).max() < 3e-14, name


@BOTH
@pytest.mark.parametrize("grid", GRIDS)
def test_a_blast_in_a_closed_vessel_conserves(machstem, scheme, grid):
    spec = GRIDS[grid]
    result = run_gas(machstem, scheme, {"grid": spec, "time.end": 1} | BLAST)
    inner = spec.get("lower", [0])[-1]
    volume = {"axisymmetric": np.pi * (1 - inner**2), "spherical": 4 * np.pi / 3}
    assert result.history["total_rho"] == pytest.approx(
        1.3 * volume.get(spec.get("coordinates"), 1), rel=1e-13)
    assert np.ptp(np.log(result.history["total_energy"])) < 1e-13


@pytest.mark.parametrize("scheme", ["cweno4", "cweno5", "first-order", "muscl", "eno3", "weno3",
                                    "crweno5"])
def test_other_schemes_conserve_and_agree(machstem, scheme):
    case = BLAST | {"grid": GRIDS["both"] | {"cells": [40, 34]}, "time.end": 0.1}
    result, default = (run_gas(machstem, name, case) for name in (scheme, "ccrweno"))
    assert np.ptp(np.log(result.history["total_energy"])) < 1e-13
    assert abs(result.fields["rho"] - default.fields["rho"]).mean() < (
        0.1 if scheme == "first-order" else 0.07)


@BOTH
def test_a_planar_shock_in_a_pipe_makes_no_radial_flow(machstem, scheme):
    pipe = {"grid": GRIDS["axisymmetric"], "grid.stretch.x": WAVY, "time.end": 0.1,
            "initial.p": "x < 0.5 ? 10 : 0.1"}
    assert abs(run_gas(machstem, scheme, pipe).fields["v"]).max() < 1e-11


@BOTH
def test_a_vortex_converges_on_a_stretched_grid(machstem, scheme):
    case = {"scheme.name": scheme, "grid.stretch": {"x": WAVY, "y": WAVY}, "time.end": 1}
    runs = [machstem.run("vortex", set=case | {"grid.cells": [n, n]}) for n in (32, 64, 128)]
    assert orders([run.summary["errors"]["rho"]["l1"] for run in runs]).min() > 2


@BOTH
@pytest.mark.parametrize("coordinates, power", [("axisymmetric", 2), ("spherical", 3)])
def test_a_smooth_expansion_from_the_axis_converges(machstem, scheme, coordinates, power):
    """u = r/(1 + t) keeps the pressure uniform, and carries any profile of the density."""
    flow = {"rho": f"(1 + exp(-(4*x/(1 + t))^2))/(1 + t)^{power}", "u": "x/(1 + t)",
            "p": f"(1 + t)^(-gamma*{power})"}
    case = {"initial": flow, "exact": flow, "boundary.x_upper": "exact"}
    grids = [{"cells": [n], "coordinates": coordinates} for n in (40, 80, 160)]
    errors = [run_gas(machstem, scheme, case | {"grid": g}).summary["errors"]["rho"] for g in grids]
    assert orders([error["l1"] for error in errors]).min() > 1.9
    assert errors[-1]["linf"] < 2e-3


@BOTH
def test_ranks_agree_and_a_restart_repeats_the_bits(machstem, scheme):
    case = BLAST | {"grid": GRIDS["both"], "output.interval": 0.1}
    whole = run_gas(machstem, scheme, case)
    shared = run_gas(machstem, scheme, case, ranks=4)
    assert abs(shared.fields["rho"] - whole.fields["rho"]).max() < 1e-10
    run_gas(machstem, scheme, case | {"time.end": 0.1, "checkpoint.interval": 0.1}, out="broken")
    assert_same_run(run_gas(machstem, scheme, case, "--restart", out="broken"), whole)
    assert_same_run(machstem.run(whole.folder / "case.toml"), whole)
    for change in ({"grid.stretch.y": WAVY}, {"grid.coordinates": "cartesian"}):
        result = run_gas(machstem, scheme, case | change, "--restart", out="broken", expect=2)
        assert next(iter(change)) in the_error(result)


def test_snapshots_hold_the_true_edges(machstem):
    data = run_gas(machstem, "ccrweno", {"grid": GRIDS["both"], "time.end": 0}).snapshot()
    assert data["y"] == pytest.approx(np.sinh(2 * np.linspace(0, 1, 18)) / np.sinh(2), abs=1e-15)


@pytest.mark.parametrize("settings, words", [
    ({"grid.stretch.x": "s + 0.3*sin(2*pi*s)"}, "not monotonic"),
    ({"grid.stretch.x": "sinh(s)"}, "from 0 at s = 0 to 1 at s = 1"),
    ({"grid.stretch.x": "log(s)"}, "no finite value at s = 0"),
    ({"grid.stretch.x": "x"}, "use s"),
    ({"grid.stretch.x": "s^4"}, "neighbours may differ"),
    ({"grid.stretch.z": "s"}, "no such direction"),
    ({"grid.coordinates": "spherical"}, "a spherical grid is 1D"),
    ({"grid.lower": [0, -1]}, "y is the radius"),
    ({"boundary.y_lower": "outflow"}, "is the axis"),
    ({"boundary.y_upper": "axis"}, "r = 0"),
    ({"grid.lower": [0, 0.5], "boundary.y": "periodic"}, "cannot be periodic"),
    ({"scheme.name": "ccrweno-classic"}, "use ccrweno,"),
])
def test_mistakes_are_named(machstem, settings, words):
    case = {"grid": GRIDS["axisymmetric"]} | settings
    assert words in the_error(run_gas(machstem, "ccrweno", case, expect=2))


@BOTH
def test_a_scalar_diffuses_from_the_centre_of_a_sphere(machstem, scheme):
    spot = {"u": "(1 + 4*t)^-1.5*exp(-25*x^2/(1 + 4*t))"}
    case = {"equations": {"kind": "advection", "velocity": [0], "diffusion": 0.04},
            "grid": GRIDS["spherical"], "initial": spot, "exact": spot, "boundary.x_upper": "exact"}
    assert run_gas(machstem, scheme, case).summary["errors"]["u"]["linf"] < 2e-3
