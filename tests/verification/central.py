"""The central schemes beside the tables and figures of Cooley (2018)."""

import math

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from system.flows import cross_section_16, excess_variation, l1, scheme

from verification.tools import RANKS, Runner, picture, table

CLASSIC = "ccrweno-classic:epsilon=1e-6"

# title, case, dimensions, dt/dx, other settings, and the thesis's L1 error by cells per side
TABLES = [
    ("3.1", "sine-advection", 1, 0.05, {},
     {50: 1.86e-5, 100: 5.67e-7, 200: 1.77e-8, 400: 5.44e-10, 800: 1.66e-11}),
    ("3.2", "density-wave", 1, 0.05, {},
     {50: 9.73e-3, 100: 4.37e-4, 200: 1.34e-5, 400: 4.12e-7, 800: 1.25e-8}),
    ("3.3", "sine-advection-2d", 2, 0.2, {}, {20: 7.87e-5, 40: 2.27e-6, 80: 6.92e-8, 160: 2.13e-9}),
    ("3.4", "vortex", 2, 0.05, {"define.stream_y": 0.5},
     {40: 1.94e-3, 80: 5.61e-5, 120: 8.31e-6, 160: 2.10e-6, 200: 7.06e-7}),
]


def with_orders(errors: dict[int, float]) -> list[str]:
    cells, values = list(errors), list(errors.values())
    orders = [math.log(values[i] / values[i + 1]) / math.log(cells[i + 1] / cells[i])
              for i in range(len(cells) - 1)]
    return [f"{values[0]:.2e}", *(f"{e:.2e} ({p:.2f})" for e, p in zip(values[1:], orders))]


def convergence(run: Runner) -> str:
    rows = []
    for title, case, dimensions, ratio, settings, thesis in TABLES:
        columns = [with_orders(thesis)]
        classic, default = (
            {n: l1(run(case, settings | scheme(variant) | {"grid.cells": [n] * dimensions},
                       RANKS if dimensions > 1 else 1))
             for n in thesis}
            for variant in (f"{CLASSIC}:mesh_ratio={ratio}", "ccrweno"))
        columns += [with_orders(classic), with_orders(default)]
        ratios = [classic[n] / thesis[n] for n in thesis]  # the last table's are quoted below
        for i, (cells, *errors) in enumerate(zip(thesis, *columns)):
            rows.append([f"{title}, `{case}`, dt/dx = {ratio}" if i == 0 else "", str(cells),
                         *errors])
    fast = scheme(f"{CLASSIC}:mesh_ratio=0.025") | {"define.stream_y": 5.5, "grid.cells": [80, 80]}
    printed = l1(run("vortex", fast, RANKS))
    return f"""## Convergence: the thesis's Tables 3.1 to 3.4

L1 errors, with observed orders in brackets. `ccrweno-classic` has `js` weights, epsilon 1e-6 and
the dt/dx shown. `ccrweno` runs with its defaults. At its full step, the fourth-order error in time
takes over on the finest grids.

{table(["Table", "Cells per side", "Thesis", "`ccrweno-classic`", "`ccrweno`"], rows)}
What does not reproduce:

- The thesis gives no step for Tables 3.1 and 3.2. A staggered scheme's error grows as its step
  shrinks, and dt/dx = 0.05 is the step that matches.
- Table 3.3 is stated for dt/dx = 0.35. The published scheme is linearly unstable there: its limit
  in 2D is 0.21. At a stable step the errors are 1.3 to 1.8 times the printed ones.
- Table 3.4 does not reproduce. It prints integrals, which are divided by the area here. Its free
  stream is printed as (1, 5.5), which gives {printed:.1e} on 80 cells at dt/dx = 0.025; at the
  thesis's 0.05 that flow is beyond the stability limit. The rows above use (1, 0.5), and are
  {min(ratios):.1f} to {max(ratios):.1f} times the printed errors.
"""


def high_frequencies(run: Runner) -> str:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(xlabel="k, wavelengths on 150 cells", ylabel="largest density error")
    waves = range(5, 65, 5)
    for name in ("ccrweno", "ccrweno-classic", "cweno4", "cweno5"):
        # Such waves repeat every 30 cells, so one tile of the grid has the whole solution.
        tile = scheme(name) | {"grid.cells": [30, 30], "grid.upper": [0.2, 0.2]}
        errors = [run("high-frequency-waves", tile | {"define.k": k}).summary["errors"]["rho"]
                  for k in waves]
        axes.semilogy(waves, [error["linf"] for error in errors], marker="o", label=name)
    axes.legend()
    axes.grid(color="0.9")
    return f"""## High-frequency waves

`high-frequency-waves` at t = 1, as in Figure 3.12. The thesis's dt/dx = 0.35 is a CFL number of
0.76 here, beyond the limit of every staggered scheme, so each runs at its default. The order of the
schemes is the thesis's. From k = 25 on every scheme loses the wave, and the error is the amplitude
of its cell averages. The thesis's sharp dips at k = 30, 50 and 60 do not reproduce.

{picture(figure, "high-frequency-waves", "Largest error against wavenumber")}"""


def efficiency(run: Runner) -> str:
    central = "ccrweno,ccrweno-classic,cweno4,cweno5"
    point_values = "form=finite-difference:variables=conserved:flux=steger-warming:weights=yc"
    figure = Figure(figsize=(14, 4), layout="constrained")
    lines: dict[str, Line2D] = {}
    for axes, (case, cells, schemes) in zip(figure.subplots(1, 3), [
        ("density-wave", "100,200,400", "ccrweno,ccrweno-classic,weno5,crweno5"),
        ("sine-advection-2d", "20,40,80", central),
        ("vortex", "30,50,80", f"{central},weno5:{point_values},crweno5:{point_values}"),
    ]):
        rows = run.study("comparison.csv", "compare", case, "--cells", cells, "--schemes", schemes)
        for name in schemes.split(","):
            own = [row for row in rows if row["scheme"] == name]
            label = name.replace(f":{point_values}", ", finite differences")
            colour = lines[label].get_color() if label in lines else f"C{len(lines)}"
            lines[label], = axes.loglog([float(row["cpu_seconds"]) for row in own],
                                        [float(row["l1"]) for row in own], "o-", color=colour)
        axes.set(title=f"{case}: {cells} cells", xlabel="processor seconds", ylabel="L1 error")
    axes.legend(lines.values(), lines, loc="upper left", bbox_to_anchor=(1, 1))
    return f"""## Efficiency

Error against time on one core, from `machstem compare`, as in Figures 3.1, 3.5 and 3.6. The thesis
finds its scheme ahead of CWENO4 and CWENO5. Here that holds for `ccrweno`. It does not hold in 2D
for `ccrweno-classic`, whose nine-point systems cost far more than the explicit schemes, which go
one direction at a time.

{picture(figure, "efficiency", "Error against processor time")}"""


def oscillation(run: Runner) -> str:
    limited = [f"ccrweno-classic:limiter={name}" for name in ("subcell-relaxation", "hr2", "hr4")]
    rows = []
    for variant in ("ccrweno-classic", *limited, "cweno4", "cweno5", "ccrweno", "weno5"):
        results = [run("sod", scheme(variant)), run("lax", scheme(variant)),
                   run("sod", scheme(variant) | cross_section_16())]
        rows.append([f"`{variant}`", *(f"{l1(result):.2e}" for result in results[:2]),
                     *(f"{100 * excess_variation(result):.1f}%" for result in results)])
    headers = ["Scheme", "L1, Sod", "L1, Lax", "Excess, Sod", "Excess, Lax", "Excess, section"]
    return f"""## Oscillation

The excess of the density's total variation over the exact solution's, on 200 cells. The section is
the single shock on the right of Configuration 16, which the thesis uses to try its limiters. As
it reports, none of them cures the published scheme. Every scheme's excess there includes the dip
that a shock leaves behind where it starts from a sharp jump.

{table(headers, rows)}"""


def stability(run: Runner) -> str:
    rows = []
    for name in ("ccrweno", "ccrweno-classic", "cweno4", "cweno5", "weno5", "crweno5"):
        values = dict(list(row.values())[:2] for row in run.study("analysis.csv", "analyze", name))
        rows.append([f"`{name}`", *(f"{float(values[f'stable_cfl_{d}d']):.3f}" for d in (1, 2, 3))])
    return f"""## Stability limits

The largest linearly stable speed × dt/dx in each direction, from `machstem analyze`.

{table(["Scheme", "1D", "2D", "3D"], rows)}"""


SECTIONS = (convergence, high_frequencies, efficiency, oscillation, stability)
