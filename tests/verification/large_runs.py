"""The sections of docs/verification-large-runs.md."""

import numpy as np
from PIL import Image
from system import large_runs as measures
from system.conftest import Result
from system.levels import finest
from system.materials import CJ_SPEED

from verification.tools import DOCS, RANKS, Runner, table

OPENING = """# Verification: mixing and blast loads

Part of [Verification](verification.md). The manual is [Views and maps](large-runs.md). Each picture
is one that `machstem plot` draws of the bundled case.
"""


def drawn(run: Runner, result: Result, stem: str, name: str, caption: str, *options: str) -> str:
    run.machstem.command("plot", result.folder, *options)
    picture = Image.open(result.folder / f"{stem}.png").convert("RGB")
    picture.thumbnail((1200, 1200))
    picture.quantize().save(DOCS / "images" / f"{name}.png")
    return f"![{caption}](images/{name}.png)"


def layer(run: Runner) -> str:
    result = run("rayleigh-taylor-3d", {}, RANKS)
    means = measures.view(result, "profile")
    times, *columns = (means[name] for name in ("time", "width", "mixing_fraction"))
    rows = [[f"{t:g}", *(f"{np.interp(t, times, column):.3f}" for column in columns)]
            for t in (1, 1.5, 2, 2.5)]
    profile = drawn(run, result, "view_profile_fraction", "layer-profile",
                    "The mean share of heavy gas", "--view", "profile")
    spectra = drawn(run, result, "view_spectrum", "layer-spectra", "Spectra in the middle plane",
                    "--view", "spectrum")
    return f"""## A multimode Rayleigh-Taylor layer

`rayleigh-taylor-3d`, on 64 × 96 × 64 cells. X is the heavy gas's share of the volume, and ⟨X⟩ its
mean over a plane. The width is W = ∫⟨X⟩(1 - ⟨X⟩) dy, and the mixing fraction is ∫⟨X (1 - X)⟩ dy /
W. Lee, Jin, Yu and Glimm (2007) give about 0.8 for the latter in developed layers, from simulations
and experiments. A grid this small holds only the first generation of bubbles, so it does not
measure the growth constant of a turbulent layer.

{table(["Time", "Width", "Mixing fraction"], rows)}
{profile}

{spectra}
"""


def burst(run: Runner) -> str:
    result = run("air-burst", {}, RANKS)
    line = measures.maps(run("air-burst", measures.balloon(4000)))
    names = ("arrival", "peak")
    above = {name: finest(result.folder / "maps.h5", name)[0, :, 40] for name in names}
    r = np.hypot((np.arange(64) + 0.5) / 16 - 1, np.sqrt(2) / 32)
    rows = [[f"{r[j]:.2f}", *(f"{unit * value:.{digits}f}"
                              for name, unit, digits in zip(names, (1e3, 1e-3), (2, 0))
                              for value in (above[name][j],
                                            np.interp(r[j], line["x_centre"], line[name])))]
            for j in (32, 40, 48, 56)]
    walls = drawn(run, result, "maps_walls", "burst-walls", "The maps on the wall")
    ground = drawn(run, result, "impulse_y0", "burst-ground", "The impulse on the ground",
                   "--field", "impulse", "--slice", "y=0", "--range", "0,500")
    return f"""## A burst near a wall

`air-burst`, whose finest cells are 6 cm wide. Straight above the charge, the first shock is that of
a burst in free air. The table sets it beside a 1D run with cells of 1 mm. Cells this coarse round
off the peak, and the foot of the shock arrives early. The row of facets along a sharp edge has
[too low a pressure](geometry.md#what-the-grid-can-hold).

{table(["Distance, m", "Arrival, ms", "In 1D", "Peak, kPa", "In 1D"], rows)}
{ground}

{walls}
"""


def soot(run: Runner) -> str:
    result = run("soot-foil", {}, RANKS)
    speed, length, width = measures.soot_cells(result)
    return f"""## A soot foil

In `soot-foil`, the map of arrival times gives a mean speed of {speed:.3f}, where Chapman and
Jouguet's is {CJ_SPEED:.3f}. The cells are {length:.1f} long and {width:.0f} wide;
the bend in the first front sets that width.

{drawn(run, result, "soot", "soot-foil", "The greatest pressure", "--field", "soot")}
"""


SECTIONS = (layer, burst, soot)
