"""Writes docs/verification*.md and their pictures. Run it as ./bootstrap verification.

MACHSTEM_PAGES=verification,verification-geometry writes only those pages.
"""

import contextlib
import os
import subprocess
import tempfile
from pathlib import Path

from verification import (central, gallery, geometry, hard_flows, large_runs, materials, scalar,
                          steady, two_gases, viscous)
from verification.tools import DOCS, Runner

OPENING = """# Verification

The default scheme, `ccrweno`, comes first on each page. `./bootstrap verification` runs everything
and rewrites the pages, in one or two hours on two cores; their text is in `tests/verification/`.
The test suite pins the coarser grids. This page has inviscid flow in a box, and scalar laws. The
[README](../README.md#manual) lists the others.

The central schemes are compared with K. Cooley, *Central Compact-Reconstruction WENO Methods* (PhD
thesis, 2018), and the steady solvers with Baird (2019). L1 is the mean absolute error of the
density, or of u for a scalar law.
"""

PAGES = {
    "verification": (OPENING, (gallery.section, hard_flows.section, *central.SECTIONS,
                               *scalar.SECTIONS)),
    "verification-viscous": (viscous.OPENING, viscous.SECTIONS),
    "verification-two-gases": (two_gases.OPENING, two_gases.SECTIONS),
    "verification-materials": (materials.OPENING, materials.SECTIONS),
    "verification-large-runs": (large_runs.OPENING, large_runs.SECTIONS),
    "verification-geometry": (geometry.OPENING, geometry.SECTIONS),
    "verification-steady": (steady.OPENING, steady.SECTIONS),
}


def colophon() -> str:
    commit = subprocess.run(["git", "-C", DOCS, "describe", "--always", "--exclude=*"],
                            capture_output=True, text=True).stdout.strip()
    return f"Computed with commit {commit}.\n" if commit else ""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = Runner(Path(folder))
        with contextlib.closing(run.machstem):
            for name in os.environ.get("MACHSTEM_PAGES", ",".join(PAGES)).split(","):
                opening, sections = PAGES[name]
                parts = [opening]
                for section in sections:
                    print(f"{section.__module__}.{section.__name__}", flush=True)
                    parts.append(section(run))
                (DOCS / f"{name}.md").write_text("\n".join([*parts, colophon()]),
                                                 encoding="utf-8")


if __name__ == "__main__":
    main()
