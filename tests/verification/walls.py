"""The sections of docs/verification-geometry.md on what walls keep, and on lift and heating."""

import numpy as np
from matplotlib.figure import Figure
from system import geometry as theory
from system.conftest import Result
from system.shapes import Room

from verification.tools import Runner, picture, table

SCHEMES = ("ccrweno", "weno5", "muscl")
HEADERS = ["", "Reference", *(f"`{name}`" for name in SCHEMES)]
PLACES = (((0, 0), 4), ((0.5, 0.5), 4), ((0.3, 0.21), 0), ((0.7, 0.8), 30), ((0.1, 0.4), 45))


def each(run: Runner, case: str, settings: dict[str, object]) -> list[Result]:
    return [run(case, settings | {"scheme.name": name}) for name in SCHEMES]


def largest_change(history: dict[str, np.ndarray], name: str) -> float:
    amounts = (history[f"{name}_{place}"] for place in ("in", "out"))
    return max(float(np.ptp(amount) / amount[0]) for amount in amounts)


def sealed_room(run: Runner) -> str:
    case = Room(3, 2).case(run.machstem.folder)
    case["initial"]["p"] = "depth < 0 && x + y > 1.1 ? 300 : 1 + 1e-3*random()"
    text = run.machstem.case("time = { end = 1e9, max_steps = 100000 }\noutput.snapshots = false")
    histories = [result.history for result in each(run, str(text), case)]
    rows = [[title, "0", *(f"{largest_change(history, name):.0e}" for history in histories)]
            for title, name in (("Mass", "mass"), ("Energy", "heat"), ("Tracer", "dyed"))]
    rows.append(["Last speed along x", "0", *(
        f"{max(h['max_u'][-1], -h['min_u'][-1]):.0e}" for h in histories)])
    return f"""## A sealed room

A turned room with walls thinner than a cell stands in a closed box of {case["grid.cells"][0]}²
cells. A blast of pressure ratio 300 goes off inside it, and there is noise outside. These are the
largest relative changes on either side of the walls, in 100,000 steps.

{table(HEADERS, rows)}"""


def diamond(run: Runner) -> list[list[str]]:
    rows = []
    for cells in (50, 100):
        found = np.array([
            [theory.diamond_coefficients(result, turn)
             for result in each(run, "diamond", theory.diamond_at(cells, offset, turn))]
            for offset, turn in PLACES])
        errors = 100 * (found / theory.DIAMOND - 1)
        rows += [[f"`diamond`, {cells} cells to the chord: {name}", f"{theory.DIAMOND[k]:.5f}",
                  *(f"{error.min():+.1f}% to {error.max():+.1f}%" for error in errors[..., k].T)]
                 for k, name in enumerate(("CL", "CD"))]
    return rows


def aerofoil(run: Runner) -> list[list[str]]:
    rows = []
    for angle, truth, offsets in ((0, "0", [(0, 0.25), (0.4, 0.37)]),
                                  (2, "", [(0, 0), (0.3, 0.25), (0.8, 0.7)])):
        lifts = np.array([
            [theory.force(result, "wing_y") / 0.175
             for result in each(run, "diamond", theory.naca0012_at(80, offset, angle))]
            for offset in offsets])
        rows.append([f"NACA 0012 at {angle}°, 80 cells: CL", truth,
                     *(f"{lift.min():.3f} to {lift.max():.3f}" for lift in lifts.T)])
    return rows


def turned_cone(run: Runner) -> list[str]:
    """Its axis is along (6, 3, 2) / 7, and its tip at the origin."""
    along = "(6*x + 3*y + 2*z)/7"
    lower = [-0.11, -0.21, -0.26]
    case = {"grid": {"cells": [56] * 3, "lower": lower, "upper": [x + 1 for x in lower]},
            "body.distance": f"sqrt(max(x^2 + y^2 + z^2 - ({along})^2, 0)) - {along}*tan(pi/9)",
            "initial": {"rho": 1.4, "u": 12 / 7, "v": 6 / 7, "w": 4 / 7, "p": 1}, "time.end": 1.2,
            "boundary": {f"{axis}_lower": "initial" for axis in "xyz"}}
    truth = theory.taylor_maccoll(2, 20)[1]
    means = []
    for result in each(run, "cone", case):
        wall = theory.surface(result, "cone")
        flank = abs((6 * wall["x"] + 3 * wall["y"] + 2 * wall["z"]) / 7 - 0.55) < 0.15
        means.append(np.average(wall["p"][flank], weights=wall["area"][flank]))
    return ["`cone` in 3D, 56³ cells: wall pressure", f"{truth:.4f}",
            *(f"{mean:.4f} ({100 * (mean / truth - 1):+.1f}%)" for mean in means)]


def lift(run: Runner) -> str:
    rows = [*diamond(run), *aerofoil(run), turned_cone(run)]
    return f"""## Lift, wherever the body lies

Each range is over several places of the body within a cell. The diamond is also turned with its
stream by up to 45°, and its reference is shock-expansion theory.

The aerofoil is at Mach 0.5, with open sides one chord away and at t = 8, so its lift is short of
the 0.28 of free air. The cone's axis lies along (6, 3, 2).

{table(HEADERS, rows)}"""


def heating(run: Runner) -> str:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    rows = []
    for axes, cells in zip(figure.subplots(1, 2, sharey=True), (100, 200)):
        grid = [55 * cells // 100, 80 * cells // 100]
        results = each(run, "sphere-heating", {"grid.cells": grid})
        for result, name in zip(results, SCHEMES):
            wall = theory.surface(result, "sphere")
            axes.plot(np.degrees(np.arcsin(wall["y"])), wall["heat_flux"], ".", ms=3, label=name)
        axes.set(title=f"{cells} cells to the radius", xlabel="degrees from the nose", xlim=(0, 40),
                 ylim=(0, 20), ylabel="heat flux")
        found = zip(*map(theory.nose_heating, results))
        rows += [[title, truth, *map(form.format, values)] for (title, truth, form), values in zip((
            (f"{cells} cells to the radius: mean", "15.0", "{:.2f}"),
            ("Standard deviation", "", "{:.1%}"), ("On the axis", "", "{:.2f}")), found)]
    axes.legend()
    return f"""## Heating of a sphere at Mach 6

This is the heat flux within 10° of the nose in `sphere-heating`. The reference, the formula of Fay
and Riddell (1958), is itself good to about 10% here. At 100 cells to the radius, the boundary layer
has about four.

{table(HEADERS, rows)}
{picture(figure, "sphere-heating", "Heat flux on a sphere at Mach 6")}"""
