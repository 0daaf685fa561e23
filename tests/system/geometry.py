"""Theory for the flows round bodies, and how a run is measured against it."""

import numpy as np

GAMMA = 1.4


def centres(result, axis):
    return result.snapshot()[f"{axis}_centre"]


def surface(result, body):
    return result.table(f"surface_{body}.csv")


def force(result, column):
    return result.table("forces.csv")[column][-1]


def root(function, low, high):
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * function(low) > 0 else (low, middle)
    return low


def behind_shock(mach, beta):
    """The deflection, the pressure ratio and the Mach number behind a shock at the angle beta."""
    normal = (mach * np.sin(beta)) ** 2
    compression = (GAMMA + 1) * normal / ((GAMMA - 1) * normal + 2)
    theta = beta - np.arctan(np.tan(beta) / compression)
    after = np.sqrt(((GAMMA - 1) * normal + 2) / (2 * GAMMA * normal - GAMMA + 1))
    return theta, 1 + 2 * GAMMA / (GAMMA + 1) * (normal - 1), after / np.sin(beta - theta)


def oblique_shock(mach, degrees):
    """The angle of the weak shock on a wedge, and the pressure ratio."""
    beta = root(lambda b: behind_shock(mach, b)[0] - np.radians(degrees), np.arcsin(1 / mach), 1.1)
    return np.degrees(beta), behind_shock(mach, beta)[1]


def pitot_pressure(mach):
    _, ratio, after = behind_shock(mach, np.pi / 2)
    return ratio * (1 + (GAMMA - 1) / 2 * after**2) ** (GAMMA / (GAMMA - 1))


def taylor_maccoll(mach, degrees):
    """The angle of the shock on a cone, and the pressure ratio on its surface."""
    def slope(angle, v):  # velocities are over that of an expansion to vacuum
        sound = (GAMMA - 1) / 2 * (1 - v @ v)
        bend = v[0] * v[1] ** 2 - sound * (2 * v[0] + v[1] / np.tan(angle))
        return np.array([v[1], bend / (sound - v[1] ** 2)])

    def on_cone(beta):
        theta, ratio, after = behind_shock(mach, beta)
        speed = (1 + 2 / ((GAMMA - 1) * after**2)) ** -0.5
        v = speed * np.array([np.cos(beta - theta), -np.sin(beta - theta)])
        angles, h = np.linspace(beta, np.radians(degrees), 200, endpoint=False, retstep=True)
        for angle in angles:
            v = v + h * slope(angle + h / 2, v + h / 2 * slope(angle, v))
        return v[1], ratio * ((1 - v @ v) / (1 - speed**2)) ** (GAMMA / (GAMMA - 1))

    beta = root(lambda b: on_cone(b)[0], np.arcsin(1 / mach) + 0.05, 1.0)
    return np.degrees(beta), on_cone(beta)[1]


def crossing(places, values, level):
    """Where the values first rise through the level."""
    k = np.argmax(values > level)
    return np.interp(level, values[k - 1:k + 1], places[k - 1:k + 1]) if k > 0 else np.nan


def shock_angle(result, level):
    """Of the line through the places where p first passes the level, from y = 0.2 to 0.6."""
    x, y = centres(result, "x"), centres(result, "y")
    rows = np.flatnonzero((y > 0.2) & (y < 0.6))
    feet = [crossing(x, result.fields["p"][j], level) for j in rows]
    return np.degrees(np.arctan2(1, np.polyfit(y[rows], feet, 1)[0]))


def flank_pressure(result, body):
    """The mean from x = 0.4 to 1, and the largest departure from it."""
    wall = surface(result, body)
    p = wall["p"][(wall["x"] > 0.4) & (wall["x"] < 1)]
    return p.mean(), abs(p / p.mean() - 1).max()


def nose_pressure(result, body):
    wall = surface(result, body)
    return wall["p"][wall["x"].argmin()]


def bow_shock(result, mach):
    """The x of the shock on each row; in 3D, of the first plane."""
    p, x = result.fields["p"], centres(result, "x")
    level = behind_shock(mach, np.pi / 2)[1] / 3
    return np.array([crossing(x, row, level) for row in p.reshape(-1, *p.shape[-2:])[0]])


def mass_flows(result):
    """Through each cross-section of an axisymmetric run."""
    data = result.snapshot()
    return np.pi * np.diff(data["y"] ** 2) @ (data["rho"] * data["u"] * data["fluid"])


CHOKED_FLOW = np.pi * np.sqrt(GAMMA) * (2 / (GAMMA + 1)) ** 3


def friction_over_blasius(result, viscosity=1e-4):
    """x from 0.2 to 1, and there the wall's shear over Blasius's."""
    x, (a, b), u = centres(result, "x"), centres(result, "y")[:2], result.fields["u"]
    along = (x > 0.2) & (x < 1)
    shear = viscosity * (u[0] * b / a - u[1] * a / b)[along] / (b - a)
    return x[along], shear / (0.33206 * np.sqrt(viscosity / x[along]))


def wake_length(result):
    x, u = centres(result, "x"), result.fields["u"][0]
    return crossing(x[x > 0.8], u[x > 0.8], 0) - 0.5


def shedding(result, periods=3):
    """The Strouhal number, the mean drag coefficient and the amplitude of the lift's."""
    time, drag, lift = result.table("forces.csv").values()
    swings = np.flatnonzero(abs(lift) > 0.03)  # so that sound does not count as a period
    rises = swings[1:][np.diff(np.sign(lift[swings])) > 0]
    last = slice(rises[-1 - periods], rises[-1])
    return periods / np.ptp(time[last]), 2 * drag[last].mean(), np.ptp(lift[last])


def sedov(beta):
    """r, u, rho and p of the cylindrical blast at t = 1, over their values at the shock.

    It is Sedov's (1959) closed form, in which beta runs from 0 on the axis to 1 at the shock.
    """
    g = GAMMA
    v = 1 / (2 * g) + beta * (1 / (g + 1) - 1 / (2 * g))
    x1, x3, x4 = (g + 1) * v, (g + 1) * (1 - g * v), (g + 1) / (g - 1) * (1 - 2 * v)
    radius = x1**-0.5 * beta ** ((g - 1) / (2 * g)) * x3**-0.5
    rho = beta ** (1 / g) * x3 ** (2 / (2 - g)) * x4 ** (-2 / (2 - g))
    return radius, x1 * radius, rho, x1 * x3 ** (g / (2 - g)) * x4 ** (-g / (2 - g))


def shock_roughness(result, mach):
    """How far the bow shock within |y| < 1 lies from an even quartic, in cells."""
    y = centres(result, "y")
    x, squares = bow_shock(result, mach)[abs(y) < 1], y[abs(y) < 1] ** 2
    return abs(np.polyval(np.polyfit(squares, x, 2), squares) - x).max() / (y[1] - y[0])


DIAMOND = (0.16450, 0.035025)  # CL and CD by shock-expansion theory


def diamond_at(cells, offset, turn):
    """For `diamond`: cells to the chord, a shift in cells, and a turn of the whole flow."""
    angle = np.radians(turn)
    return {"grid.cells": [round(1.4 * cells), round(1.2 * cells)], "body.angle": 4 - turn,
            "body.offset": [offset[0] / cells, offset[1] / cells - np.sin(angle) / 2 * (turn > 4)],
            "initial.u": 2 * np.cos(angle), "initial.v": 2 * np.sin(angle),
            "boundary.y_lower": "initial"}


def diamond_coefficients(result, turn):
    total = force(result, "wing_x") + 1j * force(result, "wing_y")
    turned = total * np.exp(-1j * np.radians(turn))
    return turned.imag / 2.8, turned.real / 2.8


def naca0012_at(cells, offset, angle):
    """Makes `diamond` that aerofoil at Mach 0.5, where the dynamic pressure is 0.175."""
    x = (1 - np.cos(np.linspace(0, np.pi, 80))) / 2
    y = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    points = np.column_stack([np.r_[x[::-1], x[1:-1]], np.r_[y[::-1], -y[1:-1]]])
    return {"grid": {"cells": [3 * cells, 2 * cells], "lower": [-1, -1], "upper": [2, 1]},
            "body.polygon": points.round(7).tolist(), "body.angle": angle, "initial.u": 0.5,
            "body.offset": [offset[0] / cells, offset[1] / cells], "time.end": 8,
            "boundary": {"all": {"kind": "far-field", "rho": 1.4, "u": 0.5, "p": 1}}}


def nose_heating(result):
    """The mean heat flux within 10 degrees, its relative deviation, and that on the axis."""
    wall = surface(result, "sphere")
    near = wall["y"] < np.sin(np.radians(10))
    q = wall["heat_flux"]
    return q[near].mean(), q[near].std() / q[near].mean(), q[wall["y"].argmin()]
