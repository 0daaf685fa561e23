"""Whole cases drawn at random, and the same cases in other units and with their axes rearranged."""

import dataclasses
import random

import numpy as np

KINDS = {"euler": 9, "navier-stokes": 7, "advection": 2, "burgers": 1}
GAS_SCHEMES = {"ccrweno": 10, "weno5": 4, "muscl": 3, "cweno4": 1, "cweno5": 1, "crweno5": 2,
               "ccrweno-dual": 1, "ccrweno-classic": 1, "first-order": 0.3, "eno2": 0.3,
               "eno3": 0.3, "weno3": 0.5}
TRANSPORT_SCHEMES = dict.fromkeys(["compact4", "centered", "cip", "semi-lagrangian"], 2)
CLOSED_SIDES = {"periodic", "wall", "no-slip", "axis"}
MATERIALS = ("first", "second", "third", "fourth")


@dataclasses.dataclass
class Frame:
    """A case's own direction d is `axes[d]` here, times `signs[d]`. The rest are its units."""

    axes: tuple = (0, 1, 2)
    signs: tuple = (1, 1, 1)
    length: float = 1
    speed: float = 1
    density: float = 1
    temperature: float = 1

    def unit(self, name):
        pressure = self.density * self.speed**2
        return {"rho": self.density, "p": pressure, "T": self.temperature}.get(name, 1)

    def arranged(self, values):
        return [values[self.axes.index(axis)] for axis in range(len(values))]

    def vector(self, values, unit):
        return self.arranged([sign * unit * value for sign, value in zip(self.signs, values)])

    def velocities(self, values):
        return {"uvw"[self.axes[d]]: f"{self.signs[d] * self.speed}*({value})"
                for d, value in values.items()}

    def own_array(self, array):
        """From this frame's [z, y, x] to the case's own."""
        array = array.T.transpose(self.axes[:array.ndim])
        return np.flip(array, [d for d in range(array.ndim) if self.signs[d] < 0]).T


class RandomCase:
    """Each direction runs from -1 to 1, or a radius up to 2. Formulas use `a`, `b` and `c` for the
    place, in the case's own units.

    Extras are further materials, reactions, refinement and views. A stream of their own chooses
    them, so that a seed without them keeps its case."""

    def __init__(self, seed, extras=True):
        self.seed = seed
        self.draw = draw = random.Random(seed)
        self.extras = random.Random(f"extras {seed}") if extras else None
        self.dimensions = draw.choices([1, 2, 3], [3, 6, 2])[0]
        self.directions = range(self.dimensions)
        self.cells = [draw.randint(*[(20, 45), (12, 21), (8, 11)][self.dimensions - 1])
                      for _ in self.directions]
        self.kind = draw.choices(list(KINDS), list(KINDS.values()))[0]
        self.is_gas = self.kind in ("euler", "navier-stokes")
        self.draw_scheme()
        self.draw_geometry()
        self.draw_equations()
        self.initial = self.state(varies=True)
        self.sides = [self.draw_sides(d) for d in self.directions]
        self.draw_sources()
        self.end = draw.uniform(3, 6) / max(self.cells)
        self.probe = [draw.uniform(0.6, 0.95) for _ in self.directions]
        self.measures = self.chance(0.4)
        self.ranks = draw.choice([2, 2, 3, 4])
        self.frame = self.draw_frame()
        self.draw_reaction()
        self.draw_refinement()
        self.views = self.extra(0.3)

    def chance(self, probability):
        return self.draw.random() < probability

    def extra(self, probability):
        return self.extras is not None and self.extras.random() < probability

    @property
    def takes_everything(self):
        return (self.scheme["name"] not in ("crweno5", "ccrweno-dual", "ccrweno-classic",
                                            *TRANSPORT_SCHEMES) and "form" not in self.scheme)

    @property
    def fractions(self):
        return MATERIALS[1:len(self.gases)]

    def draw_scheme(self):
        names = GAS_SCHEMES | (TRANSPORT_SCHEMES if self.kind == "advection" else {})
        self.scheme = {"name": self.draw.choices(list(names), list(names.values()))[0]}
        has_options = self.is_gas and self.scheme["name"] in ("weno5", "muscl", "crweno5")
        if has_options and self.chance(0.4):
            self.scheme |= self.draw.choice([
                {"form": "finite-difference"}, {"variables": "primitive"},
                {"variables": "characteristic"}, {"flux": "hll"}, {"flux": "roe"}])

    def draw_geometry(self):
        draw = self.draw
        systems = ["axisymmetric", "spherical"][:3 - self.dimensions]
        self.coordinates = draw.choice(systems) if systems and self.chance(0.25) else "cartesian"
        self.radial = None if self.coordinates == "cartesian" else self.dimensions - 1
        self.lower = [draw.choice([0, 0, 0.4]) if d == self.radial else -1 for d in self.directions]
        self.upper = [2 if d == self.radial else 1 for d in self.directions]
        self.stretch = {d: draw.uniform(-0.15, 0.15) for d in self.directions if self.chance(0.15)}
        self.periodic = [d != self.radial and self.chance(0.3) for d in self.directions]
        self.body = None
        if self.is_gas and self.dimensions > 1 and self.chance(0.25):
            centre = [(low + high) / 2 + draw.uniform(-0.5, 0.5)
                      for low, high in zip(self.lower, self.upper)]
            self.body = {"centre": centre, "radius": draw.uniform(0.45, 0.6),
                         "turn": draw.uniform(0, 6) if self.chance(0.4) else None,
                         "T": draw.uniform(0.7, 1.5) if self.chance(0.3) else None}

    def draw_equations(self):
        draw = self.draw
        self.gases = [self.draw_gas() for _ in range(2 if self.is_gas and self.chance(0.3) else 1)]
        self.liquid = None
        if self.is_gas and self.takes_everything and self.extra(0.25):
            self.draw_materials()
        self.tracers = ["dye", "ink"][:draw.choice([0, 0, 0, 1, 2])] if self.is_gas else []
        self.viscosity = 10 ** draw.uniform(-4, -1), draw.choice([0, 0.7])
        self.velocity = [draw.uniform(-1, 1) for _ in self.directions]

    def draw_gas(self):
        return {"gamma": self.draw.uniform(1.05, 1.67), "R": self.draw.uniform(0.5, 2)}

    def draw_materials(self):
        """The last may be an explosive's products, or a liquid: `liquid` times as dense."""
        self.gases = [self.draw_gas() for _ in range(self.draw.randint(1, 4))]
        if self.chance(0.5):
            self.liquid = 10 ** self.draw.uniform(1, 3)
            self.gases[-1] |= {"gamma": self.draw.uniform(3, 7),
                               "p_inf": self.liquid * self.draw.uniform(1, 4)}
        elif self.chance(0.4):
            self.gases[-1]["rho0"] = self.draw.uniform(20, 40)

    def profile(self, low, high, varies):
        """A jump across an oblique surface, with ripples; or a constant."""
        one, other = (self.draw.uniform(low, high) for _ in range(2))
        if not varies:
            return str(one)
        places = [f"sin(pi*{x})" if wraps else x for x, wraps in zip("abc", self.periodic)]
        plane = " + ".join(f"{self.draw.uniform(-1, 1)}*{x}" for x in places)
        return (f"({one} + {other - one}*(0.8*({plane} > {self.draw.uniform(-0.3, 0.3)})"
                f" + 0.2*sin(3*({plane}))^2))")

    def state(self, varies=False):
        if not self.is_gas:
            return {"u": self.profile(0.2, 1.5, varies)}
        decades = self.draw.choice([0.2, 1]) if varies else 0.2
        state = {name: f"10^{self.profile(-decades, decades / 2, varies)}" for name in ("rho", "p")}
        state |= {d: self.profile(-1, 1, varies) for d in self.directions}
        state |= {name: self.profile(0, 1, varies) for name in self.tracers}
        room = "1"
        for name in self.fractions:
            share = f"min(1, max(0, {self.profile(-1, 2, varies)}))"
            state[name], room = f"{room}*{share}", f"{room}*(1 - {share})"
        if self.liquid:
            wet = state[self.fractions[-1]] if self.fractions else 1
            state["rho"] = f"{state['rho']}*(1 - {wet}) + {self.liquid}*{wet}"
        return state

    def draw_sides(self, d):
        if self.periodic[d]:
            return [{"kind": "periodic"}] * 2
        kinds = ["outflow", "initial", "state"]
        if self.is_gas:
            kinds = ["wall"] * 6 + kinds + ["far-field", "outlet", "reservoir"]
        kinds += ["no-slip"] * 6 if self.kind == "navier-stokes" else []
        sides = [self.draw_side(d, self.draw.choice(kinds)) for _ in range(2)]
        return [{"kind": "axis"}, sides[1]] if self.lower[d] == 0 else sides

    def draw_side(self, d, kind):
        state = self.state()
        if kind == "no-slip" and self.chance(0.4):
            along = {e: state[e] for e in self.directions if e not in (d, self.radial)}
            return {"kind": kind, "T": state["p"]} | along
        keys = {"state": list(state), "far-field": list(state), "outlet": ["p"],
                "reservoir": [key for key in state if isinstance(key, str)]}.get(kind, [])
        return {"kind": kind} | {key: state[key] for key in keys}

    def draw_sources(self):
        self.gravity = self.equilibrium = None
        if self.is_gas and self.chance(0.25):
            self.gravity = [self.draw.uniform(-1, 1) for _ in self.directions]
            if not any(self.periodic) and self.chance(0.5) and not self.liquid:
                height = " + ".join(f"{g}*{x}" for g, x in zip(self.gravity, "abc"))
                self.equilibrium = dict.fromkeys(("rho", "p"), f"exp({height})")
        self.relaxation = 10 ** self.draw.uniform(-5, 1) if self.chance(0.15) else None
        self.sponge = self.chance(0.1)

    def draw_reaction(self):
        """Of any stiffness, between tracers or between gases."""
        gases = [name for name, gas in zip(MATERIALS, self.gases) if set(gas) == {"gamma", "R"}]
        species = self.tracers or (gases[:0:-1] + gases[:1] if len(gases) > 1 else [])
        self.reaction = None
        if species and self.takes_everything and self.extra(0.35):
            self.reaction = dict(zip(("from", "to"), species))
            self.heat, self.activation = self.draw.uniform(0, 3), self.draw.uniform(0, 3)
            self.rate = 10 ** self.draw.uniform(0, 5)

    def draw_refinement(self):
        self.refine = None
        if self.takes_everything and self.extra(0.3 if self.dimensions < 3 else 0.06):
            self.refine = {"levels": self.draw.randint(1, 4 - self.dimensions) if self.chance(0.4)
                           else 1, "threshold": 10 ** self.draw.uniform(-1.7, -0.5)}
            if self.chance(0.4):
                self.refine["at_most"] = f"a > {self.draw.uniform(-0.5, 0.9)} ? 3 : 0"

    def has_disputed_corner(self):
        """Where two conditions disagree about a corner, that of the later direction holds."""
        bounded = [pair for pair in self.sides if pair[0]["kind"] != "periodic"]
        agree = all(side in ({"kind": "wall"}, {"kind": "no-slip"}, {"kind": "outflow"})
                    for pair in bounded for side in pair)
        return len(bounded) > 1 and (self.gravity or not agree)

    def draw_frame(self):
        free = [d for d in self.directions if d != self.radial]
        axes = self.draw.sample(free, len(free)) + list(range(len(free), 3))
        if self.has_disputed_corner():
            axes = range(3)
        signs = [self.draw.choice([-1, 1]) if d in free else 1 for d in range(3)]
        units = [4.0 ** self.draw.randint(-5, 5) for _ in range(4)]
        return Frame(tuple(axes), tuple(signs), *units)

    def species(self):
        """The tracers and the materials of a mixture that no reaction changes."""
        names = self.tracers + list(MATERIALS[:len(self.gases)] if self.fractions else [])
        return [name for name in names if name not in (self.reaction or {}).values()]

    def conserved_totals(self):
        """Those that nothing adds to or takes from. The energy includes the heat to come."""
        sides = [side for pair in self.sides for side in pair]
        if self.sponge or any(side["kind"] not in CLOSED_SIDES for side in sides):
            return []
        if not self.is_gas:
            return [] if self.relaxation else ["u"]
        names = ["rho", *self.species()]
        if not (self.gravity or self.relaxation or any("T" in side for side in sides)
                or (self.body and self.body["T"])):
            names.append("energy")
        if not (self.gravity or self.body or any(side["kind"] == "no-slip" for side in sides)):
            names += [f"momentum_{'xyz'[d]}" for d in self.directions if self.periodic[d]]
        return names

    def settings(self, frame=Frame()):
        time = frame.length / frame.speed
        places = {"abc"[d]: f"{frame.signs[d] / frame.length}*{'xyz'[frame.axes[d]]}"
                  for d in self.directions}
        settings = {"equations": self.equations(frame), "grid": self.grid(frame), "define": places,
                    "initial": self.written(self.initial, frame), "scheme": self.scheme,
                    "time.end": self.end * time, "checkpoint.interval": 0.3 * self.end * time}
        for d in self.directions:
            for name, side in zip(["lower", "upper"][::frame.signs[d]], self.sides[d]):
                settings[f"boundary.{'xyz'[frame.axes[d]]}_{name}"] = self.written(side, frame)
        if self.body:
            settings["body"] = [self.written_body(frame)]
        if self.refine:  # a viscous corner that empties would shorten the step without end
            settings |= {"refine": self.refine, "time.max_steps": 300}
        return settings | self.sources(frame, time) | self.outputs(frame)

    def written(self, state, frame):
        """A state, or a side."""
        return ({key: value if key == "kind" else f"{frame.unit(key)}*({value})"
                 for key, value in state.items() if isinstance(key, str)}
                | frame.velocities({d: state[d] for d in self.directions if d in state}))

    def equations(self, frame):
        if not self.is_gas:
            key = "velocity" if self.kind == "advection" else "nonlinear"
            return {"kind": self.kind, key: frame.vector(self.velocity, frame.speed)}
        table = {"kind": self.kind, "tracers": self.tracers, "materials": [
            {"name": name} | self.material(gas, frame) for name, gas in zip(MATERIALS, self.gases)]}
        if self.kind == "navier-stokes":
            mu = self.viscosity[0] * frame.density * frame.speed * frame.length
            table["viscosity"] = f"{mu}*(T/{frame.temperature})^{self.viscosity[1]}"
        return table

    def material(self, gas, frame):
        R, pressure = gas["R"] * frame.speed**2 / frame.temperature, frame.unit("p")
        if "rho0" in gas:
            jwl = {"A": 371.2 * pressure, "B": 3.231 * pressure, "R1": 4.15, "R2": 0.95,
                   "omega": 0.3, "rho0": gas["rho0"] * frame.density}
            return {"c_v": R / 0.3, "jwl": jwl}
        stiffening = {"p_inf": gas["p_inf"] * pressure} if "p_inf" in gas else {}
        return {"gamma": gas["gamma"], "gas_constant": R} | stiffening

    def grid(self, frame):
        ends = np.array([frame.vector(end, frame.length) for end in (self.lower, self.upper)])
        stretch = {"xyz"[frame.axes[d]]: f"s + {frame.signs[d] * bend}*sin(pi*s)"
                   for d, bend in self.stretch.items()}
        return {"cells": frame.arranged(self.cells), "coordinates": self.coordinates,
                "lower": ends.min(0).tolist(), "upper": ends.max(0).tolist(), "stretch": stretch}

    def written_body(self, frame):
        centre, radius, turn, T = self.body.values()
        body = {"T": T * frame.temperature} if T and self.kind == "navier-stokes" else {}
        if turn is None or self.dimensions == 3:
            squares = " + ".join(f"({x} - {at})^2" for x, at in zip("abc", centre))
            return body | {"distance": f"{frame.length}*(sqrt({squares}) - {radius})"}
        corners = [centre + 1.2 * radius * np.array([np.cos(angle), np.sin(angle)])
                   for angle in turn + np.array([0, 1.5, 3.3, 4.6])]
        return body | {"polygon": [frame.vector(point.tolist(), frame.length) for point in corners]}

    def sources(self, frame, time):
        settings = {}
        if self.gravity:
            settings["source.gravity"] = frame.vector(self.gravity, frame.speed / time)
        if self.equilibrium:
            settings["source.equilibrium"] = self.written(self.equilibrium, frame)
        if self.relaxation and self.is_gas:
            settings["source.energy"] = f"({frame.speed**2}*rho - p)/{self.relaxation * time}"
        elif self.relaxation:
            settings["source.u"] = f"(1 - u)/{self.relaxation * time}"
        if self.sponge:
            settings["sponge.rate"] = f"max(sin(pi*a), 0)*{20 / time}"
        if self.reaction:
            settings["reaction"] = [self.reaction | {
                "heat": self.heat * frame.speed**2,
                "rate": f"{self.rate / time}*{self.reaction['from']}"
                        f"*exp(-{self.activation * frame.temperature}/T)"}]
        return settings

    def outputs(self, frame):
        settings = {}
        if self.measures:
            settings |= {"probe": [{"at": frame.vector(self.probe, frame.length)}],
                         "output": {"fields": ["schlieren"], "integrals": {"squares": "u^2"},
                                    "averages": {"fields": ["u"]}}}
        if self.views:
            place = {"xyz"[frame.axes[0]]: frame.signs[0] * frame.length * self.probe[0]}
            settings["view"] = [{"name": "mean", "mean": list("xyz"[:self.dimensions])},
                                {"name": "slice", "slice": place}]
            settings["output.maps"] = {"peak": {"max": "rho" if self.is_gas else "u"}}
        return settings

    def own_fields(self, fields, frame):
        """The arrays of a run in that frame, as the case's own run should have them."""
        own = {name: frame.own_array(array) / frame.unit(name) for name, array in fields.items()}
        if self.measures:
            own["schlieren"] *= frame.length / (frame.density if self.is_gas else 1)
        if self.is_gas:
            own |= {"uvw"[d]: own["uvw"[frame.axes[d]]] * frame.signs[d] / frame.speed
                    for d in self.directions}
        return own
