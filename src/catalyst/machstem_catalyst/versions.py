# mypy: disable-error-code="import"
"""What ParaView's releases spell differently. Each answer comes from the ParaView at hand."""

from typing import Any

from paraview import simple
from paraview.modules.vtkRemotingViews import vtkSMTransferFunctionPresets


def ghost_cells_filter() -> Any:
    return getattr(simple, "GhostCells", None) or simple.GhostCellsGenerator


def viridis() -> str:
    presets = vtkSMTransferFunctionPresets.GetInstance()
    return "Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)"


def number_format(specification: str, example: str) -> str:
    """In the style of the example: that of printf, or from ParaView 6.1 on that of std::format."""
    return f"%{specification}" if "%" in example else f"{{:{specification}}}"
