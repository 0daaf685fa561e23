"""The published scheme beside the default one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from system.conftest import Result
from system.flows import scheme

from verification.tools import RANKS, Runner, picture

SCHEMES = ("ccrweno-classic", "ccrweno")


def draw_contours(axes: Axes, result: Result, limits: tuple[float, float], title: str) -> None:
    data = result.snapshot()
    extent = (data["x"][0], data["x"][-1], data["y"][0], data["y"][-1])
    axes.contour(data["rho"], np.linspace(*limits, 32)[1:-1], origin="lower", extent=extent,
                 colors="black", linewidths=0.35)
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.set_title(title, fontsize="medium")


def draw_pair(run: Runner, pair: list[Axes], case: str, cells: list[int]) -> None:
    results = [run(case, scheme(name) | {"grid.cells": cells}, RANKS) for name in SCHEMES]
    rho = results[-1].fields["rho"]
    for axes, result, name in zip(pair, results, SCHEMES):
        draw_contours(axes, result, (rho.min(), rho.max()), f"{case}\n{name}")


def shock_tubes(run: Runner) -> str:
    figure = Figure(figsize=(13, 6), layout="constrained")
    for column, (case, cells) in zip(figure.subplots(2, 3).T,
                                     [("sod", 200), ("lax", 200), ("shu-osher", 400)]):
        truth = run(case, {"grid.cells": 4000}).solution
        for axes, name in zip(column, SCHEMES):
            found = run(case, scheme(name) | {"grid.cells": cells}).solution
            axes.plot(truth["x"], truth.get("rho_exact", truth["rho"]), "k", linewidth=0.7)
            axes.plot(found["x"], found["rho"], ".", markersize=3)
            axes.set_title(f"{case}, {name}, {cells} cells", fontsize="medium")
    return picture(figure, "shock-tubes", "Density in three shock tubes")


def quadrants(run: Runner) -> str:
    figure = Figure(figsize=(12, 10), layout="constrained")
    for pair, number in zip(figure.subplots(3, 4).reshape(6, 2), (3, 4, 5, 12, 16, 17)):
        draw_pair(run, pair, f"riemann2d-{number:02}", [200, 200])
    return picture(figure, "riemann-problems", "Density contours of six 2D Riemann problems")


def instabilities(run: Runner) -> str:
    figure = Figure(figsize=(13, 6), layout="constrained")
    axes = figure.subplot_mosaic("abc;abd", gridspec_kw={"width_ratios": [1, 1, 6]})
    draw_pair(run, [axes["a"], axes["b"]], "rayleigh-taylor", [64, 256])
    draw_pair(run, [axes["c"], axes["d"]], "double-mach", [480, 120])
    for wedge in "cd":
        axes[wedge].set_xlim(0, 3)
    return picture(figure, "plume-and-wedge", "Rayleigh-Taylor plume and double Mach reflection")


def wedge(run: Runner) -> str:
    rho = run("double-mach", {"grid.cells": [1024, 256]}, RANKS).fields["rho"]
    figure = Figure(figsize=(9, 3))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 3), ylim=(0, 1))
    axes.imshow(rho, origin="lower", extent=(0, 4, 0, 1), cmap="turbo")
    axes.set_axis_off()
    return picture(figure, "double-mach", "Density in the double Mach reflection")


def section(run: Runner) -> str:
    return f"""## Gallery

The default scheme rings far less than the published one, most plainly in Lax's tube and behind the
shocks of Configurations 12 and 17. The line in the shock tubes is the exact solution or, for
Shu-Osher, `ccrweno` on 4000 cells.

{shock_tubes(run)}
Thirty density contours on 200 × 200 cells; each pair shares its levels.

{quadrants(run)}
The same on 64 × 256 and on 480 × 120 cells.

{instabilities(run)}
The density that `ccrweno` gives on 1024 × 256 cells.

{wedge(run)}"""
