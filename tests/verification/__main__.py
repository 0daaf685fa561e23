"""Writes docs/verification.md and its pictures. Run it as ./bootstrap verification."""

import contextlib
import tempfile
from pathlib import Path

from verification import central, gallery, hard_flows, scalar
from verification.tools import DOCS, Runner

OPENING = """# Verification

`./bootstrap verification` runs everything on this page and rewrites it, in about ten minutes on two
cores. The text is in `tests/verification/`. The test suite pins the coarser grids.

The central schemes are compared with K. Cooley, *Central Compact-Reconstruction WENO Methods* (PhD
thesis, 2018), and the steady solvers with Baird (2019). L1 is the mean absolute error of the
density, or of u for a scalar law.
"""

SECTIONS = (*central.SECTIONS, gallery.section, hard_flows.section, *scalar.SECTIONS)


def main() -> None:
    parts = [OPENING]
    with tempfile.TemporaryDirectory() as folder:
        run = Runner(Path(folder))
        with contextlib.closing(run.machstem):
            for section in SECTIONS:
                print(f"{section.__module__}.{section.__name__}", flush=True)
                parts.append(section(run))
    (DOCS / "verification.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
