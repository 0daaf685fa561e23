"""Writes docs/verification*.md and their pictures. Run it as ./bootstrap verification."""

import contextlib
import tempfile
from pathlib import Path

from verification import central, gallery, geometry, hard_flows, scalar, two_gases, viscous
from verification.tools import DOCS, Runner

OPENING = """# Verification

`./bootstrap verification` runs everything on these pages and rewrites them, in about an hour on two
cores. The text is in `tests/verification/`. The test suite pins the coarser grids.
[Viscous flows, shear and gravity](verification-viscous.md) have a page of their own, and so do
[bodies, axisymmetry and stretched grids](verification-geometry.md).

The central schemes are compared with K. Cooley, *Central Compact-Reconstruction WENO Methods* (PhD
thesis, 2018), and the steady solvers with Baird (2019). L1 is the mean absolute error of the
density, or of u for a scalar law.
"""

PAGES = {
    "verification": (OPENING, (*central.SECTIONS, gallery.section, hard_flows.section,
                               *scalar.SECTIONS)),
    "verification-viscous": (viscous.OPENING, viscous.SECTIONS),
    "verification-two-gases": (two_gases.OPENING, two_gases.SECTIONS),
    "verification-geometry": (geometry.OPENING, geometry.SECTIONS),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        run = Runner(Path(folder))
        with contextlib.closing(run.machstem):
            for name, (opening, sections) in PAGES.items():
                parts = [opening]
                for section in sections:
                    print(f"{section.__module__}.{section.__name__}", flush=True)
                    parts.append(section(run))
                (DOCS / f"{name}.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
