"""Writes docs/verification-geometry.md: bodies, radii and stretched grids against theory."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from system import geometry as theory
from system.conftest import Result

from verification import walls
from verification.tools import Runner, picture, table

SCHEMES = ("ccrweno", "weno5")
WAVY = "s + 0.08*sin(2*pi*s)"

OPENING = """# Verification: geometry

Part of [Verification](verification.md). Each case is bundled, and runs as it stands unless a
setting is named. [Geometry](geometry.md) is the manual.
"""


def both(run: Runner, case: str, settings: dict[str, object] | None = None) -> list[Result]:
    return [run(case, (settings or {}) | {"scheme.name": name}) for name in SCHEMES]


def compared(results: Sequence[Result], *rows: tuple[str, str, Callable[[Result], str]]) -> str:
    return table(["", "Reference", *(f"`{name}`" for name in SCHEMES)],
                 [[name, truth, *map(measure, results)] for name, truth, measure in rows])


def beside(value: float, truth: float, digits: int = 4) -> str:
    return f"{value:.{digits}f} ({100 * (value / truth - 1):+.2f}%)"


def draw(axes: Axes, result: Result, name: str, title: str, contours: int = 30,
         values: np.ndarray | None = None, **style: object) -> None:
    data = result.snapshot()
    solid = data["solid"].reshape(-1, *data["solid"].shape[-2:])[0]
    values = data[name].reshape(-1, *solid.shape)[0] if values is None else values
    values = np.ma.masked_where(solid > 0, values)
    axes.set_facecolor("0.8")
    axes.pcolormesh(data["x"], data["y"], values, **({"cmap": "turbo"} | style))
    if contours:
        levels = np.linspace(values.min(), values.max(), contours + 2)[1:-1]
        axes.contour(data["x_centre"], data["y_centre"], values, levels, colors="black",
                     linewidths=0.25)
    axes.set_aspect("equal")
    axes.set_title(title, fontsize="medium")


def orders(run: Runner) -> str:
    ball = {"rho": "(1 + exp(-(4*x/(1 + t))^2))/(1 + t)^3", "u": "x/(1 + t)",
            "p": "(1 + t)^(-3*gamma)"}
    studies = [
        ("`vortex`, stretched", "vortex", 2, (32, 64, 128, 256),
         {"grid.stretch": {"x": WAVY, "y": WAVY}, "time.end": 1}),
        ("Spherical expansion", "sedov-radial", 1, (40, 80, 160, 320),
         {"grid.coordinates": "spherical", "initial": ball, "exact": ball, "time.end": 0.3,
          "boundary.x_upper": "exact"}),
        ("`supersonic-vortex`", "supersonic-vortex", 2, (20, 40, 80, 160), {}),
    ]
    rows = []
    for title, case, dimensions, sizes, settings in studies:
        for name in SCHEMES:
            found = [run(case, settings | {"grid.cells": [n] * dimensions, "scheme.name": name})
                     for n in sizes]
            errors = np.array([result.summary["errors"]["rho"]["l1"] for result in found])
            rows.append([title, f"`{name}`", f"{sizes[0]} to {sizes[-1]}", f"{errors[-1]:.2e}",
                         ", ".join(f"{k:.2f}" for k in np.log2(errors[:-1] / errors[1:]))])
    return f"""## Orders

The stretch is `{WAVY}` in both directions, so widths vary threefold. In the expansion
u = r/(1 + t) carries a Gaussian bump of density out from the centre. `supersonic-vortex` runs
between two curved bodies.

{table(["Flow", "Scheme", "Cells across", "Last L1 of ρ", "Order at each doubling"], rows)}"""


def wedge_and_cone(run: Runner) -> str:
    figure = Figure(figsize=(12, 7.6), layout="constrained")
    text = ""
    for row, body, (angle, ratio) in zip(figure.subplots(2, 2), ("wedge", "cone"), (
            theory.oblique_shock(3, 15), theory.taylor_maccoll(2, 20))):
        results = both(run, body)
        level = (1 + theory.behind_shock({"wedge": 3, "cone": 2}[body], np.radians(angle))[1]) / 2
        for axes, result, name in zip(row, results, SCHEMES):
            draw(axes, result, "p", f"{body}, {name}", contours=0, vmin=1, vmax=1.05 * ratio)
            axes.plot([0, 1 / np.tan(np.radians(angle))], [0, 1], "w--", lw=0.8)
            axes.set(xlim=(-0.1, 1.15), ylim=(0, 1))
        text += compared(
            results,
            (f"`{body}`: shock angle", f"{angle:.2f}°",
             lambda r: f"{theory.shock_angle(r, level):.2f}°"),
            ("Mean wall pressure, x from 0.4 to 1", f"{ratio:.4f}",
             lambda r: beside(theory.flank_pressure(r, body)[0], ratio)),
            ("Largest departure from that mean", "0",
             lambda r: f"{100 * theory.flank_pressure(r, body)[1]:.2f}%")) + "\n"
    return f"""## Wedge and cone

The references are the oblique-shock relations and the Taylor-Maccoll equation, whose shocks are
dashed. The cone's grid is axisymmetric.

{text}{picture(figure, "wedge-and-cone", "Pressure round a wedge and a cone")}"""


def step(run: Runner) -> str:
    results = both(run, "forward-step", {})
    figure = Figure(figsize=(10, 7), layout="constrained")
    for axes, result, name in zip(figure.subplots(2), results, SCHEMES):
        draw(axes, result, "rho", name, vmin=0, vmax=6.6)
    rows = compared(
        results,
        ("Pressure at the foot of the step", f"{theory.pitot_pressure(3):.3f}, if steady",
         lambda r: f"{r.fields['p'][0, 47]:.3f}"),
        ("x of the bow shock on the floor", "", lambda r: f"{theory.bow_shock(r, 3)[0]:.3f}"),
        ("x of the Mach stem on the roof", "", lambda r: f"{theory.bow_shock(r, 3)[-1]:.3f}"))
    return f"""## Forward-facing step

Density at t = 4 on 240 × 80 cells, with no special treatment of the corner. As in Woodward and
Colella (1984), the Mach stem stands above the step's face and sheds a slip line. The corner
leaves a layer of entropy on the step, where the reflected shock makes a small Mach stem.

{rows}
{picture(figure, "forward-step", "Density in the Mach 3 tunnel with a step")}"""


def bow_shocks(run: Runner) -> str:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    rows = []
    for pair, mach in zip(figure.subplots(1, 4).reshape(2, 2), (3, 20)):
        results = both(run, "bow-shock", {"define.mach": mach})
        for axes, result, name in zip(pair, results, SCHEMES):
            draw(axes, result, "rho", f"Mach {mach}, {name}")
        pitot = theory.pitot_pressure(mach)
        rows += [
            [f"Mach {mach}: pressure at the nose", f"{pitot:.2f}",
             *(beside(theory.nose_pressure(r, "cylinder"), pitot, 2) for r in results)],
            ["Stand-off over the radius", f"{0.386 * np.exp(4.67 / mach**2):.3f}",
             *(f"{-1 - theory.bow_shock(r, mach)[90]:.3f}" for r in results)],
            ["Shock's distance from a smooth curve, in cells", "0",
             *(f"{theory.shock_roughness(r, mach):.2f}" for r in results)]]
    return f"""## Cylinder at Mach 3 and 20

`bow-shock` has 30 cells to the radius. The references are Rayleigh's pitot formula, and Billig's
(1967) fit to experiments, which is good to about 10%. A carbuncle would bulge the shock by many
cells.

{table(["", "Reference", *(f"`{name}`" for name in SCHEMES)], rows)}
{picture(figure, "bow-shocks", "Density before a cylinder at Mach 3 and Mach 20")}"""


def sedov(run: Runner) -> str:
    results = both(run, "sedov-radial")
    radius, *profiles = theory.sedov(np.geomspace(1e-14, 1, 4000))
    at_shock = {"u": 0.375 / 1.2, "rho": 6, "p": 0.375**2 / 1.2}
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    for axes, (name, scale), exact in zip(figure.subplots(1, 3), at_shock.items(), profiles):
        axes.plot([*(0.75 * radius), 0.75], [*(scale * exact), 0], "k", lw=0.7, label="Sedov")
        for result, label in zip(results, SCHEMES):
            axes.plot(result.solution["x"], result.solution[name], ".", ms=2, label=label)
        axes.set(title=name, xlabel="r")
    figure.axes[1].legend()
    published = {0.9802: (0.9645, 0.7651, 0.8658), 0.9096: (0.8514, 0.3450, 0.5982),
                 0.7629: (0.6720, 0.0974, 0.4241), 0.5180: (0.4448, 0.0123, 0.3760)}
    rows = [[f"{r:.4f}", ", ".join(f"{value:.4f}" for value in values), *(
        ", ".join(f"{np.interp(0.75 * r, result.solution['x'], result.solution[name]) / scale:.4f}"
                  for name, scale in at_shock.items()) for result in results)]
            for r, values in published.items()]
    return f"""## Sedov's cylindrical blast

`sedov-radial` has 400 cells. These are u, ρ and p over their exact values at the shock, beside four
rows of the table of Kamm and Timmes (2007).

{table(["r over the shock's", "Table", *(f"`{name}`" for name in SCHEMES)], rows)}
{picture(figure, "sedov-radial", "Sedov's cylindrical blast")}"""


def nozzle(run: Runner) -> str:
    results = both(run, "nozzle")
    figure = Figure(figsize=(12, 2.4), layout="constrained")
    for axes, result, name in zip(figure.subplots(1, 2), results, SCHEMES):
        data = result.fields
        mach = np.hypot(data["u"], data["v"]) / np.sqrt(theory.GAMMA * data["p"] / data["rho"])
        draw(axes, result, "", f"Mach number, {name}", values=mach)
    truth = theory.CHOKED_FLOW
    rows = compared(results, *(
        (f"Mass flow at the {place}", f"{truth:.4f}",
         lambda r, i=i: beside(theory.mass_flows(r)[i].mean(), truth))  # type: ignore[misc]
        for place, i in (("inlet", slice(20)), ("throat", slice(80, 120)),
                         ("exit", slice(-20, None)))))
    return f"""## Choked nozzle

The reference is one-dimensional theory. Each flow is the mean over the cross-sections near there.

{rows}
{picture(figure, "nozzle", "Mach number in a converging-diverging nozzle")}"""


def sphere(run: Runner) -> str:
    solid, flat = both(run, "sphere"), both(run, "sphere-axisymmetric")
    figure = Figure(figsize=(12, 4), layout="constrained")
    *maps, curves = figure.subplots(1, 3, width_ratios=[1, 1, 2])
    for axes, result, title in zip(maps, (solid[0], flat[0]), ("3D, beside z = 0", "axisymmetric")):
        draw(axes, result, "p", f"{title}, ccrweno", vmin=1, vmax=12.1)
    for result, style in ((solid[0], "C0."), (flat[0], "k")):
        wall = theory.surface(result, "sphere")
        curves.plot(np.degrees(np.arccos(-wall["normal_x"])), wall["p"], style, ms=2, lw=0.8)
    curves.set(xlabel="degrees from the nose", ylabel="wall pressure: 3D dots, axisymmetric line")
    rows = [[title, *(f"{measure(r, 4 if r in solid else 1):.3f}"
                      for pair in zip(solid, flat) for r in pair)] for title, measure in (
        ("Pressure at the nose; 12.061 in theory", lambda r, _: theory.nose_pressure(r, "sphere")),
        ("Force on the front half", lambda r, parts: parts * theory.force(r, "sphere_x")),
        ("Stand-off over the radius", lambda r, _: -1 - theory.bow_shock(r, 3)[0]))]
    return f"""## Sphere at Mach 3

`sphere` has 20 cells to the radius, and an STL file of 2592 triangles. `sphere-axisymmetric` has
40. The pressure at the nose depends on where the shock lies within its cell. From 20 to 50 cells
to the radius it scatters between 11.0 and 12.05, with every scheme.

{table(["", *(f"`{name}`, {grid}" for name in SCHEMES for grid in ("3D", "2D"))], rows)}
{picture(figure, "sphere", "A sphere in 3D and on an axisymmetric grid")}"""


def flat_plate(run: Runner) -> str:
    results = both(run, "flat-plate")
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for result, name in zip(results, SCHEMES):
        axes.plot(*theory.friction_over_blasius(result), ".-", label=name)
    axes.set(xlabel="x", ylabel="friction over Blasius's", ylim=(0.95, 1.05))
    axes.legend()
    rows = compared(results, (
        "Friction over Blasius's, x from 0.2 to 1", "1",
        lambda r: "{:.3f} to {:.3f}".format(*np.sort(theory.friction_over_blasius(r)[1])[[0, -1]])))
    return f"""## Flat plate

`flat-plate` is at Mach 0.3, with Re = 10,000 at x = 1.

{rows}
{picture(figure, "flat-plate", "Skin friction on a flat plate")}"""


def cylinder_wakes(run: Runner) -> str:
    steady, shedding = both(run, "cylinder-re40"), both(run, "cylinder-re100")
    figure = Figure(figsize=(12, 6), layout="constrained")
    axes = figure.subplot_mosaic("ab;cc", height_ratios=[1, 1.3])
    data = steady[0].snapshot()
    stream = np.cumsum(data["rho"] * data["u"] * np.diff(data["y"])[:, None], axis=0)
    draw(axes["a"], steady[0], "u", "Re 40: u and streamlines, ccrweno", contours=0)
    axes["a"].contour(data["x_centre"], data["y"][1:], stream, colors="black", linewidths=0.5,
                      levels=[-0.01, -0.005, -0.001, 0.001, 0.02, 0.1, 0.3, 0.6, 1, 1.5])
    axes["a"].set(xlim=(-1.5, 3.5), ylim=(0, 2))
    for result, name in zip(shedding, SCHEMES):
        time, drag, lift = result.table("forces.csv").values()
        axes["b"].plot(np.r_[time, np.nan, time], 2 * np.r_[drag, np.nan, lift], lw=0.8, label=name)
    axes["b"].set(xlabel="t", ylim=(-0.6, 1.8), title="Re 100: drag and lift coefficients")
    axes["b"].legend(loc="center right")
    data = shedding[0].snapshot()
    vorticity = (np.gradient(data["v"], data["x_centre"], axis=1)
                 - np.gradient(data["u"], data["y_centre"], axis=0))
    draw(axes["c"], shedding[0], "", "Re 100: vorticity, ccrweno", contours=0, values=vorticity,
         cmap="RdBu_r", vmin=-2, vmax=2)
    axes["c"].set(xlim=(-2, 14), ylim=(-2.3, 2.3))
    at_40 = compared(
        steady,
        ("Re 40: drag coefficient", "1.50 to 1.52",
         lambda r: beside(4 * theory.force(r, "cylinder_x"), 1.51, 3)),
        ("Wake length over the diameter", "2.2 to 2.35", lambda r: f"{theory.wake_length(r):.2f}"))
    at_100 = compared(
        shedding,
        ("Re 100: Strouhal number", "0.164", lambda r: beside(theory.shedding(r)[0], 0.164)),
        ("Mean drag coefficient", "1.33 to 1.35", lambda r: beside(theory.shedding(r)[1], 1.34, 3)),
        ("Amplitude of the lift coefficient", "0.33", lambda r: f"{theory.shedding(r)[2]:.3f}"))
    return f"""## Cylinder at Re 40 and 100

Both are at Mach 0.25, on stretched grids with about 20 cells to the diameter. The references are
incompressible: Fornberg (1980) and Dennis and Chang (1970); Park et al. and Liu et al. (1998).
Percentages are from the middle of a range. At Re 40, half as many cells again change the drag of
`weno5` by 0.1%, so its excess is not one of the grid. At Re 100 it is: there they take the drag
to 1.386 and the amplitude of the lift to 0.338.

{at_40}
{at_100}
{picture(figure, "cylinder-wakes", "The wake of a cylinder at Re 40 and Re 100")}"""


SECTIONS = (orders, walls.sealed_room, wedge_and_cone, walls.lift, step, bow_shocks, sedov, nozzle,
            sphere, walls.heating, flat_plate, cylinder_wakes)
