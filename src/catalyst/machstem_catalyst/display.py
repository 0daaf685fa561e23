# mypy: disable-error-code="import"
"""ParaView built for X aborts the process when it renders without a display. This raises first."""

import ctypes

from paraview import simple
from vtkmodules.vtkRenderingCore import vtkRenderWindow

from . import ranks


class NoDisplay(Exception):
    pass


def _display_has_opengl() -> bool:
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    # Never closed: a server resets, and refuses clients for a moment, when its last one leaves.
    display = ctypes.c_void_p(x11.XOpenDisplay(None))
    numbers = [ctypes.byref(ctypes.c_int()) for _ in range(3)]
    return bool(display) and bool(x11.XQueryExtension(display, b"GLX", *numbers))


def _refuse(*_arguments: object, **_keywords: object) -> None:
    raise NoDisplay(
        "it renders pictures, and ParaView finds no X display with OpenGL; "
        "put 'xvfb-run -a' in front of mpirun, or use a ParaView built with OSMesa or EGL"
    )


def refuse_views_without_display() -> None:
    """Collective. Scripts that only write data need no display, and are left to run."""
    needs_x = vtkRenderWindow().IsA("vtkXOpenGLRenderWindow")
    if ranks.largest(needs_x and not _display_has_opengl()):
        simple.CreateView = _refuse
