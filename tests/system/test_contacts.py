"""The default scheme keeps the density at a contact within its bounds, and none makes noise."""

import numpy as np
import pytest
from checks import assert_restart_repeats
from flows import difference, drift, scheme


def random_shape(random, dimensions, cells):
    """A box, a diamond or an ellipse, turned at random, and as thin as one cell."""
    axes = np.linalg.qr(random.normal(size=(dimensions, dimensions)))[0]
    centre = random.uniform(0.35, 0.65, dimensions)
    half_widths = np.exp(random.uniform(np.log(0.5 / cells), np.log(0.3), dimensions))
    half_widths[0] = random.uniform(0.15, 0.3)
    terms = [
        "abs(" + " + ".join(f"({a:.4f})*({x} - {c:.4f})" for a, x, c in zip(axis, "xyz", centre))
        + f")/{half_width:.4f}"
        for axis, half_width in zip(axes, half_widths)
    ]
    norms = [f"max({', '.join(terms)})", " + ".join(terms), " + ".join(f"({t})^2" for t in terms)]
    return f"({norms[random.integers(3)]} < 1)"


def drifting_shapes(seed, dimensions, cells, crossings):
    """The density ratio and the settings. The light gas has the density 1."""
    random = np.random.default_rng(seed)
    shapes = [random_shape(random, dimensions, cells) for _ in range(random.integers(1, 4))]
    ratio = 1000 if random.random() < 0.3 else 1 + 10 ** random.uniform(-2, 3)
    mach = 10 ** random.uniform(-1, 2) if random.random() < 0.7 else 100
    heading = random.normal(size=dimensions)
    speed = mach * 1.4**0.5
    velocity = map(float, speed * heading / np.linalg.norm(heading))
    inside, outside = (ratio, 1) if random.random() < 0.6 else (1, ratio)
    rho = f"{' || '.join(shapes)} ? {inside} : {outside}"
    return ratio, {
        "grid.cells": [cells] * dimensions,
        "initial": {"rho": rho, "p": 1} | dict(zip("uvw", velocity)),
        "boundary.all": "periodic",
        "time.end": crossings / speed,
    }


@pytest.mark.parametrize("seed, dimensions, cells", [*((seed, 2, 40) for seed in range(24)),
                                                     *((seed, 3, 16) for seed in range(100, 106))])
def test_drifting_shapes_keep_their_bounds_for_ten_crossings(machstem, seed, dimensions, cells):
    ratio, settings = drifting_shapes(seed, dimensions, cells, 10)
    result = machstem.run_text("", set=settings)
    history = result.history
    beyond = np.maximum(1 - history["min_rho"], history["max_rho"] - ratio) / (ratio - 1)
    assert beyond.max() < 0.01
    assert history["min_rho"].min() > 0.98
    late = history["time"] > 0.5 * history["time"][-1]
    assert beyond[late].max() < beyond[~late].max() + 1e-3
    assert drift(result, "rho") < 1e-12 and drift(result, "energy") < 1e-12


def test_drifting_shapes_do_not_depend_on_ranks_or_restarts(machstem):
    _, settings = drifting_shapes(3, 2, 40, 1)
    serial = machstem.run_text("", set=settings)
    assert difference(serial.fields, machstem.run_text("", set=settings, ranks=4).fields) < 1e-8
    assert_restart_repeats(machstem, machstem.case(""), settings, 0.4 * settings["time.end"])


def test_a_wall_mirrors_a_contact(machstem):
    state = {"rho": "abs(x - 0.5) + 2*abs(y) < 0.3 ? 100 : 1", "u": 1, "p": 1}
    common = {"initial": state, "boundary": {"x": "periodic", "y": "wall"}, "time.end": 0.5}
    half = machstem.run_text("", set=common | {"grid.cells": [32, 32]}).fields
    whole = machstem.run_text("", set=common | {"grid": {"cells": [32, 64], "lower": [0, -1]}})
    assert difference(half, {name: values[32:] for name, values in whole.fields.items()}) < 1e-8


def test_both_layers_of_the_mixing_layer_keep_their_entropy(machstem):
    """The density at the interface's pressure, which compression does not change."""
    result = machstem.run("rayleigh-taylor-mixing", set={"grid.cells": [96, 96]})
    snapshots = map(result.snapshot, range(len(result.snapshots)))
    first, *later = (data["rho"] * (10 / data["p"]) ** 0.6 for data in snapshots)
    assert np.min(later) > 0.998 * first.min() and np.max(later) < 1.002 * first.max()


@pytest.mark.parametrize("inside, outside", [(1000, 1), (1, 1000), (5, 1)])
def test_a_second_gas_keeps_its_bounds(machstem, inside, outside):
    history = machstem.run_text("", set={
        "equations.gases": [{"name": "air", "gamma": 1.4}, {"name": "sf6", "gamma": 1.093}],
        "grid.cells": [32, 32], "define.box": "abs(x + y - 1) < 0.3 && abs(x - y) < 0.2",
        "initial": {"sf6": "box", "rho": f"box ? {inside} : {outside}", "u": 1, "v": 0.4, "p": 1},
        "boundary.all": "periodic", "time.end": 2}).history
    assert history["min_rho"].min() > 0.98
    assert history["max_rho"].max() < 1.002 * max(inside, outside)


@pytest.mark.parametrize("coordinates, side", [("axisymmetric", "axis"), ("cartesian", "wall")])
@pytest.mark.parametrize("p, end", [(1e3, 0.25), (1e5, 0.025)])
def test_gauges_ahead_of_a_blast_read_the_ambient_pressure(machstem, coordinates, side, p, end):
    places = {"axis": [1.3, 0], "ground": [0, 0.62], "corner": [0, 0], "air": [0.7, 0.53]}
    table = machstem.run_text("", set={
        "grid": {"cells": [96, 64], "upper": [1.5, 1], "coordinates": coordinates},
        "define.charge": "(x - 0.5)^2 + y^2 < 0.1^2",
        "initial": {"rho": "charge ? 10 : 1", "p": f"charge ? {p} : 1"},
        "boundary": {"all": "outflow", "x_lower": "wall", "y_lower": side}, "time.end": end,
        "probe": [{"name": name, "at": at} for name, at in places.items()]}).table("probes.csv")
    for name in places:
        readings = table[f"{name}_p"]
        assert readings.max() > 2 and readings[:np.argmax(readings > 2)].min() > 0.998, name
        rises = np.diff(readings) / readings[1:]
        zigzag = np.minimum(rises[:-2], rises[2:]).clip(0, -rises[1:-1])
        assert zigzag.max() < 1e-3, name


@pytest.mark.parametrize("cells, stretch", [(32, "s"), (50, "s"), (50, "sinh(3*s)/sinh(3)")])
def test_a_strong_blast_digs_no_hole_in_a_corner(machstem, cells, stretch):
    """Its foot and the mirror images look like one smooth valley, which would sink by half."""
    history = machstem.run_text("", set={
        "grid": {"cells": [cells, cells], "upper": [0.5, 0.5], "stretch": {"y": stretch}},
        "initial": {"rho": 1, "p": "x^2 + y^2 < 0.01 ? 1e5 : 1"},
        "boundary.all": "wall", "time.end": 0.005}).history
    assert history["min_p"].min() > 0.96 and history["min_p"][-1] > 1


DIAGONAL_STREAM = """
equations = { kind = "advection", velocity = [1, 1] }
grid.cells = [48, 48]
boundary.all = "periodic"
time.end = 8
"""


@pytest.mark.parametrize("name", ["ccrweno", "cweno5"])
def test_a_scalar_drifts_along_the_diagonal_within_its_bounds(machstem, name):
    settings = {"scheme.name": name, "initial.u": "(x - 0.5)^2 + (y - 0.5)^2 < 0.1"}
    history = machstem.run_text(DIAGONAL_STREAM, set=settings).history
    assert history["min_u"].min() > -0.01 and history["max_u"].max() < 1.01
    assert np.ptp(history["total_u"]) < 1e-13


@pytest.mark.parametrize("name", ["ccrweno", "cweno5"])
def test_noise_on_a_diagonal_wave_does_not_grow(machstem, name):
    settings = {"scheme.name": name, "initial.u": "sin(2*pi*(x + y)) + 0.01*random()"}
    result = machstem.run_text(DIAGONAL_STREAM, set=settings)
    assert np.abs(result.fields["u"] - result.snapshot(0)["u"]).max() < 0.01


@pytest.mark.parametrize("ratio", [10, 1000])
@pytest.mark.parametrize("variant", ["ccrweno", "weno5", "weno5:flux=roe", "crweno5", "weno3",
                                     "weno5:form=finite-difference", "weno5:variables=conserved"])
def test_round_off_does_not_grow_at_a_contact_that_stands_still(machstem, variant, ratio):
    history = machstem.run_text("", set=scheme(variant) | {
        "grid.cells": [32, 32], "boundary.all": "wall", "time.end": 1000, "time.max_steps": 600,
        "initial": {"rho": f"x + 0.3*sin(6*y) > 0.51 ? {ratio} : 1", "p": "1 + 1e-13*sin(170*x^2)"},
    }).history
    assert max(history["max_u"].max(), -history["min_u"].min()) < 1e-8
