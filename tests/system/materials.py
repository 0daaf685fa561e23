"""Theory and measures for liquids, explosives and reactions, for the tests and the verification."""

import numpy as np
from geometry import crossing, root
from levels import finest

AIR = {"name": "air", "gamma": 1.4}
HELIUM = {"name": "helium", "gamma": 1.667}
WATER = {"name": "water", "gamma": 4.4, "p_inf": 6e8}
JWL = {"A": 371.2e9, "B": 3.231e9, "R1": 4.15, "R2": 0.95, "omega": 0.3, "rho0": 1630}
TNT = {"name": "tnt", "jwl": JWL}

# The left state, the right one, and then p*, u* and the two densities between the waves.
TUBES = {
    "water, dense air": ({"rho": 1000, "p": 1e9, "water": 1}, {"rho": 50, "p": 1e5},
                         (1.4190477e7, 482.610, 804.445, 288.168)),
    "water, air": ({"rho": 1000, "p": 1e9, "water": 1}, {"rho": 1, "p": 1e5},
                   (4.79691e5, 491.974, 800.328, 2.7583)),
    "dense air, water": ({"rho": 1250, "p": 1e9}, {"rho": 1000, "p": 1e5, "water": 1},
                         (6.53958e8, 311.507, 922.911, 1174.269)),
}
# Scaled distance: peak overpressure in kPa and impulse in kPa ms / kg^(1/3), of a burst on the
# ground. Kingery and Bulmash (1984), by the fits of Swisdak (1994).
AIR_BLAST = {2: (283.7, 134.6), 3: (115.7, 92.7), 5: (43.23, 59.31), 7: (24.94, 43.48),
             10: (14.89, 31.04)}
CJ_SPEED, SPIKE = 6.809475, 42.0627
PULSATING = {"define.E": 26, "define.k": 42.148349}
WEAK_SHOCKS = {
    "within water": {"time.end": 2e-4, "initial": {
        "water": 1, "rho": 1000, "p": "x < 0.5 ? 2.9e6 : 1e5"}},
    "from air": {"time.end": 5e-4, "initial": {
        "water": "x > 0.4", "rho": "x > 0.4 ? 1000 : (x < 0.3 ? 3.2 : 1.2)",
        "u": "x < 0.3 ? 427 : 0", "p": "x < 0.3 ? 4.5e5 : 1e5"}},
}


def tube(name, cells):
    left, right, _ = TUBES[name]
    at, end = (0.7, 2.4e-4) if "water" in left else (0.5, 1.5e-4)
    return {"grid.cells": [cells], "time.end": end,
            "initial.riemann": {"left": left, "right": right, "at": at}}


def star_state(result, name):
    """p and u on the gas's plateau, and the density on each plateau."""
    left, right, (p, u, rho_left, rho_right) = TUBES[name]
    data = result.snapshot()
    gamma, p_inf = (4.4, 6e8) if "water" in left else (1.4, 0)
    tail = u - np.sqrt(gamma * (p + p_inf) / rho_left)
    shock = u * rho_right / (rho_right - right["rho"])
    speed = (data["x_centre"] - (0.7 if "water" in left else 0.5)) / data["time"]

    def between(slow, fast):
        return np.abs(speed - (0.4 * slow + 0.6 * fast)) < 0.15 * (fast - slow)

    gas = between(u, shock) if "water" in left else between(tail, u)
    return np.array([data["p"][gas].mean(), data["u"][gas].mean(),
                     data["rho"][between(tail, u)].mean(), data["rho"][between(u, shock)].mean()])


def overshoot(result):
    """Of the jump from 0.1 to 1.5 MPa, on the right."""
    data = result.snapshot()
    return (data["p"][data["x_centre"] > 0.55].max() - 1.5e6) / 1.4e6


def runge_kutta(slope, y, step, count):
    path = [np.array(y, float)]
    for _ in range(count):
        k1 = slope(path[-1])
        k2 = slope(path[-1] + step / 2 * k1)
        k3 = slope(path[-1] + step / 2 * k2)
        path.append(path[-1] + step / 6 * (k1 + 2 * k2 + 2 * k3 + slope(path[-1] + step * k3)))
    return np.array(path)


def keller_miksis():
    """The times and the radii of `bubble-collapse`, over the first radius."""
    c = np.sqrt(4.4 * (6e8 + 1e7) / 1000)

    def slope(y):
        R, U = y
        p = 1e5 * (1e-3 / R) ** 4.2
        push = (1 + U / c) * (p - 1e7) / 1000 - 4.2 * p * U / (1000 * c)
        return np.array([U, (push - 1.5 * (1 - U / (3 * c)) * U**2) / ((1 - U / c) * R)])

    return np.arange(24001) * 5e-10, runge_kutta(slope, [1e-3, 0], 5e-10, 24000)[:, 0] / 1e-3


def bubble_radius(result):
    volume = result.history["total_air_volume"]
    return result.history["time"], np.cbrt(volume / volume[0])


def blast_loads(result):
    """At each gauge of `tnt-sphere`, in the units of AIR_BLAST."""
    probes = result.table("probes.csv")
    loads = {}
    for z in AIR_BLAST:
        p = probes[f"z{z}_p"] - 101325
        end = p.argmax() + np.argmax(p[p.argmax():] < 0)
        loads[z] = (p.max() / 1e3, np.trapz(p[:end], probes["time"][:end]) * 1.8 ** (1 / 3))
    return loads


def jwl_terms(rho):
    """The pressure at e = 0, and that at T = 0."""
    V = JWL["rho0"] / rho
    terms = [(JWL[a] * np.exp(-JWL[r] * V), JWL[r]) for a, r in (("A", "R1"), ("B", "R2"))]
    return (sum(term * (1 - JWL["omega"] / (R * V)) for term, R in terms),
            sum(term for term, _ in terms))


def jwl_tube(left, right, speeds):
    """The density on rays, where products at (rho, p) expand into others that are at rest."""
    omega = JWL["omega"]
    rho = np.geomspace(left[0], left[0] / 20, 20001)
    p = jwl_terms(rho)[1] + (left[1] - jwl_terms(left[0])[1]) * (rho / left[0]) ** (1 + omega)
    c = np.sqrt(np.gradient(p, rho))
    u = np.concatenate([[0], np.cumsum(-np.diff(np.log(rho)) * (c[1:] + c[:-1]) / 2)])

    def energy(density, pressure):
        return (pressure - jwl_terms(density)[0]) / (omega * density)

    def shocked(pressure):
        return root(lambda r: energy(r, pressure) - energy(*right)
                    - (pressure + right[1]) / 2 * (1 / right[0] - 1 / r), right[0], 2 * JWL["rho0"])

    def jump(pressure):
        return np.sqrt((pressure - right[1]) * (1 / right[0] - 1 / shocked(pressure)))

    star = root(lambda q: np.interp(-q, -p, u) - jump(q), 1.001 * right[1], left[1])
    behind, contact = shocked(star), jump(star)
    fan = np.maximum(np.interp(speeds, u - c, rho), np.interp(-star, -p, rho))
    return np.where(speeds < contact, fan,
                    np.where(speeds < contact * behind / (behind - right[0]), behind, right[0]))


def pulsation(result, start, end):
    """The range of the unburnt mass, which is that of the front's place."""
    history = result.history
    return np.ptp(history["total_fuel"][(history["time"] >= start) & (history["time"] <= end)])


def front_and_spike(result, start, period=11.85):
    """The front's mean speed through the fresh gas, and the mean of the greatest pressure."""
    time, fuel = result.history["time"], result.history["total_fuel"]
    early, late = (time > start) & (time < start + period), time > time[-1] - period
    drift = (fuel[late].mean() - fuel[early].mean()) / (time[late].mean() - time[early].mean())
    return CJ_SPEED - drift, result.history["max_p"][late].mean()


def on_axis(result, index, name):
    """x, and the finest values in the lowest row."""
    edges, values = result.snapshot(index)["x"], finest(result.snapshots[index], name)[0]
    return edges[0] + (np.arange(values.size) + 0.5) * (edges[-1] - edges[0]) / values.size, values


def jet(result):
    """Of `bubble-in-water`: the times since the impact, and the place of the near wall."""
    times = np.array(result.times) - 0.0006 * (1323.65 - 1000) / (1323.65 * 681.58)
    places = []
    for index in range(len(times)):
        x, air = on_axis(result, index, "air")
        if air.max() < 0.9:
            break
        places.append(crossing(x, air, 0.5))
    return times[:len(places)], np.array(places)


# Rays hold for a sharp front, so `water-drop` gets 128 cells to its radius.
FINE_DROP = {"time.end": 5.4e-6, "output.interval": 1e-7, "refine.levels": 4,
             "refine.at_least": "inside ? 4 : 0", "refine.at_most": "x^2 + y^2 < 0.0026^2 ? 4 : 1"}


def focus(result):
    """Of `water-drop`: where the least pressure on the axis lies, from the centre and in radii."""
    lows = []
    for index in np.flatnonzero(np.array(result.times) > 4.2e-6):  # the wave has been reflected
        x, p = on_axis(result, index, "p")
        inside = np.abs(x) < 0.8 * 0.0024
        lows.append((p[inside].min(), x[inside][p[inside].argmin()] / 0.0024))
    return min(lows)[1]
