"""The unit tests' random Riemann problems, in far greater number."""

import os
import re
import subprocess

from system.conftest import MPI_ENVIRONMENT, PROGRAM

from verification.tools import Runner

SEEDS = 500


def section(_: Runner) -> str:
    report = subprocess.run(
        [PROGRAM.parent / "tests" / "unit_tests", "--gtest_filter=*HardFlows*"], check=True,
        env=os.environ | MPI_ENVIRONMENT | {"MACHSTEM_HARD_FLOWS": str(SEEDS)},
        stdout=subprocess.PIPE, text=True).stdout
    runs = SEEDS * len(re.findall(r"\[ +OK \]", report))
    return f"""## Hard flows

Seeded random Riemann problems in a closed or periodic box: two states on 64 cells, and four on
20 × 20. Densities and pressures differ by up to 1e10, Mach numbers reach 100, and vacuum forms.
`ccrweno`, `weno5`, `crweno5` and `muscl` each take {SEEDS} seeds in 1D and in 2D, with one gas
and with two.

All {runs} runs end with positive density and pressure, hold mass and energy to 1e-12, and take
under three times the steps that the fastest physical wave could ask for.
"""
