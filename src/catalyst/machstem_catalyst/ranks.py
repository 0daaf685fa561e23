# mypy: disable-error-code="import"
"""Agreement between the ranks, each of which runs the script on its own block."""

from vtkmodules.vtkCommonCore import vtkDoubleArray
from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController


def largest(value: float) -> float:
    """Collective: the largest of the ranks' values."""
    own, result = vtkDoubleArray(), vtkDoubleArray()
    own.InsertNextValue(value)
    vtkMultiProcessController.GetGlobalController().AllReduce(own, result, vtkCommunicator.MAX_OP)
    return float(result.GetValue(0))


def span(low: float, high: float) -> tuple[float, float]:
    """Collective: the interval that covers the ranks' intervals."""
    return -largest(-low), largest(high)
