"""The bundled cases with shear, gravity and viscosity, on coarse grids."""

import numpy as np
import pytest
from flows import assert_positive, drift, scheme
from published import CAVITY, SPECTRAL_CAVITY, TUBE_WALL, cavity_error, tube_wall_density

SCHEMES = ["ccrweno", "weno5"]


def test_kelvin_helmholtz_grows_as_linear_theory_says(machstem):
    result = machstem.run("kelvin-helmholtz", set={"grid.cells": [24, 128], "time.end": 30,
                                                   "define.amplitude": 1e-5})
    early, late = np.interp([20, 30], result.history["time"], np.log(result.history["wave"]))
    assert (late - early) / 20 == pytest.approx(0.181, rel=0.01)
    assert drift(result, "dye") < 1e-13


def test_the_jet_advances_by_its_momentum(machstem):
    result = machstem.run("jet", set={"grid.cells": [80, 80]})
    assert_positive(result)
    rho, u = result.fields["rho"], result.fields["u"]
    assert (rho[40].argmax() + 0.5) / 40 == pytest.approx(22.8 * 0.07, rel=0.06)
    np.testing.assert_allclose(u[39:41, :20], 30, rtol=0.01)


def test_the_thermal_bubble_starts_at_half_its_buoyancy(machstem):
    """A cylinder must move its own mass of air too. The walls add about a tenth of that."""
    result = machstem.run("thermal-bubble", set={"grid.cells": [30, 30], "time.end": 30})
    assert 0.85 < result.fields["v"][10, 15] / (0.5 * 9.81 * 0.5 / 300 * 30) < 1
    np.testing.assert_allclose(result.fields["u"], -result.fields["u"][:, ::-1], atol=1e-9)
    assert drift(result, "rho") < 1e-13


def test_the_mixing_layer_grows_from_noise(machstem):
    result = machstem.run("rayleigh-taylor-mixing", set={"grid.cells": [48, 48], "time.end": 3})
    fields = result.fields
    share = (fields["heavy"] * fields["rho"] / 3).mean(axis=1)
    # Six times the integral of f (1 - f) is the width of a linear profile, or 2 alpha A g t^2.
    alpha = 6 * np.mean(share * (1 - share)) / (2 * 0.5 * 3**2)
    assert 0.03 < alpha < 0.09
    assert max(drift(result, "rho"), drift(result, "heavy")) < 1e-12
    np.testing.assert_allclose(fields["rho"][[0, -1]] / [[1], [3]], 1, rtol=0.05)
    # The tracer and the density mark the same gas.
    assert np.abs(1 / fields["rho"] - (1 - 2 / 3 * fields["heavy"])).mean() < 0.03


@pytest.mark.parametrize("name", SCHEMES)
def test_the_viscous_shock_tube_has_the_published_wall_density(machstem, name):
    result = machstem.run("viscous-shock-tube", set=scheme(name) | {"grid.cells": [160, 80]})
    errors = np.abs(tube_wall_density(result) / list(TUBE_WALL.values()) - 1)
    assert errors[0] < 0.03 and errors[-2:].max() < 0.1  # the vortices between need a finer grid
    assert name != "ccrweno" or errors[-1] < 0.06
    above_triple_point = np.diff(result.fields["p"][28])
    assert (above_triple_point.argmax() + 1) / 160 == pytest.approx(0.58, abs=0.02)
    assert max(drift(result, "rho"), drift(result, "energy")) < 1e-12


@pytest.mark.parametrize("name, tolerance", [("ccrweno", 0.1), ("weno5", 0.03)])
def test_taylor_green_loses_its_energy_at_the_published_rate(machstem, name, tolerance):
    """At first it is 3/4 of the viscosity; the spectral simulation has E = 0.124515 at t = 1."""
    history = machstem.run("taylor-green", set=scheme(name) | {"grid.cells": [24] * 3,
                                                               "time.end": 1}).history
    assert history["kinetic"][0] == pytest.approx(0.125, rel=0.01)
    loss = 1 - history["kinetic"][-1] / history["kinetic"][0]
    assert loss == pytest.approx(1 - 0.124515 / 0.125, rel=tolerance)


@pytest.mark.parametrize("name", SCHEMES)
def test_the_cavity_has_ghias_profiles(machstem, name):
    result = machstem.run("cavity", set=scheme(name) | {"grid.cells": [24, 24], "define.Re": 100,
                                                        "time.end": 12})
    assert cavity_error(result, CAVITY[100]) < 0.015
    assert drift(result, "rho") < 1e-12


def test_a_coarse_cavity_keeps_its_vortex_in_place(machstem):
    """The layers on the walls are a cell or two thick. Troubled rows there triple the error."""
    result = machstem.run("cavity", set={"grid.cells": [32, 32], "time.end": 20})
    assert cavity_error(result, SPECTRAL_CAVITY) < 0.09
