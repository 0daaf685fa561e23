"""The sections of docs/verification-materials.md."""

import numpy as np
from matplotlib.figure import Figure
from system import materials as theory
from system.conftest import Result
from system.levels import finest

from verification.tools import Runner, picture, table
from verification.two_gases import HEADINGS, SCHEMES, draw_both_halves

OPENING = """# Verification: liquids, explosives and reactions

Part of [Verification](verification.md). The manuals are [Materials](materials.md) and
[Reactions](reactions.md).
"""


def by_scheme(run: Runner, case: str, settings: dict) -> list[Result]:
    return [run(case, settings | {"scheme.name": name}) for name in SCHEMES]


def film(result: Result, indices: list[int], unit: float, name: str, caption: str) -> str:
    figure = Figure(figsize=(12, 3.3), layout="constrained")
    for axes, index in zip(figure.subplots(1, len(indices)), indices):
        shade = finest(result.snapshots[index], "schlieren") ** 0.2
        draw_both_halves(axes, result.snapshot(index), shade, cmap="Greys")
        axes.set(title=f"t = {result.times[index] / unit:.3g}")
    return picture(figure, name, caption)


def tubes(run: Runner) -> str:
    rows = []
    for name, (_, _, truth) in theory.TUBES.items():
        cells = 4000 if name == "water, air" else 2000
        errors = [np.abs(theory.star_state(result, name) / truth - 1).max()
                  for result in by_scheme(run, "water-air-tube", theory.tube(name, cells))]
        rows.append([name, str(cells), *(f"{error:.2%}" for error in errors)])
    return f"""## Water and air in a tube

The left side starts at 1 GPa, and the right at 0.1 MPa. A figure is the largest error in the
pressure, the velocity and the two densities between the waves.

{table(["Left, right", "Cells", *HEADINGS], rows)}"""


def weak_shocks(run: Runner) -> str:
    rows = []
    for name, settings in theory.WEAK_SHOCKS.items():
        case = {"equations.materials": [theory.AIR, theory.WATER], "grid.cells": [400]} | settings
        results = by_scheme(run, str(run.machstem.case("")), case)
        rows.append([name, *(f"{theory.overshoot(result):.1%}" for result in results)])
    return f"""## Weak shocks in water

A shock takes water from 0.1 to 1.5 MPa, on 400 cells. This is its overshoot, as a share of that
jump.

{table(["The shock starts", *HEADINGS], rows)}"""


def bubble(run: Runner) -> str:
    paths = [theory.keller_miksis(),
             *map(theory.bubble_radius, by_scheme(run, "bubble-collapse", {}))]
    rows = [["Time of collapse, µs", *(f"{1e6 * t[R.argmin()]:.2f}" for t, R in paths)],
            ["Least radius, over the first", *(f"{R.min():.3f}" for _, R in paths)]]
    return f"""## A collapsing bubble

`bubble-collapse` has 100 cells to the first radius, and so 10 to the last.

{table(["", "Keller and Miksis (1980)", *HEADINGS], rows)}"""


def drop(run: Runner) -> str:
    coarse, fine = (theory.focus(run("water-drop", settings)) for settings in (
        {"time.end": 5.4e-6, "output.interval": 1e-7}, theory.FINE_DROP))
    pictures = film(run("water-drop", {"time.end": 2e-5}), [1, 2, 4], 1e-6, "water-drop",
                    "A shock passes a drop of water")
    return f"""## A shock on a drop

In `water-drop`, the wave inside the drop is reflected from its far side as tension. By the rays of
Xu et al. (2023), that focuses 0.372 radii behind the centre. Here the least pressure lies at
{coarse:.2f} radii on the bundled 32 cells to the radius, and at {fine:.2f} on 128. The times of
these schlieren pictures are in µs.

{pictures}"""


def jet(run: Runner) -> str:
    result = run("bubble-in-water", {})
    times, places = theory.jet(result)
    speeds = np.diff(places) / np.diff(times)
    return f"""## A shock on a bubble

In the photographs of Bourne and Field (1992), a jet speeds up as it crosses the bubble, outruns the
shock, and leaves two lobes of air. In `bubble-in-water` the near wall speeds up from
{speeds[2]:.0f} to {speeds.max():.0f} m/s. The times are in µs.

{film(result, [8, 13, 17], 1e-6, "bubble-in-water", "A jet crosses a bubble")}"""


def blast(run: Runner) -> str:
    rows = []
    for z, loads in theory.blast_loads(run("tnt-sphere", {})).items():
        pairs = zip(loads, theory.AIR_BLAST[z])
        rows.append([str(z), *(f"{ours:.1f} ({ours / truth - 1:+.0%})" for ours, truth in pairs)])
    return f"""## A sphere of TNT

`tnt-sphere`, with the differences from Kingery and Bulmash (1984) as fitted by Swisdak (1994).
Their charge lies on the ground, and so acts as 1.8 times its mass in free air. The products here do
not burn on in the air, as real ones do, and the impulses are low.

{table(["Distance, m/kg^(1/3)", "Peak overpressure, kPa", "Impulse, kPa ms/kg^(1/3)"], rows)}"""


def detonation(run: Runner) -> str:
    settings = {"time.end": 72, "grid.lower": [-20], "grid.cells": [1000]}
    stable = by_scheme(run, "detonation", settings)
    fronts = [theory.front_and_spike(result, 24) for result in stable]
    rows = [["Speed", f"{theory.CJ_SPEED:.4f}", *(f"{speed:.4f}" for speed, _ in fronts)],
            ["Spike of pressure", f"{theory.SPIKE:.2f}", *(f"{p:.2f}" for _, p in fronts)]]
    for E, truth, results in ((25, "under 1", stable), (26, "over 1", by_scheme(
            run, "detonation", settings | theory.PULSATING))):
        rows.append([f"Growth at E = {E}", truth, *(
            f"{theory.pulsation(r, 60, 72) / theory.pulsation(r, 0, 12):.2f}" for r in results)])
    cells = film(run("cellular-detonation", {"time.end": 20}), [6, 8, 10], 1,
                 "cellular-detonation", "The cells of a detonation")
    return f"""## One-step detonation

`detonation` has 40 cells to the half-reaction length. The growth is that of the front's pulsation,
over five periods. The limit of stability is E = 25.26 (Henrick, Aslam and Powers 2006).

{table(["", "Theory", *HEADINGS], rows)}
In `cellular-detonation`, transverse waves sweep the front. The pictures show the channel and its
mirror image.

{cells}"""


SECTIONS = (tubes, weak_shocks, bubble, drop, jet, blast, detonation)
