"""Steady states beside the tables of Baird (2019), and the orders of the transport schemes."""

import math
from typing import Any

from verification.tools import Runner, table

# (example, cells): the thesis's max and L1 errors; its iterations for marching, sweeping at
# omega = 1 and at its best omega; and the best omega here
THESIS = {
    (2, 80): ("8.13e-6 / 8.45e-7", "2098 / 964 / 241", 3),
    (2, 160): ("1.37e-7 / 5.65e-8", "3981 / 1831 / 753", 2.1),
    (2, 320): ("1.21e-8 / 4.22e-9", "7580 / 3478 / 1444", 2.1),
    (3, 80): ("4.8e-3 / 1.66e-4", "482 / 244 / 154", 1.5),
    (3, 160): ("2.05e-4 / 5.77e-6", "941 / 484 / 256", 1.75),
    (3, 320): ("2.58e-6 / 3.97e-7", "1839 / 952 / 510", 1.75),
    (4, 40): ("3.75e-5 / 2.18e-6", "242 / 236 / 114", 2),
    (4, 80): ("1.29e-6 / 2.48e-8", "418 / 410 / 179", 2),
    (5, 80): ("2.99e-5 / 4.74e-6", "1828 / 1615 / 513", 2.1),
    (6, 40): ("2.79e-5 / 9.65e-6", "229 / 211 / 78", 2.1),
    (6, 80): ("1.75e-6 / 7.88e-7", "429 / 395 / 135", 2.1),
}
THESIS_EXAMPLE_1 = {80: "1.12e-2", 160: "5.8e-3", 320: "2.9e-3", 640: "1.5e-3"}
THESIS_POST_PROCESSING = {
    (2, 80): "3.0e-3 to 3.0e-5", (2, 160): "1.6e-3 to 3.8e-5", (2, 320): "8.5e-4 to 1.8e-5",
    (3, 80): "3.2e-3 to 5.2e-4", (3, 160): "1.6e-3 to 6.5e-5", (3, 320): "8.1e-4 to 9.1e-6",
}
SHOCKS = {2: 0.625, 3: 2 * math.pi / 3}


def solve(run: Runner, example: int, cells: int, **keys: object) -> Any:
    settings = {f"steady.{key}": value for key, value in keys.items()}
    settings["grid.cells"] = [cells] * (1 if example < 4 else 2)
    return run(f"steady-{example}", settings)


def errors_of(result: Any) -> str:
    errors = result.summary["errors"]["u"]
    return f"{errors['linf']:.2e} / {errors['l1']:.2e}"


def example_1(run: Runner) -> str:
    scheme = {"name": "weno3", "form": "finite-difference", "weights": "js", "epsilon": 1e-6}
    rows = []
    for cells, thesis in THESIS_EXAMPLE_1.items():
        result = run("burgers-source", {"grid.cells": [cells], "scheme": scheme, "time.cfl": 0.5})
        rows.append([str(cells), errors_of(result), thesis])
    return f"""## Burgers' equation with a source

Example 1 of Baird (2019): `burgers-source` with finite-difference `weno3`, `js` weights, epsilon
1e-6 and CFL 0.5. The thesis's errors do not reproduce. They are first order, about 0.29 dt, which
points to an error in time; ours reach the scheme's order once epsilon outweighs the indicators.

{table(["Cells", "Max / L1 error", "Thesis L1"], rows)}"""


def steady_states(run: Runner) -> str:
    rows = []
    for (example, cells), (errors, counts, omega) in THESIS.items():
        results = [solve(run, example, cells, method="marching"),
                   solve(run, example, cells, omega=1), solve(run, example, cells, omega=omega)]
        steps = " / ".join(str(result.summary["steps"]) for result in results)
        rows.append([str(example), str(cells), errors_of(results[0]), errors, steps, str(omega),
                     counts])
    headers = ["Example", "Cells", "Max / L1 error", "Thesis", "Iterations", "Best omega", "Thesis"]
    return f"""## Steady states

`steady-2` to `steady-6`, to a largest change of 1e-11. Errors are set to zero within 0.1 of a
shock. Iterations are those of marching, and of sweeping at omega = 1 and at the best omega.

{table(headers, rows)}
What differs from the thesis:

- Its unknowns lie on nodes, and ours at cell centres. Most of its counts for Examples 2 and 3 stop
  on the mean change, which comes sooner.
- Its 2D errors cover one line of the grid, and ours the whole domain. In Example 4 the solution is
  piecewise constant on that line, and the kinks at the edges of the fan go unseen.
- Its sweeps for Example 3 converge sooner, to a shock in the wrong place. Ours restore the mean.
"""


def defect_correction(run: Runner) -> str:
    rows = []
    for example, cells, omega in [(2, 320, 2.1), (3, 320, 1.75), (4, 160, 2), (5, 160, 2),
                                  (6, 160, 2)]:
        stop = {"criterion": "residual", "tolerance": 1e-9}
        swept, corrected = (result.summary["steady"]["residual_evaluations"] for result in (
            solve(run, example, cells, omega=omega, **stop),
            solve(run, example, cells, method="defect-correction", **stop)))
        rows.append([str(example), str(cells), str(swept), str(corrected),
                     f"{swept / corrected:.1f}"])
    return f"""## Defect correction

Evaluations of the WENO residual until it is below 1e-9 everywhere. The thesis has no such method.

{table(["Example", "Cells", "Best sweeping", "Defect correction", "Ratio"], rows)}"""


def post_processing(run: Runner) -> str:
    rows = []
    for (example, cells), thesis in THESIS_POST_PROCESSING.items():
        result = solve(run, example, cells)
        shock, x = result.summary["shock"], result.solution["x"]
        miss = abs(result.table("shocks.csv")["x"][0] - SHOCKS[example]) / (x[1] - x[0])
        rows.append([str(example), str(cells), f"{miss:.4f}",
                     f"{shock['l1_raw']:.1e} to {shock['l1_postprocessed']:.1e}", thesis])
    return f"""## Shock location and post-processing

L1 errors over all cells but the shock's own. The thesis's raw errors for Example 2 include that
cell. Post-processing lowers the error, but does not restore third order.

{table(["Example", "Cells", "Shock's error in cells", "L1, raw to processed", "Thesis"], rows)}"""


def transport(run: Runner) -> str:
    rows = []
    for case, dimensions, cells, scheme in [
        ("viscous-burgers", 1, 100, {"name": "compact4"}),
        ("viscous-burgers", 1, 100, {"name": "centered"}),
        ("sine-advection-2d", 2, 40, {"name": "compact4"}),
        ("sine-advection-2d", 2, 40, {"name": "cip"}),
        *(("sine-advection-2d", 2, 40, {"name": "semi-lagrangian", "interpolation": interpolation})
          for interpolation in ("linear", "cubic", "quintic")),
        ("rotating-disc", 2, 50, {"name": "cip"}),
        ("rotating-disc", 2, 50, {"name": "semi-lagrangian"}),
        ("buckley-leverett", 1, 200, {"name": "ccrweno"}),
    ]:
        coarse, fine = (
            run(case, {"scheme": scheme, "grid.cells": [n] * dimensions}).summary["errors"]["u"]
            for n in (cells, 2 * cells))
        rows.append([f"`{case}`", ", ".join(scheme.values()), f"{cells}, {2 * cells}",
                     f"{coarse['l1']:.2e}, {fine['l1']:.2e}",
                     f"{math.log2(coarse['l1'] / fine['l1']):.2f}"])
    return f"""## Transport schemes

Each at its default CFL number. The last two cases have jumps, which hold the order to 1 at most.

{table(["Case", "Scheme", "Cells per side", "L1 errors", "Order"], rows)}"""


SECTIONS = (example_1, steady_states, defect_correction, post_processing, transport)
