"""Changes to a random case, after which something about its answer is known."""

import copy

import numpy as np
from random_cases import CLOSED_SIDES, MATERIALS, Frame


def plain(case):
    """A copy that records nothing, and keeps the case's own draws."""
    case = copy.deepcopy(case)
    case.measures = case.views = False
    return case


def widest_cell(case):
    return max((high - low) / cells * (1 + np.pi * abs(case.stretch.get(d, 0)))
               for d, (low, high, cells) in enumerate(zip(case.lower, case.upper, case.cells)))


def has_sliding_wall(case):
    return any(side["kind"] == "no-slip" and "T" in side for pair in case.sides for side in pair)


def sealed(case):
    """A shell, often thinner than a cell, seals a chamber. Returns the settings, and the names of
    the integrals over that chamber which must stay constant."""
    case = plain(case)
    case.sponge = False
    if not case.takes_everything:
        case.scheme = {"name": "ccrweno"}
    centre = [(low + high) / 2 + case.draw.uniform(-0.1, 0.1)
              for low, high in zip(case.lower, case.upper)]
    if 0 in case.lower and case.chance(0.5):
        centre[case.radial] = 0
    half = case.draw.uniform(0.15, 0.6) * widest_cell(case)
    beyond = "sqrt({}) - 0.62".format(" + ".join(f"({x} - {at})^2" for x, at in zip("abc", centre)))
    if case.body:
        case.body["radius"] /= 2
    settings = case.settings()
    settings["body"] = settings.get("body", []) + [{"distance": f"abs({beyond}) - {half}"}]

    amounts = {"rho": "rho"}
    for name in set(case.species()) - {MATERIALS[0]}:
        amounts[name] = f"rho*{name}" + "_mass_fraction" * (name in MATERIALS)
    if not (case.gravity or case.relaxation or case.reaction or (case.body and case.body["T"])):
        amounts["energy"] = "energy"
    settings["output.integrals"] = {f"chamber_{name}": f"{beyond} < 0 ? {amount} : 0"
                                    for name, amount in amounts.items()}
    return settings, list(settings["output.integrals"])


def unforced(case):
    case = plain(case)
    case.relaxation = case.reaction = None
    if case.body:
        case.body["T"] = None
    return case


def still(case):
    """At rest, uniform or in the stated equilibrium, and with sides that agree."""
    case = unforced(case)
    state = case.state() | dict.fromkeys(case.directions, "0")
    if case.equilibrium:
        state |= case.equilibrium | dict.fromkeys(case.fractions, "0")
    else:
        case.gravity = None
    places = " + ".join("abc"[:case.dimensions])  # a definition must be used
    case.initial = state | {"rho": f"{state['rho']} + 0*({places})"}
    case.sides = [[{key: value if key == "kind" else state[key] for key, value in side.items()
                    if key != "T"} for side in pair] for pair in case.sides]
    case.end *= 4
    return case.settings()


def range_of_density(case):
    """In `drifting`."""
    if not case.fractions:
        return 0.3, 3
    own = [own_density(case, gas) for gas in case.gases]
    return min(own), max(own)


def own_density(case, gas):
    return case.liquid if "p_inf" in gas else 1 / gas["R"]


def drifting(case):
    """A pattern in a uniform pressure and velocity, with no viscosity. Each material of a mixture
    has one density."""
    case = unforced(case)
    case.kind, case.gravity, case.equilibrium, case.sponge = "euler", None, None, False
    first, *others = (own_density(case, gas) for gas in case.gases)
    case.initial["p"] = "1"
    case.initial["rho"] = str(first) + "".join(
        f" + {rho - first}*{case.initial[name]}" for rho, name in zip(others, case.fractions))
    if not case.fractions:
        case.initial["rho"] = f"min(3, max(0.3, {case.profile(-3, 6, varies=True)}))"
    for d, pair in enumerate(case.sides):
        walled = any(side["kind"] in CLOSED_SIDES - {"periodic"} for side in pair)
        case.initial[d] = str(0 if walled or case.body or d == case.radial else case.velocity[d])
        case.sides[d] = [{"kind": {"no-slip": "wall"}.get(side["kind"], side["kind"])
                          if side["kind"] in CLOSED_SIDES else "outflow"} for side in pair]
    return case.settings()


def moved(case):
    """The body lies a fifth of a cell further, in each direction."""
    case = plain(case)
    case.body["centre"] = [at + 0.2 * (high - low) / cells for at, low, high, cells in
                           zip(case.body["centre"], case.lower, case.upper, case.cells)]
    return case.settings()


def under_weno5(case):
    return plain(case).settings() | {"scheme": {"name": "weno5"}}


def other_frame(case):
    """Patches lie on every fourth cell from the lower corner, so a refined case cannot turn."""
    frame = case.frame
    return Frame(length=frame.length, speed=frame.speed, density=frame.density,
                 temperature=frame.temperature) if case.refine else frame
