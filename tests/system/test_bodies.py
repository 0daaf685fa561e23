"""Bodies in the flow: what they keep exactly, how they converge, and the files that give them."""

import numpy as np
import pytest
from checks import assert_same_run, the_error
from geometry import force, surface
from shapes import binary_stl, sphere_triangles
from test_geometry import BOTH, SINH, WAVY, orders, run_gas

DISC = {"name": "b", "distance": "sqrt((x - 0.55)^2 + (y - 0.48)^2) - 0.21"}
ARROW = {"name": "b", "polygon": [[0.2, 0.5], [0.8, 0.15], [0.6, 0.5], [0.8, 0.8]]}
BALL = {"name": "b", "stl": "ball.stl", "scale": 0.3, "offset": [0.5, 0.45, 0.4]}
STRETCHED = {"cells": [40, 36], "stretch": {"x": WAVY, "y": SINH}}
SCENES = {
    "disc": {"grid.cells": [40, 36], "body": [DISC]},
    "arrow": {"grid": STRETCHED, "body": [ARROW]},
    "overlapping": {"grid.cells": [40, 36], "body": [DISC | {"name": "a"}, ARROW]},
    "on-axis": {"grid": STRETCHED | {"coordinates": "axisymmetric"},
                "body": [DISC | {"distance": "(x - 0.5)^2 + 2*y^2 - 0.09"}]},
    "ball": {"grid.cells": [16, 15, 14], "body": [BALL]},
    "shell": {"grid": {"cells": [40], "coordinates": "spherical"},
              "body": [DISC | {"distance": "0.71 - x"}]},
}
BLAST = {"initial.p": "x^2 + y^2 + z^2 < 0.15 ? 10 : 0.7", "boundary.all": "wall"}
VISCOUS = {"equations.kind": "navier-stokes", "equations.viscosity": 0.01}


@pytest.fixture(autouse=True)
def ball(machstem):
    (machstem.folder / "ball.stl").write_bytes(binary_stl(sphere_triangles(6), b"solid ball"))


def fluid(result, name):
    return result.fields[name][result.fields["solid"] == 0]


@BOTH
@pytest.mark.parametrize("scene", SCENES)
def test_a_gas_at_rest_stays_so(machstem, scheme, scene):
    result = run_gas(machstem, scheme, SCENES[scene] | {"boundary.all": "wall"})
    assert result.summary["steps"] > 10 and 0 < result.fields["solid"].mean() < 0.5
    for name in result.fields.keys() - {"solid", "fluid"}:
        assert abs(result.fields[name] - {"rho": 1.3, "p": 0.7}.get(name, 0)).max() < 2e-14
    assert abs(result.summary["mass_lost"]) < 1e-14
    assert abs(force(result, "b_x")) < 1e-14


@BOTH
def test_a_stream_along_a_slanted_wall_stays_uniform(machstem, scheme):
    slope = {"body": [{"distance": "y - 0.2 - 0.3*x"}], "initial.u": 2, "initial.v": 0.6}
    result = run_gas(machstem, scheme, slope | {"grid": STRETCHED, "boundary.all": "initial"})
    bound = {"ccrweno": 1e-5, "weno5": 1e-12}[scheme]  # the former reaches the dead cells
    assert max(abs(fluid(result, "u") - 2).max(), abs(fluid(result, "p") - 0.7).max()) < bound


@BOTH
def test_a_body_on_a_grid_line_is_a_wall(machstem, scheme):
    """The band has a scheme of its own, of lower order, so only their errors are alike."""
    floor = {"grid.cells": [32, 40], "grid.lower": [0, -0.25],
             "body": [{"polygon": [[0, 0], [1, 0], [1, -0.25], [0, -0.25]]}]}
    body, wall, fine = (run_gas(machstem, scheme, BLAST | case).fields["rho"] for case in (
        floor, {"grid.cells": [32, 32]}, {"grid.cells": [96, 96]}))
    truth = fine.reshape(32, 3, 32, 3).mean(axis=(1, 3))
    assert abs(body[8:] - truth).mean() < {"ccrweno": 1.15, "weno5": 1.05}[scheme] * abs(
        wall - truth).mean()


@BOTH
@pytest.mark.parametrize("scene", SCENES)
def test_a_closed_vessel_keeps_its_mass_and_energy(machstem, scheme, scene):
    result = run_gas(machstem, scheme, SCENES[scene] | BLAST)
    for name in ("total_rho", "total_energy"):
        assert result.history[name] == pytest.approx(result.history[name][0], rel=1e-13)
    assert abs(result.summary["mass_lost"]) < 1e-14


@BOTH
def test_flow_between_curved_walls_converges(machstem, scheme):
    runs = [machstem.run("supersonic-vortex", set={"scheme.name": scheme, "grid.cells": [n, n]})
            for n in (40, 80)]
    for name in ("rho", "u", "p"):
        assert orders([run.summary["errors"][name]["l1"] for run in runs]) > 1.8
    assert force(runs[1], "inner_x") == pytest.approx(-1 / 1.4, rel=0.01)
    assert surface(runs[1], "inner")["p"] == pytest.approx(1 / 1.4, rel=0.02)


@pytest.mark.parametrize("grid, body, volume, area", [
    (STRETCHED, DISC, np.pi * 0.21**2, 2 * np.pi * 0.21),
    (STRETCHED | {"coordinates": "axisymmetric"},
     DISC | {"distance": "(x - 0.5)^2 + y^2 - 0.09"}, 4 / 3 * np.pi * 0.3**3, 4 * np.pi * 0.09),
    ({"cells": [30, 30, 30], "stretch": {"z": WAVY}},
     DISC | {"distance": "(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 - 0.09"},
     4 / 3 * np.pi * 0.3**3, 4 * np.pi * 0.09),
])
def test_a_pressure_gradient_gives_the_buoyancy(machstem, grid, body, volume, area):
    case = {"grid": grid, "body": [body], "initial.p": "9 - x", "time.end": 0,
            "source.gravity": [-1 / 1.3, 0, 0][:len(grid["cells"])]}
    result = run_gas(machstem, "ccrweno", case)
    assert force(result, "b_x") == pytest.approx(volume, rel=2.5e-3)
    assert surface(result, "b")["area"].sum() == pytest.approx(area, rel=1e-3)


@BOTH
@pytest.mark.parametrize("ranks, more", [
    (4, {"body": [DISC]}),  # on the corner of four blocks
    (3, {"body": [DISC | {"distance": "max(abs(y - 0.5) - 0.23, 0.1 - x)"}],
         "grid.cells": [12, 36]}),
    (9, {"body": [DISC | {"distance": "y - 0.3 - 0.2*x"}], "grid.cells": [10, 36]}),  # fills two
    (4, {"body": [ARROW], "grid": STRETCHED, "boundary.all": "periodic"} | VISCOUS),
    (4, SCENES["ball"]),
    (2, {"body": [DISC | {"distance": "0.2 + 0.1*x - y"}], "grid.cells": [128, 100],
         "time.end": 0.03} | VISCOUS),  # deep enough for cells that are left out
])
def test_ranks_agree(machstem, scheme, ranks, more):
    case = SCENES["disc"] | BLAST | {"time.end": 0.15} | more
    one, many = (run_gas(machstem, scheme, case, ranks=n) for n in (1, ranks))
    for name, values in one.fields.items():
        assert abs(many.fields[name] - values).max() < 1e-10, name
    for table in ("forces.csv", "surface_b.csv"):
        for name, values in one.table(table).items():
            assert many.table(table)[name] == pytest.approx(values, abs=1e-10), name
    assert many.summary["mass_lost"] == pytest.approx(one.summary["mass_lost"], abs=1e-12)


@BOTH
@pytest.mark.parametrize("more", [{}, VISCOUS])
def test_a_restart_repeats_the_bits(machstem, scheme, more):
    case = SCENES["arrow"] | BLAST | {"output.interval": 0.05, "time.end": 0.15} | more
    whole = run_gas(machstem, scheme, case, ranks=2)
    run_gas(machstem, scheme, case | {"time.end": 0.05, "checkpoint.interval": 0.05}, out="broken",
            ranks=2)
    resumed = run_gas(machstem, scheme, case, "--restart", out="broken", ranks=2)
    assert_same_run(resumed, whole)
    assert resumed.summary["mass_lost"] == whole.summary["mass_lost"]
    for name in ("forces.csv", "surface_b.csv"):
        assert (resumed.folder / name).read_bytes() == (whole.folder / name).read_bytes()
    assert_same_run(machstem.run(whole.folder / "case.toml", ranks=2), whole)


def test_a_restart_cannot_change_the_bodies(machstem):
    case = SCENES["ball"] | {"time.max_steps": 2}
    run_gas(machstem, "ccrweno", case, out="run")
    (machstem.folder / "ball.stl").write_bytes(binary_stl(sphere_triangles(5)))
    for change in ({}, {"body": []}):
        result = run_gas(machstem, "ccrweno", case | change, "--restart", out="run", expect=2)
        assert "[[body]] was" in the_error(result)


def test_airfoil_files_as_people_have_them(machstem):
    x = (1 - np.cos(np.linspace(0, np.pi, 40))) / 2
    y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1015 * x**4)
    upper, lower = ([f"{a:.6f} {sign * b:.6f}" for a, b in zip(x, y)] for sign in (1, -1))
    selig = "\n".join(["NACA 0012", *upper[::-1], *lower[1:]])
    files = [selig.encode(), selig.replace(" ", ",").replace("\n", "\r\n").encode("utf-16"),
             "\n".join([*lower[::-1], *upper]).encode(),
             "\n".join(["NACA 0012", "40. 40.", "", *upper, "", *lower, ""]).encode()]
    body = {"name": "b", "polygon": "foil.dat", "angle": 10, "scale": 0.8, "offset": [0.1, 0.6]}
    case = {"grid.cells": [60, 60], "body": [body], "initial.u": 2, "time.end": 0.2}
    lifts = []
    for text in files:
        machstem.case(text, "foil.dat")
        result = run_gas(machstem, "ccrweno", case)
        lifts.append(force(result, "b_y"))
    assert lifts[0] > 0.3 and lifts == pytest.approx([lifts[0]] * 4, rel=1e-9)
    wall = surface(result, "b")
    assert np.median(np.hypot(np.diff(wall["x"]), np.diff(wall["y"]))) < 1 / 59


@pytest.mark.parametrize("settings, words", [
    ({"body": [BALL | {"stl": "leaky.stl"}], "grid.cells": [9, 9, 9]}, "the surface leaks"),
    ({"body": [BALL | {"scale": 1e-3, "offset": [0.507, 0.45, 0.4]}],
      "grid.cells": [9, 9, 9]}, "thinner than the grid"),
    ({"body": [{"distance": "abs(y - 0.5004) - 1e-5"}]}, "thinner than the grid"),
    ({"body": [ARROW | {"scale": 1000}]}, "outside the domain (it has x from 200 to 800"),
    ({"body": [{"distance": "sqrt((x - 3)^2 + y^2) - 1"}]}, "outside the domain"),
    ({"body": [{"distance": "x - 2"}]}, "fills the domain"),
    ({"body": [{"distance": "x < 0.5 ? -1 : 1"}]}, "not jump"),
    ({"body": [{"distance": "x - t"}]}, "depends on 't'"),
    ({"body": [{"polygon": "absent.dat"}]}, "absent.dat: No such file"),
    ({"body": [BALL]}, "needs a 3D grid"),
    ({"body": [DISC | ARROW]}, "give one of"),
    ({"body": [DISC, DISC]}, "two bodies have the name"),
    ({"body": [DISC | {"name": "../b"}]}, "letters, digits"),
    ({"body": [DISC | {"wall": "no-slip"}]}, "navier-stokes"),
    ({"scheme.name": "crweno5"}, "use ccrweno,"),
])
def test_mistakes_are_named(machstem, settings, words):
    (machstem.folder / "leaky.stl").write_bytes(binary_stl(sphere_triangles(3)[1:]))
    ranks = 2 if "leaks" in words or "1000" in str(settings) else 1
    result = run_gas(machstem, "ccrweno", SCENES["disc"] | settings, expect=2, ranks=ranks)
    assert words in the_error(result) and not result.snapshots


@BOTH
def test_an_atmosphere_round_a_body_stays_at_rest(machstem, scheme):
    air = {"rho": "exp(-x)", "p": "exp(-x)"}
    case = {"initial": air, "source": {"gravity": [-1, 0], "equilibrium": air}}
    result = run_gas(machstem, scheme, SCENES["on-axis"] | case | {"boundary.all": "wall"})
    assert max(abs(result.fields[name]).max() for name in "uv") < 1e-13


@BOTH
def test_heat_is_conducted_between_two_spheres(machstem, scheme):
    """At rest, 4 pi k (T_a - T_b) / (1/a - 1/b) flows out."""
    walls = [{"name": "a", "distance": "x - 0.31", "T": 1.1},
             {"name": "b", "distance": "0.9 - x", "T": 1}]
    case = {"grid": {"cells": [80], "coordinates": "spherical"}, "body": walls, "initial.rho": 0.7,
            "time.end": 4}
    result = run_gas(machstem, scheme, case | VISCOUS | {"equations.viscosity": 0.03})
    flow = 4 * np.pi * (0.03 * 3.5 / 0.72) * 0.1 / (1 / 0.31 - 1 / 0.9)
    for name, sign in (("a", -1), ("b", 1)):
        wall = surface(result, name)
        assert wall["area"] * wall["heat_flux"] == pytest.approx(sign * flow, rel=0.02)


@BOTH
def test_a_pipe_carries_the_weight_of_its_flow(machstem, scheme):
    """Hagen and Poiseuille: u = rho g (R^2 - r^2) / (4 mu), and the shear balances the weight."""
    pipe = {"grid": {"cells": [4, 48], "coordinates": "axisymmetric", "stretch": {"y": WAVY}},
            "body": [{"name": "b", "distance": "0.8 - y"}], "boundary.x": "periodic",
            "source.gravity": [0.02, 0], "time.end": 10}
    result = run_gas(machstem, scheme, pipe | VISCOUS | {"equations.viscosity": 0.1})
    assert result.fields["u"].max() == pytest.approx(1.3 * 0.02 * 0.64 / 0.4, rel=0.02)
    assert force(result, "b_x") == pytest.approx(1.3 * 0.02 * np.pi * 0.64, rel=0.03)
