"""Sharpening tells an interface from a mixture, and the initial averages resolve its place."""

import numpy as np
import pytest
from flows import scheme

GASES = [{"name": "air", "gamma": 1.4, "gas_constant": 287},
         {"name": "sf6", "gamma": 1.093, "gas_constant": 56.9}]
AMBIENT = {"p": 101325, "T": 288}


def drifted(machstem, name, profile, cells, crossings=1, sharpen=True):
    """The fraction of SF6. Lengths are in cells, and r is the distance from the centre."""
    half = cells[0] / 2
    return machstem.run_text("", set=scheme(name) | {
        "equations.gases": GASES, "scheme.sharpen": sharpen,
        "grid": {"cells": cells, "lower": [-half] * len(cells), "upper": [half] * len(cells)},
        "define.r": "abs(x)" if len(cells) == 1 else "sqrt(x^2 + y^2)",
        "initial": AMBIENT | {"sf6": profile} | dict(zip("uv", [200, 100][:len(cells)])),
        "boundary.all": "periodic", "time.end": crossings * half / 100}).fields["sf6"]


@pytest.mark.parametrize("name", ["ccrweno", "weno5"])
@pytest.mark.parametrize("cells", [[40], [40, 40]])
@pytest.mark.parametrize("peak", [0.05, 0.6, 1])
@pytest.mark.parametrize("shape", ["0.5^((r/3)^2)", "(1 + tanh((10 - r)*2.944/6))/2"],
                         ids=["six cells at half height", "six cells from 5% to 95%"])
def test_a_smooth_profile_is_left_alone(machstem, name, cells, peak, shape):
    on, off = (drifted(machstem, name, f"{peak}*{shape}", cells, 0.5, sharpen)
               for sharpen in (True, False))
    assert np.abs(on - off).max() < 1e-9


@pytest.mark.parametrize("name", ["ccrweno", "weno5"])
@pytest.mark.parametrize("half_width", [4, 12])
def test_a_sheet_keeps_thin_interfaces_and_a_pure_core(machstem, name, half_width):
    alpha = drifted(machstem, name, f"r < {half_width}", [64], 10)
    assert 5.889 * np.sum(alpha * (1 - alpha)) / 2 == pytest.approx(3.95, abs=0.05)
    assert alpha.max() > 0.98 and alpha[[0, -1]].max() < 1e-4


@pytest.mark.parametrize("cells", [[100, 32], [100, 16, 4]])
@pytest.mark.parametrize("place", [0.5, 0.50137, 0.505])
@pytest.mark.parametrize("amplitude", [1e-4, 3e-4])
def test_initial_averages_resolve_a_ripple_of_a_hundredth_of_a_cell(machstem, cells, place,
                                                                    amplitude):
    history = machstem.run_text("", set={
        "equations.gases": GASES, "grid.cells": cells, "boundary.all": "wall", "time.end": 0,
        "initial": AMBIENT | {"sf6": f"x > {place} + {amplitude}*cos(pi*y)"},
        "output.integrals.amplitude": "2*air*cos(pi*y)"}).history
    assert history["amplitude"][0] == pytest.approx(amplitude, rel=0.01)


@pytest.mark.parametrize("name", ["ccrweno", "weno5"])
@pytest.mark.parametrize("share", [1e-3, 0.3])
def test_sharpening_keeps_a_premixed_gas_in_proportion(machstem, name, share):
    gases = [{"name": gas, "gamma": gamma, "gas_constant": R}
             for gas, gamma, R in [("air", 1.4, 1), ("heavy", 1.1, 0.2), ("helium", 1.67, 7)]]
    result = machstem.run_text("", set={
        "equations.materials": gases, "grid.cells": [60], "boundary.all": "periodic",
        "define.slab": "abs(x - 0.5) < 0.2", "scheme.name": name, "time.end": 2,
        "initial": {"p": 1, "T": 1, "u": 0.5, "heavy": "slab", "helium": f"{share}*(1 - slab)"}})
    heavy, helium = result.fields["heavy"], result.fields["helium"]
    assert abs(helium / share - (1 - heavy)).max() < 1e-3
    assert ((0.05 < heavy) & (heavy < 0.95)).sum() <= 10
