# mypy: disable-error-code="import"
"""The pipeline that ParaView is given. It runs the user's script and catches whatever that raises.

Left to itself, ParaView would let one rank's exception strand the others in a render, end the
process on sys.exit, and abort on a missing display.
"""

import importlib.util
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

from paraview import catalyst, servermanager, simple
from paraview.modules.vtkPVPythonCatalyst import vtkCPPythonScriptV2Helper
from paraview.modules.vtkRemotingServerManager import vtkSMExtractsController

sys.dont_write_bytecode = True
sys.path.append(str(Path(__file__).parent))

from machstem_catalyst import display, ranks  # noqa: E402

# The plugin puts the script's path here, and reads the reason for a failure from the next entry.
_description = vtkCPPythonScriptV2Helper.GetActiveInstance().GetDataDescription()
_notes = _description.GetUserData().GetAbstractArray("machstem")
_path = Path(_notes.GetValue(0))
_script = ModuleType("machstem_script")


def _explain(error: BaseException) -> str:
    if isinstance(error, display.NoDisplay):
        return str(error)
    if isinstance(error, SyntaxError):
        return f"line {error.lineno}: SyntaxError: {error.msg}"
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f"line {frame.lineno}: " for frame in frames if frame.filename == str(_path)]
    return f"{lines[-1] if lines else ''}{type(error).__name__}: {error}"


def _guarded(work: Callable[[], object]) -> None:
    reason = ""
    try:
        work()
    except BaseException as error:
        reason = _explain(error)
    if reason:
        _notes.InsertNextValue(reason)
    if ranks.largest(bool(reason)):
        for extractor in servermanager.ProxyManager().GetProxiesInGroup("extractors").values():
            vtkSMExtractsController.SetExtractorEnabled(extractor.SMProxy, False)


def _import_script() -> None:
    global _script
    sys.path.append(str(_path.parent))
    spec = importlib.util.spec_from_file_location(_script.__name__, _path)
    if spec is None or spec.loader is None:
        raise ImportError("a script is a Python file whose name ends in .py")
    _script = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(_script)
    if hasattr(_script, "DoCoProcessing"):
        raise ImportError("this script is for ParaView 5.8 or older; export it again")
    if not simple.GetExtractors() and not hasattr(_script, "catalyst_execute"):
        raise ImportError("the script has neither an extractor nor a catalyst_execute function")


def _call_hook(name: str, *arguments: object) -> None:
    _guarded(lambda: getattr(_script, name, lambda *_: None)(*arguments))


def catalyst_initialize() -> None:
    if _loaded:
        _call_hook("catalyst_initialize")


def catalyst_execute(info: object) -> None:
    _call_hook("catalyst_execute", info)


def catalyst_finalize() -> None:
    if _loaded:
        _call_hook("catalyst_finalize")


display.refuse_views_without_display()
_guarded(_import_script)
_loaded = not ranks.largest(_notes.GetNumberOfValues() > 1)
options = getattr(_script, "options", None) or catalyst.Options()
