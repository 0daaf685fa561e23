"""A few published figures of viscous flows, and our measures of the same."""

import numpy as np

# x: density on the wall. Zhou, Xu and Liu, Phys. Fluids 30 (2018).
TUBE_WALL = {0.3: 39.89, 0.45: 37.07, 0.55: 49.71, 0.65: 37.72, 0.75: 93.92, 0.85: 115.84,
             0.95: 96.74}
# High-Order CFD Workshop, case C3.5.
TAYLOR_GREEN = {"E5": 0.11844, "E10": 0.07448, "peak": 0.01286, "peak time": 8.97}
# Re: u by y, and v by x. Ghia, Ghia and Shin, J. Comput. Phys. 48 (1982).
CAVITY = {100: ({0.4531: -0.21090, 0.8516: 0.23151}, {0.2344: 0.17527, 0.8047: -0.24533}),
          1000: ({0.1719: -0.38289, 0.8516: 0.33304}, {0.1563: 0.37095, 0.9063: -0.51550})}
# The spectral solution at Re 1000 of Botella and Peyret (1998). Ghia's is up to 0.011 away.
SPECTRAL_CAVITY = ({0.1719: -0.38857, 0.8516: 0.33722}, {0.1563: 0.37692, 0.9063: -0.52644})


def tube_wall_density(result):
    rho = result.fields["rho"][0]
    return np.interp(list(TUBE_WALL), (np.arange(len(rho)) + 0.5) / len(rho), rho)


def centre_lines(result):
    """The cells' centres, u on x = 0.5 and v on y = 0.5, for an even number of cells."""
    n = len(result.fields["u"])
    middle = slice(n // 2 - 1, n // 2 + 1)
    return ((np.arange(n) + 0.5) / n, result.fields["u"][:, middle].mean(axis=1),
            result.fields["v"][middle].mean(axis=0))


def cavity_error(result, published):
    place, *lines = centre_lines(result)
    return max(abs(np.interp(at, place, line) - value)
               for line, points in zip(lines, published) for at, value in points.items())
