# mypy: disable-error-code="import"
"""Pictures that fit any case: of the domain, or in 3D of its middle plane in z and its walls."""

import math
import os

from paraview import simple

from . import versions
from .fields import (Proxy, body_surfaces, bounds, fluid_cells, has_bodies, main_variable,
                     value_range, with_ghost_cells, within_walls)

LONG_SIDE = int(os.environ.get("MACHSTEM_PIXELS", 1600))  # the solver sets it for catalyst.pixels
LEGEND_HEIGHT = 90


class View:
    """A cell array in colour above its legend, written to <name>_<frame>.png."""

    def __init__(self, source: Proxy, array: str, preset: str) -> None:
        self._source, self._array = source, array
        self._view = simple.CreateView("RenderView", OrientationAxesVisibility=0)
        self._view.UseColorPaletteForBackground = 0
        self._view.Background = [1, 1, 1]
        self._shown = simple.Show(source, self._view, Representation="Surface", Ambient=1,
                                  Diffuse=0)
        self._colours = self._colour(self._shown, preset)

    def update(self, time: float) -> None:
        self._colours.RescaleTransferFunction(*value_range(self._source, self._array, time))

    def _write_as(self, name: str) -> None:
        extractor = simple.CreateExtractor("PNG", self._view, registrationName=name)
        extractor.Writer.FileName = name + "_{timestep:05d}.png"
        extractor.Writer.ImageResolution = self._view.ViewSize

    def _colour(self, shown: Proxy, preset: str) -> Proxy:
        colours = simple.GetColorTransferFunction(self._array)
        colours.ApplyPreset(preset, True)
        colours.AutomaticRescaleRangeMode = "Never"
        shown.ColorArrayName = ["CELLS", self._array]
        shown.LookupTable = colours
        legend = simple.GetScalarBar(colours, self._view)
        legend.AutoOrient = 0
        legend.Orientation = "Horizontal"
        legend.WindowLocation = "Lower Center"
        legend.ScalarBarLength = 0.6
        legend.Title, legend.ComponentTitle = self._array, ""
        legend.TitleColor = legend.LabelColor = [0, 0, 0]
        legend.RangeLabelFormat = versions.number_format(".3g", legend.RangeLabelFormat)
        legend.Visibility = 1
        return colours


class Picture(View):
    """The whole domain, or its middle plane. The bodies of `flow` are left blank and outlined."""

    def __init__(self, name: str, source: Proxy, array: str, preset: str,
                 flow: Proxy = None) -> None:
        flow = flow or source
        (left, right), (bottom, top), (near, far) = bounds(flow)

        def in_plane(whole: Proxy) -> Proxy:
            if far <= near:
                return whole
            plane = simple.Slice(Input=whole, Triangulatetheslice=0)
            # Just off the middle, which is often the face between two cells or two blocks.
            plane.SliceType.Origin = [left, bottom, near + 0.500001 * (far - near)]
            plane.SliceType.Normal = [0, 0, 1]
            return plane

        cells = in_plane(source)
        super().__init__(within_walls(cells, flow) if has_bodies(flow) else cells, array, preset)
        # A 1D run is one row of cells: stretch it into a band.
        stretch = max(1.0, (right - left) / (top - bottom) / 16)
        self._shown.Scale = [1, stretch, 1]
        if has_bodies(flow):
            outline = simple.Show(in_plane(body_surfaces(flow)), self._view, LineWidth=3)
            outline.ColorArrayName = ["POINTS", ""]
            outline.AmbientColor = outline.DiffuseColor = [0, 0, 0]
        self._frame(left, right, stretch * bottom, stretch * top, far)
        self._write_as(name)

    def _frame(self, left: float, right: float, bottom: float, top: float, far: float) -> None:
        size = max(right - left, top - bottom)
        pixel = size / LONG_SIDE
        width = max(400, 2 * round((right - left) / pixel / 2))  # video encoders want even sizes
        height = 2 * round((top - bottom) / pixel / 2) + LEGEND_HEIGHT
        centre = [(left + right) / 2, top - height * pixel / 2]
        view = self._view
        view.ViewSize = [width, height]
        view.CameraParallelProjection = 1
        view.CameraParallelScale = height * pixel / 2
        view.CameraFocalPoint = [*centre, far]
        view.CameraPosition = [*centre, far + size]
        view.CameraViewUp = [0, 1, 0]


class Density(Picture):
    def __init__(self, source: Proxy) -> None:
        super().__init__("density", source, main_variable(source), versions.viridis())


class Schlieren(Picture):
    """Dark where the density is steep: grey = exp(-SHARPNESS * slope / largest slope)."""

    SHARPNESS = 20

    def __init__(self, source: Proxy) -> None:
        padded = fluid_cells(with_ghost_cells(source))
        gradient = simple.Gradient(Input=padded, ScalarArray=["CELLS", main_variable(source)])
        slope = simple.Calculator(Input=gradient, AttributeType="Cell Data")
        slope.ResultArrayName, slope.Function = "slope", "mag(Gradient)"
        super().__init__("schlieren", slope, "slope", "X Ray", source)
        self._colours.ColorSpace = "RGB"
        self._colours.NumberOfTableValues = 2048

    def update(self, time: float) -> None:
        steepest = value_range(self._source, self._array, time)[1] or 1.0
        points = []
        for share in ((i / 32) ** 2 for i in range(33)):
            points += [share * steepest, *3 * [math.exp(-self.SHARPNESS * share)]]
        self._colours.RGBPoints = points


class WallPicture(View):
    """The walls of a 3D case, seen from low x and high y and z."""

    def __init__(self, walls: Proxy, array: str) -> None:
        super().__init__(walls, array, versions.viridis())
        self._shown.Ambient, self._shown.Diffuse = 0.6, 0.4
        spans = bounds(walls)
        centre = [(low + high) / 2 for low, high in spans]
        size = math.hypot(*(high - low for low, high in spans))
        view = self._view
        view.ViewSize = [LONG_SIDE, 3 * LONG_SIDE // 4]
        view.CameraParallelProjection = 1
        view.CameraParallelScale = 0.6 * size
        view.CameraFocalPoint = centre
        view.CameraPosition = [x + size * way for x, way in zip(centre, (-1, 0.6, 0.8))]
        view.CameraViewUp = [0, 1, 0]
        self._write_as(f"walls_{array}")


def wall_pictures(flow: Proxy) -> list[View]:
    """None unless the case is 3D and has bodies."""
    near, far = bounds(flow)[2]
    if far <= near or not has_bodies(flow):
        return []
    walls = body_surfaces(flow)
    return [WallPicture(walls, array) for array in ("p", "heat_flux")]
