"""Regenerates docs/verification*.md."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "system"))  # its modules import each other by name
