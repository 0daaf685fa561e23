"""Renders the density in colour and as a numerical schlieren picture, and the walls in 3D."""

from typing import Any

from machstem_catalyst.pictures import Density, Schlieren, wall_pictures
from paraview import simple

flow = simple.TrivialProducer(registrationName="input")
pictures = (Density(flow), Schlieren(flow), *wall_pictures(flow))


def catalyst_execute(info: Any) -> None:
    for picture in pictures:
        picture.update(info.time)
