"""For pvpython: sets up a picture of a run and saves it as File > Save Catalyst State does."""

import sys

from paraview import catalyst, simple
from paraview.detail.catalyst_export import save_catalyst_state

index, script = sys.argv[1:]
reader = simple.Xdmf3ReaderS(registrationName="run.xdmf", FileName=[index])
view = simple.CreateView("RenderView", ViewSize=[400, 100], OrientationAxesVisibility=0)
view.CameraParallelProjection, view.CameraParallelScale = 1, 0.5
view.CameraPosition, view.CameraFocalPoint = [2, 0.5, 5], [2, 0.5, 0]
shown = simple.Show(reader, view, Representation="Surface", Ambient=1, Diffuse=0)
simple.ColorBy(shown, ("CELLS", "rho"))
colours = simple.GetColorTransferFunction("rho")
colours.AutomaticRescaleRangeMode, colours.ColorSpace = "Never", "RGB"
colours.RGBPoints = [0, 0, 0, 0, 25, 1, 1, 1]
picture = simple.CreateExtractor("PNG", view, registrationName="picture")
picture.Writer.FileName = "grey_{timestep}.png"
picture.Writer.ImageResolution = [400, 100]
save_catalyst_state(script, catalyst.Options())
