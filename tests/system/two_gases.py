"""Theory and measures for flows of two gases, which the tests and the verification share."""

import numpy as np
from geometry import centres, crossing, root

# In m/s: Quirk and Karni (1996). Each is fitted between these microseconds after the impact.
CYLINDER_SPEEDS = {"incident shock": (422, 0, 60), "refracted shock": (943, 5, 50),
                   "transmitted shock": (377, 60, 240), "upstream edge": (178, 0, 100),
                   "jet": (227, 100, 250), "downstream edge": (146, 100, 250)}
# The upstream edge speeds up throughout, so its two speeds depend on where the fits end.
EARLY_AND_LATE = CYLINDER_SPEEDS | {"upstream edge": (178, 0, 50), "jet": (227, 175, 250)}
RIPPLE = {"define.amplitude": 2e-4, "time.end": 1.2e-3, "output.interval": 1e-4}
CYLINDER_SAMPLES = {"output.interval": 1e-5, "time.end": 2.7e-4}


def cylinder_fronts(data):
    """x of each front in a snapshot: the incident shock on the wall, and the rest on the axis."""
    x, p, helium = data["x_centre"], data["p"] / 101325, data["helium"][0]
    first_shock = crossing(x[::-1], p[0, ::-1], 1.15)
    upstream = crossing(x, helium, 0.5)
    return [crossing(x[::-1], p[-1, ::-1], 1.28), first_shock, first_shock, upstream, upstream,
            crossing(x[::-1], helium[::-1], 0.5)]


def cylinder_speeds(result, windows=CYLINDER_SPEEDS):
    impact = 0.005 / (1.22 * np.sqrt(1.4 * 101325 / 1.225))
    times = np.array(result.times) - impact
    places = np.transpose([cylinder_fronts(result.snapshot(k)) for k in range(len(times))])
    speeds = {}
    for (name, (_, start, end)), x in zip(windows.items(), places):
        chosen = (times >= start * 1e-6) & (times <= end * 1e-6)
        speeds[name] = np.polyfit(times[chosen], x[chosen], 1)[0]
    return speeds


def shock(gamma, rho, p, p_behind):
    """The jump of velocity, the density behind, and the speed relative to the gas ahead."""
    flux = np.sqrt(rho * ((gamma + 1) * p_behind + (gamma - 1) * p) / 2)
    jump = (p_behind - p) / flux
    return jump, flux / (flux / rho - jump), flux / rho


def ripple_growth(mach=1.2, light=(1.4, 1.225), heavy=(1.093, 6.18), p=101325):
    """da/dt over k a by the impulsive model of Richtmyer (1960), for a shock into a heavier gas.

    It is the interface's speed, times the Atwood number and the compression of the ripple, all as
    the shock leaves them.
    """
    p_1 = p * (2 * light[0] * mach**2 - light[0] + 1) / (light[0] + 1)
    u_1, rho_1, incident = shock(*light, p, p_1)
    p_2 = root(lambda q: u_1 - shock(light[0], rho_1, p_1, q)[0] - shock(*heavy, p, q)[0],
               p_1, 10 * p_1)
    rho_light = shock(light[0], rho_1, p_1, p_2)[1]
    u_2, rho_heavy, _ = shock(*heavy, p, p_2)
    return u_2 * (rho_heavy - rho_light) / (rho_heavy + rho_light) * (1 - u_2 / incident)


def ripple_amplitudes(result):
    """The times, and the cosine's share of the length of air in each row."""
    wave = np.cos(np.pi * centres(result, "y") / result.snapshot()["y"][-1])
    snapshots = [result.snapshot(k) for k in range(len(result.snapshots))]
    lengths = [data["air"] @ np.diff(data["x"]) for data in snapshots]
    return np.array(result.times), 2 * np.array(lengths) @ wave / wave.size


def ripple_growth_over_theory(result):
    """Fitted from 0.5 ms on, when the shocks are a wavelength away."""
    times, amplitudes = ripple_amplitudes(result)
    late = times >= 5e-4
    rate = np.polyfit(times[late], amplitudes[late], 1)[0]
    return rate / (np.pi / 0.03 * RIPPLE["define.amplitude"] * ripple_growth())
