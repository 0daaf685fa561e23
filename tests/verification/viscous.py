"""Viscous flows against other people's data, and flows with shear and gravity."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from system.conftest import Result
from system.flows import scheme
from system.published import (CAVITY, SPECTRAL_CAVITY, TAYLOR_GREEN, TUBE_WALL, cavity_error,
                              centre_lines, tube_wall_density)

from verification.tools import RANKS, Runner, picture, table

SCHEMES = ("ccrweno", "weno5")

OPENING = """# Verification: viscous flows, shear and gravity

Part of [Verification](verification.md). Exact solutions are in the test suite: a manufactured one,
heated Couette flow, a Stokes layer, Becker's shock and the decay of sound.
"""


def draw(axes: Axes, result: Result, values: np.ndarray, title: str) -> None:
    data = result.snapshot()
    extent = (data["x"][0], data["x"][-1], data["y"][0], data["y"][-1])
    image = axes.imshow(values, origin="lower", extent=extent, cmap="turbo")
    axes.figure.colorbar(image, ax=axes, shrink=0.8)
    axes.set_title(title, fontsize="medium")


def shock_tube(run: Runner) -> str:
    figure = Figure(figsize=(13, 3.4), layout="constrained")
    *fields, wall = figure.subplots(1, 3)
    rows = []
    for axes, name in zip(fields, SCHEMES):
        result = run("viscous-shock-tube", scheme(name), RANKS)
        draw(axes, result, result.fields["rho"], f"Density, {name}")
        axes.set(xlim=(0.4, 1), ylim=(0, 0.3))
        wall.plot(np.linspace(0.001, 0.999, 500), result.fields["rho"][0], label=name, linewidth=1)
        rows.append([f"`{name}`", *(f"{rho:.1f}" for rho in tube_wall_density(result))])
    wall.plot(TUBE_WALL.keys(), TUBE_WALL.values(), "k.", label="Zhou, Xu and Liu")
    wall.set(xlim=(0.4, 1), title="Density on the wall")
    wall.legend()
    rows.append(["Zhou, Xu and Liu", *(f"{rho:.1f}" for rho in TUBE_WALL.values())])
    return f"""## Viscous shock tube

`viscous-shock-tube` on 500 × 250 cells, beside the 1500 × 750 of Zhou, Xu and Liu (Phys. Fluids 30,
2018). The table has the density on the lower wall.

{table(["x", *map(str, TUBE_WALL)], rows)}
Their whole profile is not part of Machstem. Interpolated to our 500 cells, it lies 1.1 RMS from
`ccrweno` and 2.3 from `weno5`.

{picture(figure, "viscous-shock-tube", "Density in the viscous shock tube")}"""


def taylor_green(run: Runner) -> str:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    energy, dissipation = figure.subplots(1, 2)
    rows = []
    for name in SCHEMES:
        history = run("taylor-green", scheme(name) | {"output.snapshots": False}, RANKS).history
        # Sound trades energy with the flow, with a period of about 0.2.
        time = np.arange(0, 10.01, 0.02)
        kinetic = np.interp(time, history["time"], history["kinetic"])
        rate = (kinetic[:-20] - kinetic[20:]) / 0.4
        energy.plot(time, kinetic, label=name)
        dissipation.plot(time[10:-10], rate)
        rows.append([f"`{name}`", f"{kinetic[250]:.5f}", f"{kinetic[500]:.5f}", f"{rate.max():.5f}",
                     f"{time[10 + rate.argmax()]:.2f}"])
    published = TAYLOR_GREEN
    energy.plot([5, 10], [published["E5"], published["E10"]], "k.", label="spectral, 512³")
    dissipation.plot(published["peak time"], published["peak"], "k.")
    energy.set(xlabel="t", title="Kinetic energy")
    dissipation.set(xlabel="t", title="-dE/dt")
    energy.legend()
    rows.append(["Spectral, 512³", *map(str, published.values())])
    return f"""## Taylor-Green vortex

`taylor-green` at Mach 0.1 and an effective 128³, beside the incompressible simulation of the
High-Order CFD Workshop (case C3.5). -dE/dt is a difference over 0.4.

{table(["", "E at t = 5", "E at t = 10", "Peak of -dE/dt", "At t"], rows)}
{picture(figure, "taylor-green", "Energy and dissipation of the Taylor-Green vortex")}"""


def cavity(run: Runner) -> str:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    rows = []
    flows = [(100, 48, 15), (1000, 104, 40)]
    for axes, (reynolds, cells, end) in zip(figure.subplots(1, 2), flows):
        for name in SCHEMES:
            result = run("cavity", scheme(name) | {"define.Re": reynolds, "time.end": end,
                                                   "grid.cells": [cells, cells]}, RANKS)
            place, u, v = centre_lines(result)
            line, = axes.plot(place, u, label=name, linewidth=1)
            axes.plot(place, v, "--", color=line.get_color(), linewidth=1)
            rows.append([str(reynolds), f"{cells}²", f"`{name}`",
                         f"{cavity_error(result, CAVITY[reynolds]):.4f}"])
            if (reynolds, name) == (1000, "ccrweno"):
                spectral = cavity_error(result, SPECTRAL_CAVITY)
        for points in CAVITY[reynolds]:
            axes.plot(points.keys(), points.values(), "k.")
        axes.set(title=f"Re {reynolds}: u on x = 0.5, and v on y = 0.5 (dashed)", xlabel="y, or x")
        axes.legend()
    return f"""## Lid-driven cavity

`cavity` at Mach 0.2, beside the points of Ghia, Ghia and Shin (J. Comput. Phys. 48, 1982) that the
picture shows.

{table(["Re", "Cells", "Scheme", "Largest difference"], rows)}
At Re 1000 those points are up to 0.011 slower than the spectral solution of Botella and Peyret
(1998). From that, `ccrweno` differs by {spectral:.4f} at the same points.

{picture(figure, "cavity", "Velocities on the centre lines of the cavity")}"""


def shear_and_gravity(run: Runner) -> str:
    figure = Figure(figsize=(13, 7), layout="constrained")
    axes = figure.subplot_mosaic("abc;ddd")
    layer = run("kelvin-helmholtz", {"grid.cells": [96, 144]}, RANKS)
    draw(axes["a"], layer, layer.fields["dye"], "kelvin-helmholtz, 96 × 144: dye")
    axes["a"].set_ylim(-7, 7)
    bubble = run("thermal-bubble", {"grid.cells": [64, 64]}, RANKS)
    pressure = bubble.fields["p"]
    potential = pressure / (287 * bubble.fields["rho"]) * (1e5 / pressure) ** (2 / 7)
    draw(axes["b"], bubble, potential - 300, "thermal-bubble, 64²: θ - 300 K")
    mixing = run("rayleigh-taylor-mixing", {"grid.cells": [160, 160]}, RANKS)
    draw(axes["c"], mixing, mixing.fields["rho"], "rayleigh-taylor-mixing, 160²: ρ")
    jet = run("jet", {}, RANKS)
    draw(axes["d"], jet, np.log10(jet.fields["rho"]), "jet, 480 × 240: log₁₀ ρ")
    return f"""## Shear and gravity

Four bundled cases with `ccrweno`, at their last times.

{picture(figure, "shear-and-gravity", "A shear layer, a bubble, a mixing layer and a jet")}"""


SECTIONS = (shock_tube, taylor_green, cavity, shear_and_gravity)
