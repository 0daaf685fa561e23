"""Walls pass nothing and stir nothing, wherever they lie on the grid."""

import numpy as np
import pytest
from geometry import force, shock_roughness
from shapes import GASES, Room
from test_geometry import run_gas

SCHEMES = ["ccrweno", "weno5", "muscl"]
ALL = pytest.mark.parametrize("scheme", SCHEMES)
DISC = {"name": "b", "distance": "sqrt((x - 0.52)^2 + (y - 0.47)^2) - 0.2"}
CLOSED = {"grid.cells": [16, 16], "boundary.all": "wall"}


def drift(values):
    return np.ptp(values) / abs(values[0])


def speed(result):
    return np.hypot(result.fields["u"], result.fields["v"]).max()


def assert_sealed(result, case):
    """A ripple of a fraction beyond its bound is clipped if no cell near it has any to lend."""
    for name in case["output.integrals"]:
        assert drift(result.history[name]) < (1e-11 if "dyed" in name else 1e-12), name


@pytest.mark.parametrize("dimensions, seed",
                         [(2, k) for k in range(12)] + [(3, k) for k in range(6)])
def test_a_room_keeps_a_blast(machstem, dimensions, seed):
    case = Room(seed, dimensions).case(machstem.folder)
    case["initial"]["p"] = "depth < 0 ? (x + y > 1.1 ? 300 : 2) : 1"
    case["initial"]["T"] = "depth < 0 && x + y > 1.1 ? 10 : 1"
    result = run_gas(machstem, SCHEMES[seed % 3], case | {"time.end": 0.6 / dimensions**2},
                     ranks=1 + 3 * (seed % 5 == 4))
    assert_sealed(result, case)
    assert result.history["min_p"].min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_noise_dies_away_in_and_round_a_room(machstem, seed):
    case = Room(101 + seed, 2).case(machstem.folder)
    case["initial"] |= {"p": "1 + 1e-3*random()"}
    if "equations.gases" in case:
        case["initial"]["helium"] = 0
    early, late = (run_gas(machstem, SCHEMES[seed], case | {"time.end": end}) for end in (1, 30))
    assert_sealed(late, case)
    assert speed(late) < speed(early) / 4


@ALL
def test_noise_round_a_disc_dies_away(machstem, scheme):
    case = CLOSED | {"body": [DISC], "initial.p": "1 + 1e-3*random()", "time.end": 200}
    result = run_gas(machstem, scheme, case)
    assert speed(result) < 1e-5
    assert max(drift(result.history[f"total_{name}"]) for name in ("rho", "energy")) < 1e-13


@ALL
def test_gas_behind_a_thin_wall_feels_no_blast(machstem, scheme):
    baffle = {"polygon": [[0.5, -1], [0.502, -1], [0.602, 2], [0.6, 2]]}
    case = CLOSED | {"grid.cells": [48, 8], "body": [baffle], "initial.p": "x < 0.2 ? 70 : 0.7"}
    behind = run_gas(machstem, scheme, case).fields["p"][:, 28:]
    bound = {"ccrweno": 2e-4, "weno5": 1e-5, "muscl": 1e-15}[scheme]
    assert behind == pytest.approx(0.7, rel=bound)


@ALL
def test_a_slit_narrower_than_a_cell_passes_gas(machstem, scheme):
    """Its mouth is not resolved, so it passes what a centred fan would: 0.58 of the choked flow."""
    width = 0.3 / 32
    wall = {"distance": f"max(abs(x - 0.5) - 0.1, {width / 2} - abs(y - 0.52))"}
    case = CLOSED | {"grid.cells": [32, 32], "initial": {"T": 1, "p": "x < 0.5 ? 4 : 1"},
                     "body": [wall], "output.integrals": {"left": "x < 0.5 ? rho : 0"},
                     "time.end": 3}
    left = run_gas(machstem, scheme, case).history["left"]
    choked = width * 4 * 1.4**0.5 * (2 / 2.4) ** 3 * 3
    assert 0.58 < (left[0] - left[-1]) / choked < 1


@ALL
def test_a_stream_goes_on_through_a_channel_one_cell_wide(machstem, scheme):
    case = CLOSED | {"body": [{"distance": "0.03 - abs(y - 0.53125)"}], "boundary.x": "periodic"}
    result = run_gas(machstem, scheme, case | {"initial.u": 0.3})
    assert result.fields["u"][8] == pytest.approx(0.3, abs=1e-13)


@ALL
def test_a_pocket_of_one_cell_keeps_its_pressure(machstem, scheme):
    pocket = {"distance": "max(0.3 - x, 0.03 - sqrt((x - 0.65625)^2 + (y - 0.53125)^2))"}
    case = CLOSED | {"body": [pocket], "initial.p": "x > 0.5 ? 100 : 1",
                     "probe": [{"name": "g", "at": [0.65625, 0.53125]}]}
    probes = run_gas(machstem, scheme, case).table("probes.csv")
    assert probes["g_p"] == pytest.approx(100, rel=1e-13)


AIR = {"T": 250, "p": "1e5*exp(-9.81*y/(287*250))"}
LAND = {"equations.gas_constant": 287, "grid": {"cells": [24, 48], "upper": [12000, 12000]},
        "initial": AIR, "source.gravity": [0, -9.81], "boundary": {"x": "periodic", "y": "wall"},
        "output.fields": ["T"], "time.end": 600}
HILL = "900 + 2500*exp(-((x - 6000)/1500)^2)"


@ALL
@pytest.mark.parametrize("ground", ["1000", "3100", HILL])
def test_still_air_over_the_ground_stays_still(machstem, scheme, ground):
    result = run_gas(machstem, scheme, LAND | {"body": [{"distance": f"y - ({ground})"}]})
    assert result.fields["T"][result.fields["solid"] == 0] == pytest.approx(250, rel=1e-3)
    assert speed(result) < 1e-3 * (1.4 * 287 * 250) ** 0.5
    assert drift(result.history["total_rho"]) < 1e-13


@ALL
def test_with_its_equilibrium_air_over_a_hill_stays_to_round_off(machstem, scheme):
    case = LAND | {"body": [{"distance": f"y - ({HILL})"}], "source.equilibrium": AIR}
    assert speed(run_gas(machstem, scheme, case)) < 1e-10


@ALL
def test_layers_of_two_gases_round_a_disc_keep_their_masses(machstem, scheme):
    layers = {"helium": "y > 0.5", "T": 1, "p": "exp((0.5 - y)/(y < 0.5 ? 1 : 5))"}
    result = run_gas(machstem, scheme, CLOSED | {
        "equations.gases": GASES, "body": [DISC], "initial": layers, "source.gravity": [0, -1],
        "time.end": 50})
    assert max(drift(result.history[f"total_{name}"]) for name in ("air", "helium")) < 1e-13
    assert speed(result) < 0.03 and result.fields["helium"][0].max() < 0.01


@ALL
def test_heated_walls_keep_the_mass(machstem, scheme):
    case = {"equations": {"kind": "navier-stokes", "viscosity": 0.02}, "boundary.y": "periodic",
            "grid": {"cells": [28, 4], "lower": [-0.2, 0], "upper": [1.2, 0.2]},
            "body": [{"name": "a", "distance": "x", "T": 2}, {"distance": "1 - x", "T": 1}],
            "initial": {"T": "2 - x", "p": 1}, "time.end": 10}
    result = run_gas(machstem, scheme, case)
    assert drift(result.history["total_rho"]) < 1e-13
    assert result.table("surface_a.csv")["heat_flux"] == pytest.approx(-0.02 * 3.5 / 0.72, rel=0.01)


@ALL
def test_a_whole_cylinder_at_mach_20_keeps_a_positive_lee(machstem, scheme):
    case = {"grid": {"cells": [75, 75], "lower": [-2, -2.5], "upper": [3, 2.5]}, "time.end": 0.6,
            "define.mach": 20}
    result = machstem.run("bow-shock", set=case | {"scheme.name": scheme})
    assert result.history["min_p"].min() > 0 and result.history["min_rho"].min() > 0
    assert force(result, "cylinder_x") / (0.7 * 400 * 2) == pytest.approx(1.24, rel=0.02)
    assert shock_roughness(result, 20) < 0.3


@ALL
def test_a_body_on_a_no_slip_side_lets_nothing_out(machstem, scheme):
    case = {"equations": {"kind": "navier-stokes", "viscosity": 0.003}, "grid.cells": [32, 32],
            "body": [{"distance": "sqrt((x - 0.5)^2 + y^2) - 0.2"}], "boundary.all": "no-slip",
            "initial.p": "x < 0.2 ? 10 : 1"}
    result = run_gas(machstem, scheme, case)
    assert max(drift(result.history[f"total_{name}"]) for name in ("rho", "energy")) < 1e-13


@ALL
def test_air_stays_still_where_a_hill_meets_the_floor(machstem, scheme):
    case = CLOSED | {"grid.cells": [32, 32], "initial": {"rho": "exp(-y)", "p": "exp(-y)"},
                     "body": [{"distance": "sqrt((x - 0.5)^2 + y^2) - 0.2"}],
                     "source.gravity": [0, -1], "time.end": 3}
    assert speed(run_gas(machstem, scheme, case)) < 1e-3


@ALL
@pytest.mark.parametrize("helium, by_mass", [(1, 1), (0.5, 1 / 6)])
def test_a_uniform_mixture_stays_so_round_a_body(machstem, scheme, helium, by_mass):
    result = run_gas(machstem, scheme, CLOSED | {
        "grid.cells": [32, 32], "equations.gases": GASES, "body": [DISC],
        "initial": {"helium": helium, "T": 1, "p": "x < 0.2 ? 10 : 1"}})
    for end in ("min", "max"):
        assert result.history[f"{end}_helium_mass_fraction"] == pytest.approx(by_mass, rel=1e-12)
    assert drift(result.history["total_helium"]) < 1e-12


@ALL
def test_fractions_that_diffuse_past_sharp_plates_keep_their_bounds(machstem, scheme):
    plates = [{"name": name, "polygon": [[-0.3, 0], [0.3, 0], [0.3, height]], "angle": angle,
               "offset": offset} for name, height, angle, offset in (
                   ("a", 0.01, 290.3, [0.543, 0.818]), ("b", 0.1, 171.7, [0.1, 0.652]))]
    history = run_gas(machstem, scheme, CLOSED | {
        "equations": {"kind": "navier-stokes", "viscosity": 0.003, "gases": GASES,
                      "tracers": ["dye"]},
        "grid.cells": [30, 24], "body": plates,
        "initial": {"T": 1, "u": 5, "p": "x < 0.4 ? 10 : 1", "helium": "y > 0.5", "dye": "x > 0.6"},
    }).history
    for name in ("helium", "helium_mass_fraction", "dye"):
        assert history[f"min_{name}"].min() > -1e-12 and history[f"max_{name}"].max() < 1 + 1e-12
    assert max(drift(history[f"total_{name}"]) for name in ("helium", "dye")) < 1e-8


def test_no_derivative_is_taken_through_a_thin_plate(machstem):
    plate = {"polygon": [[-1, 0], [1, 0], [1, 1e-5], [-1, 1e-5]], "angle": 60, "offset": [0.5, 0.5]}
    case = CLOSED | {"body": [plate], "output.fields": ["schlieren"], "time.end": 0,
                     "initial.rho": "(x - 0.5)*sin(pi/3) + (y - 0.5)*cos(pi/3) > 0 ? 100 : 1"}
    assert run_gas(machstem, "ccrweno", case).fields["schlieren"].max() < 1e-10


def test_where_a_distance_has_no_value_there_is_gas(machstem):
    body = {"distance": "y - 0.5 + 0*sqrt(0.04 - (x - 0.5)^2)"}
    result = run_gas(machstem, "ccrweno", CLOSED | {"body": [body], "time.end": 0})
    assert result.fields["fluid"].mean() == pytest.approx(0.8, abs=1e-4)


@ALL
def test_a_hollow_cone_that_a_fast_stream_empties_keeps_its_speeds(machstem, scheme):
    result = machstem.run_text("""
        grid = { cells = [48, 16], upper = [1.2, 0.4], coordinates = "axisymmetric" }
        initial = { rho = 1, u = 9.4657, p = 1 }
        boundary.x_lower = "initial"
        body = [{ polygon = [[0.1, 0], [0.9, 0.07], [0.9, 0.0702], [0.099, 0]] }]
        time = { end = 1, max_steps = 3000 }""", set={"scheme.name": scheme})
    assert result.summary["time"] == 1
    assert result.history["max_u"].max() < 9.4657 + 5 * 1.4**0.5  # that of a free expansion


@pytest.mark.parametrize("cells, ranks", [(80, 1), (400, 2), (27, 1)])
def test_a_start_from_another_grid_carries_no_gas_through_a_thin_wall(machstem, cells, ranks):
    case = """
        boundary.all = "wall"
        body = [{ polygon = [[0.5123, -1], [0.5124, -1], [0.5124, 2], [0.5123, 2]] }]
        output.integrals.right = "x > 0.51235 ? rho : 0"
        time.end = 0"""
    jump = "x < 0.51235 ? 100 : 1"
    source = machstem.run_text(case, set={"grid.cells": [40, 8], "initial.rho": jump,
                                          "initial.p": jump})
    result = machstem.run_text(case, ranks=ranks, set={"grid.cells": [cells, 8],
                                                       "initial.file": source.snapshots[0]})
    assert result.history["right"] == pytest.approx(0.4876, rel=1e-12)


@ALL
def test_still_gas_stays_still_round_a_body_on_a_no_slip_side(machstem, scheme):
    result = machstem.run_text("""
        grid.cells = [24, 24]
        equations = { kind = "navier-stokes", viscosity = 0.002 }
        initial = { rho = 1, p = 1 }
        boundary.all = "no-slip"
        body = [{ distance = "sqrt((x - 0.5)^2 + y^2) - 0.2" }]
        time.end = 0.2""", set={"scheme.name": scheme})
    assert speed(result) < 1e-13
