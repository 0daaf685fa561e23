"""The bundled cases with bodies, a radius or a stretched grid, on coarse grids, against theory."""

import geometry as theory
import numpy as np
import pytest
from test_geometry import BOTH


def run_on(machstem, scheme, name, cells, **more):
    return machstem.run(name, set={"scheme.name": scheme, "grid.cells": cells, **more})


@BOTH
def test_wedge(machstem, scheme):
    result = run_on(machstem, scheme, "wedge", [72, 48], **{"time.end": 0.8})
    angle, ratio = theory.oblique_shock(3, 15)
    assert theory.shock_angle(result, (1 + ratio) / 2) == pytest.approx(angle, abs=0.3)
    assert theory.flank_pressure(result, "wedge")[0] == pytest.approx(ratio, rel=0.01)


@BOTH
def test_cone(machstem, scheme):
    result = run_on(machstem, scheme, "cone", [60, 48], **{"time.end": 1.5})
    angle, ratio = theory.taylor_maccoll(2, 20)
    level = (1 + theory.behind_shock(2, np.radians(angle))[1]) / 2
    assert theory.shock_angle(result, level) == pytest.approx(angle, rel=0.015)
    assert theory.flank_pressure(result, "cone")[0] == pytest.approx(ratio, rel=0.015)


def test_forward_step(machstem):
    result = run_on(machstem, "ccrweno", "forward-step", [90, 30])
    assert result.fields["p"][0, 17] == pytest.approx(theory.pitot_pressure(3), rel=0.03)
    assert theory.bow_shock(result, 3)[-1] == pytest.approx(0.6, abs=0.1)  # the Mach stem


@BOTH
@pytest.mark.parametrize("mach", [3, 20])
def test_bow_shock(machstem, scheme, mach):
    result = run_on(machstem, scheme, "bow-shock", [30, 90],
                    **{"define.mach": mach, "time.end": 18 / mach})
    pitot = theory.pitot_pressure(mach)
    assert theory.nose_pressure(result, "cylinder") == pytest.approx(pitot, rel=0.04)
    assert theory.shock_roughness(result, mach) < 0.3


@BOTH
def test_sedov_radial(machstem, scheme):
    found = run_on(machstem, scheme, "sedov-radial", [200]).solution
    radius, _, rho, p = theory.sedov(np.geomspace(1e-14, 1, 2000))
    behind = found["x"] < 0.72
    for name, exact in (("rho", 6 * rho), ("p", 0.375**2 / 1.2 * p)):
        exact = np.interp(found["x"][behind], 0.75 * radius, exact)
        assert abs(found[name][behind] - exact).mean() < 0.045 * exact.mean()
    assert found["x"][found["rho"].argmax()] == pytest.approx(0.75, abs=0.01)


def test_nozzle(machstem):
    flows = theory.mass_flows(run_on(machstem, "ccrweno", "nozzle", [80, 22], **{"time.end": 40}))
    assert flows.mean() == pytest.approx(theory.CHOKED_FLOW, rel=0.02)


def test_the_two_spheres_agree(machstem):
    solid, flat = (run_on(machstem, "ccrweno", name, cells, **{"time.end": 2}) for name, cells in (
        ("sphere", [16, 24, 24]), ("sphere-axisymmetric", [16, 24])))
    assert 4 * theory.force(solid, "sphere_x") == pytest.approx(
        theory.force(flat, "sphere_x"), rel=0.02)


def test_flat_plate(machstem):
    result = run_on(machstem, "ccrweno", "flat-plate", [32, 24], **{"time.end": 2.5})
    friction = theory.friction_over_blasius(result)[1]
    assert friction[:-3] == pytest.approx(1, abs=0.06)
    assert friction[-3:] == pytest.approx(1, abs=0.15)  # the layer there is still growing
    result = run_on(machstem, "ccrweno", "flat-plate", [32, 24], **{"time.end": 5})
    assert theory.friction_over_blasius(result)[1] == pytest.approx(1, abs=0.06)


def test_cylinder_at_re_40(machstem):
    result = run_on(machstem, "ccrweno", "cylinder-re40", [80, 40],
                    **{"define.mach": 0.3, "time.end": 25})
    assert 4 * theory.force(result, "cylinder_x") == pytest.approx(1.51, rel=0.08)


def test_cylinder_at_re_100(machstem):
    result = run_on(machstem, "ccrweno", "cylinder-re100", [72, 72],
                    **{"define.mach": 0.3, "time.end": 35})
    assert theory.shedding(result, periods=2)[0] == pytest.approx(0.164, rel=0.1)
