"""Bodies for the tests: STL surfaces, and random rooms with thin walls."""

import itertools
import struct

import numpy as np

WAVY = "s + 0.05*sin(2*pi*s)"
GASES = [{"name": "air", "gamma": 1.4, "gas_constant": 1},
         {"name": "helium", "gamma": 1.648, "gas_constant": 5}]


def sphere_triangles(divisions):
    """8 divisions^2 triangles with their corners on the unit sphere, indexed [triangle, corner]."""
    cells = [(i, j) for i in range(divisions) for j in range(divisions - i)]
    grid = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in cells]
    grid += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in cells if i + j < divisions - 1]
    octant = np.array([[(i, j, divisions - i - j) for i, j in corners] for corners in grid])
    octant = np.sin(np.pi / 2 * octant / divisions)  # evens out their sizes
    octant /= np.linalg.norm(octant, axis=2, keepdims=True)
    signs = [(a, b, c) for a in (1, -1) for b in (1, -1) for c in (1, -1)]
    return np.concatenate([(octant * s)[:, ::np.prod(s)] + 0.0 for s in signs])


def prism_triangles(polygon, bottom, top):
    """Of a convex polygon that is drawn out along z."""
    low, high = ([(x, y, z) for x, y in polygon] for z in (bottom, top))
    ends = [[end[0], end[k - 1], end[k]] for end in (low, high) for k in range(2, len(low))]
    sides = [corners for k in range(len(low))
             for corners in ([low[k - 1], low[k], high[k]], [low[k - 1], high[k], high[k - 1]])]
    return np.array(ends + sides, dtype=float)


def binary_stl(triangles, header=b"unit sphere"):
    records = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in triangles)
    return header.ljust(80) + struct.pack("<I", len(triangles)) + b"".join(records)


def rotation(draw, dimensions):
    turn, _ = np.linalg.qr(draw.normal(size=(dimensions, dimensions)))
    return turn


class Room:
    """A box in the unit square or cube, which is closed too. Two seeds in four lay the inner side
    of its walls on faces or on centres of cells."""

    def __init__(self, seed, dimensions):
        self.draw = draw = np.random.default_rng(seed)
        self.dimensions = dimensions
        self.cells = int(draw.integers(*{2: (20, 32), 3: (12, 15)}[dimensions]))
        self.is_aligned = seed % 4 < 2
        if self.is_aligned:
            lower, upper = ((draw.integers(2, 4, (2, dimensions)) + seed % 2 / 2) / self.cells)
            self.centre, self.half = (1 + lower - upper) / 2, (1 - lower - upper) / 2
            self.turn = np.eye(dimensions)
        else:
            self.centre = 0.5 + draw.uniform(-0.03, 0.03, dimensions)
            self.half = draw.uniform(0.17, 0.22, dimensions)
            self.turn = rotation(draw, dimensions)
        self.thickness = draw.choice([0.1, 0.1, 0.6, 1]) / self.cells

    def heights(self, half):
        """Formulas of how far a place lies beyond each pair of sides of a box of this half size."""
        along = ["+".join(f"({a!r})*({x} - {c!r})" for a, x, c in zip(axis, "xyz", self.centre))
                 for axis in self.turn.T]
        return [f"abs({a}) - {h!r}" for a, h in zip(along, half)]

    def depth(self, half):
        return f"max({', '.join(self.heights(half))})"

    def frame(self):
        """Posts along the edges. Gas that wraps round a bare one may have its centroid in the room,
        where an integral would count it."""
        pairs = itertools.combinations(self.heights(self.half), 2)
        second = "max(" + ", ".join(f"min({a}, {b})" for a, b in pairs) + ")"
        posts = f"max({self.depth(self.half)}, -{second}) - {0.6 / self.cells}"
        return [] if self.is_aligned else [{"name": "frame", "distance": posts}]

    def bodies(self, folder):
        inner, outer = self.half, self.half + self.thickness
        if self.thickness * self.cells > 0.5 and self.draw.random() < 0.6:
            return [{"distance": f"max(-{self.depth(inner)}, {self.depth(outer)})"}]
        if self.dimensions == 3:
            cube = prism_triangles([(-1, -1), (1, -1), (1, 1), (-1, 1)], -1, 1)
            shells = np.concatenate([cube * half @ self.turn.T for half in (inner, outer)])
            (folder / "room.stl").write_bytes(binary_stl(self.centre + shells))
            return [{"stl": "room.stl"}]
        planks = []  # they overlap at the corners
        for d, sign in itertools.product((0, 1), (-1, 1)):
            corners = np.array([(a, b * outer[1 - d]) for a, b in (
                (inner[d], -1), (outer[d], -1), (outer[d], 1), (inner[d], 1))])
            places = self.centre + sign * corners[:, ::1 - 2 * d] @ self.turn.T
            planks.append({"name": f"plank{len(planks)}", "polygon": places.tolist()})
        return planks

    def case(self, folder):
        """Gas at rest. Each amount has an integral within the room and one outside it."""
        amounts = {"mass": "rho", "heat": "energy", "dyed": "rho*dye"}
        case = {"grid.cells": [self.cells] * self.dimensions, "boundary.all": "wall",
                "body": self.frame() + self.bodies(folder),
                "define.depth": self.depth(self.half + self.thickness / 2),
                "equations.tracers": ["dye"], "initial": {"T": 1, "p": 1, "dye": "x > 0.5"}}
        if not self.is_aligned and self.draw.random() < 0.3:
            case["grid.stretch.y"] = WAVY
        if self.draw.random() < 0.4:
            case |= {"equations.kind": "navier-stokes", "equations.viscosity": 0.003}
        if self.draw.random() < 0.3:
            case["equations.gases"] = GASES
            case["initial"]["helium"] = "y > 0.55"
            amounts["light"] = "rho*helium_mass_fraction"
        return case | {"output.integrals": {
            f"{name}_{place}": f"depth {sign} 0 ? {formula} : 0"
            for name, formula in amounts.items() for place, sign in (("in", "<"), ("out", ">"))}}
