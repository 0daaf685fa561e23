"""Noise must not grow in a gas at rest, whichever kinds of side meet at the corners."""

import random

import numpy as np
import pytest

STILL = {"T": 1, "p": "pressure"}
WALLS = ["wall", "no-slip", "no-slip", {"kind": "no-slip", "T": 1}]
OPEN = [{"kind": "outlet", "p": "pressure"}, {"kind": "far-field"} | STILL]


def box(cells, sides, gravity=0, steps=300):
    """Without an equilibrium, so that an atmosphere is balanced to truncation error only."""
    settings = {
        "equations": {"kind": "navier-stokes", "viscosity": 1e-7}, "grid.cells": cells,
        "define.pressure": f"exp(-{gravity}*y)", "boundary": sides,
        "initial": {"T": "1 + 1e-6*random()", "p": "pressure*(1 + 1e-6*random())",
                    "u": "1e-6*(random() - 0.5)"},
        "time": {"end": 1e4, "max_steps": steps}}
    if gravity:
        settings["source.gravity"] = [0, -gravity, 0][:len(cells)]
    return settings


def last_speed(result):
    assert result.summary["steps"] >= 300
    return max(np.abs(result.fields[c]).max() for c in "uvw" if c in result.fields)


@pytest.mark.parametrize("wall", WALLS[2:], ids=str)
@pytest.mark.parametrize("ends", [{}, {"x": "periodic"}, {"x": OPEN[0]}, {"x": "wall"}], ids=str)
def test_at_the_edges_of_a_box_or_a_duct(machstem, wall, ends):
    assert last_speed(machstem.run_text("", set=box([10] * 3, {"all": wall} | ends))) < 1e-6


@pytest.mark.parametrize("cells, sides, steps", [
    ([16, 16], {"all": "no-slip"}, 10000),
    ([16, 16], {"all": WALLS[3], "y": "wall"}, 12000),
    ([12, 12, 12], {"all": "no-slip", "y": "wall"}, 300)], ids=str)
def test_in_an_atmosphere(machstem, cells, sides, steps):
    assert last_speed(machstem.run_text("", set=box(cells, sides, 1, steps))) < 5e-5


@pytest.mark.parametrize("seed", range(8))
def test_between_random_sides(machstem, seed):
    draw = random.Random(seed)
    cells = [draw.randint(8, 14) for _ in range(draw.choice([2, 3]))]
    kinds = WALLS + OPEN * draw.choice([0, 0, 1])
    sides = {f"{x}_{end}": draw.choice(kinds) for x in "xyz"[:len(cells)]
             for end in ("lower", "upper")}
    settings = box(cells, sides, steps=3000 if len(cells) == 2 else 400)
    if draw.random() < 0.4:
        settings["grid.stretch.x"] = "sinh(1.5*s)/sinh(1.5)"
    if len(cells) == 2 and draw.random() < 0.3:
        settings |= {"grid.coordinates": "axisymmetric", "grid.lower": [0, 0.2]}
    if draw.random() < 0.3:
        settings["time"]["cfl"] = draw.uniform(0.05, 0.3)
    result = machstem.run_text("", set=settings)
    assert last_speed(result) < 1e-6
    if len(kinds) == len(WALLS):
        assert np.ptp(result.history["total_rho"]) < 1e-13


def crevices(seed, dimensions):
    """Balls and shells that all but touch the sides, or each other."""
    draw = random.Random(seed)
    axes = "xyz"[:dimensions]
    bodies = []
    for _ in range(draw.randint(1, 2)):
        radius, centre = draw.uniform(0.3, 0.7), [draw.uniform(-0.6, 0.6) for _ in axes]
        centre[draw.randrange(dimensions)] = (draw.choice([-1, 1])
                                              * (1 - radius - draw.uniform(-0.15, 0.3)))
        ball = "sqrt({}) - {}".format(" + ".join(f"({x} - {at})^2" for x, at in zip(axes, centre)),
                                      radius)
        shell = f"abs({ball}) - {draw.uniform(0.04, 0.12)}"
        bodies.append({"distance": draw.choice([ball, ball, shell])})
    sides = ["wall"] * 4 + [{"kind": "outlet", "p": 1}] + [
        {"kind": kind, "rho": 1, "p": 1} for kind in ("far-field", "state", "reservoir")]
    return {"grid": {"cells": [draw.randint(8, 11) for _ in axes], "lower": [-1] * dimensions,
                     "upper": [1] * dimensions},
            "initial": {"rho": 1, "p": "1 + 1e-9*random()"}, "body": bodies,
            "boundary": {f"{x}_{end}": draw.choice(sides) for x in axes
                         for end in ("lower", "upper")},
            "scheme.name": draw.choice(["ccrweno", "muscl"]), "time.end": 20 / dimensions}


def fastest(result):
    return max(abs(values).max() for name, values in result.history.items()
               if name[4:] in ("u", "v", "w"))


@pytest.mark.parametrize("dimensions, seeds", [(2, 40), (3, 4)])
def test_in_crevices(machstem, dimensions, seeds):
    for seed in range(seeds):
        result = machstem.run_text("", set=crevices(seed, dimensions), expect=None)
        assert "within other bodies" in result.stderr or fastest(result) < 1e-8, seed


def test_in_a_crevice_beside_an_outflow_side(machstem):
    settings = crevices(0, 2) | {
        "grid.cells": [9, 8], "boundary": {"all": "wall", "x_lower": "outflow"}, "time.end": 4,
        "body": [{"distance": "sqrt((x + 0.3)^2 + (y - 0.2)^2) - 0.66"}]}
    assert fastest(machstem.run_text("", set=settings)) < 1e-7


@pytest.mark.parametrize("name", ["ccrweno", "weno5"])
def test_a_wind_enters_an_atmosphere_over_a_body(machstem, name):
    """Where the band meets a side, that side is no part of the equilibrium's own balance."""
    air = {"rho": "exp(-y)", "p": "exp(-y)"}
    result = machstem.run_text("", set={
        "grid.cells": [16, 16], "source": {"gravity": [0, -1], "equilibrium": air},
        "initial": air | {"u": 0.3}, "body": [{"distance": "y - 0.21"}], "scheme.name": name,
        "boundary": {"x": {"kind": "far-field", "u": 0.3} | air, "y": "wall"}, "time.end": 1})
    assert abs(result.history["min_u"] - 0.3).max() < 1e-3
    assert abs(result.history["max_u"] - 0.3).max() < 1e-3
