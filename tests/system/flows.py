"""Case texts and measures that the tests of the schemes share."""

import numpy as np

MAIN_SCHEMES = ["ccrweno", "weno5", "crweno5", "muscl"]


def scheme(variant):
    """The settings for a name such as weno5:flux=roe:integrator=rk4."""
    name, *keys = variant.split(":")
    settings = {"scheme.name": name}
    for key, value in (entry.split("=") for entry in keys):
        table = "time" if key in ("cfl", "integrator", "mesh_ratio") else "scheme"
        number = value.lstrip("-")[0].isdigit()
        settings[f"{table}.{key}"] = float(value) if number else {"true": True}.get(value, value)
    return settings


def l1(result):
    errors = result.summary["errors"]
    return errors.get("rho", errors.get("u"))["l1"]


def total_variation(values):
    return np.abs(np.diff(values)).sum()


def excess_variation(result):
    """The density's total variation over the exact solution's, less one."""
    return (
        total_variation(result.solution["rho"]) / total_variation(result.solution["rho_exact"]) - 1
    )


def difference(first, second):
    """The largest one between two sets of fields, over the largest value."""
    largest = max(np.abs(values).max() for values in first.values())
    return max(np.abs(first[name] - second[name]).max() for name in first) / largest


def drift(result, variable):
    total = result.history[f"total_{variable}"]
    return np.abs(total / total[0] - 1).max()


def assert_positive(result):
    assert result.summary["status"] == "completed"
    assert result.history["min_rho"].min() > 0 and result.history["min_p"].min() > 0


def cross_section_16():
    """Sod's settings changed to Configuration 16 at x = 0.9, where one shock moves up."""
    left, right = {"rho": 1, "u": 0.8276, "p": 1}, {"rho": 0.5313, "u": 0.1, "p": 0.4}
    return {"initial.riemann.left": left, "initial.riemann.right": right}
