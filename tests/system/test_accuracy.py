"""Errors and observed orders against exact solutions and published tables."""

import math

import pytest
from flows import cross_section_16, excess_variation, l1, scheme


def order(machstem, case, grids, settings):
    coarse, fine = (machstem.run(case, set=settings | {"grid.cells": cells}) for cells in grids)
    return math.log(l1(coarse) / l1(fine)) / math.log(grids[1][0] / grids[0][0]), l1(fine)


@pytest.mark.parametrize("case, bound", [("sod", 1.3e-3), ("lax", 4.8e-3)])
def test_ccrweno_is_sharp_and_quiet_on_shock_tubes(machstem, case, bound):
    result = machstem.run(case, set={"grid.cells": 200})
    assert l1(result) < bound
    assert excess_variation(result) < 0.02


@pytest.mark.parametrize(
    "case, grids, cfl, bound",
    [
        ("density-wave", ([100], [200]), 0.33, 1.1e-6),
        (
            "sine-advection-2d",
            ([20, 20], [40, 40]),
            0.2,
            2e-6,
        ),  # RK4's error shows at the full step
        ("density-wave-3d", ([12] * 3, [18] * 3), 0.32, 5e-5),
    ],
)
def test_ccrweno_is_of_fifth_order(machstem, case, grids, cfl, bound):
    observed, error = order(machstem, case, grids, {"time.cfl": cfl})
    assert observed > 4.7 and error < bound


@pytest.mark.parametrize(
    "variant, bound",
    [
        ("ccrweno", 4.5e-6),
        ("weno5:form=finite-difference:variables=conserved:weights=yc", 1.6e-5),
        ("crweno5:form=finite-difference:variables=conserved:weights=yc", 2.5e-6),
    ],
)
def test_the_vortex_is_accurate_and_converges_at_fifth_order(machstem, variant, bound):
    assert l1(machstem.run("vortex", set=scheme(variant))) < bound
    assert (
        order(machstem, "vortex", ([80, 80], [120, 120]), scheme(variant) | {"time.end": 1})[0]
        > 4.7
    )


@pytest.mark.parametrize(
    "variant, design",
    [
        ("first-order", 1),
        ("eno2", 2),
        ("eno3", 3),
        ("weno3", 3),
        ("muscl:limiter=none:kappa=-1", 2),
        ("muscl:limiter=none:integrator=ssprk3", 3),
        ("muscl", 2),
        ("muscl:corrector=limit-variables", 2),
        ("muscl:corrector=limit-fluxes", 2),
        ("muscl:limiter=none:integrator=midpoint", 2),
        *(
            (f"weno5:weights={w}:integrator=rk4", 5)
            for w in ("js", "mapped", "z", "yc", "teno", "linear")
        ),
        ("crweno5:integrator=rk4:cfl=0.1", 5),
    ],
)
def test_each_reconstruction_has_its_design_order(machstem, variant, design):
    observed, _ = order(machstem, "sine-advection", ([100], [200]), scheme(variant))
    assert observed == pytest.approx(design, abs=0.2)


@pytest.mark.parametrize(
    "variant, least", [("cweno4", 4), ("cweno5", 4.7), ("ccrweno-dual:cfl=0.03", 4.7)]
)
@pytest.mark.parametrize(
    "case, grids",
    [
        ("sine-advection", ([30], [60])),
        ("sine-advection-2d", ([16, 16], [32, 32])),
    ],
)
def test_the_central_family_has_its_design_order(machstem, variant, least, case, grids):
    assert order(machstem, case, grids, scheme(variant))[0] > least


@pytest.mark.parametrize("variant", ["ccrweno", "weno5:form=finite-difference"])
def test_exact_boundaries_and_sources_keep_the_order(machstem, variant):
    settings = scheme(variant) | {"boundary.all": "exact", "time.cfl": 0.2}
    assert order(machstem, "burgers-source", ([40], [80]), settings)[0] > 4.3


# Tables 3.1 to 3.4 of Cooley (2018). docs/verification.md tells why the last two agree less well.
@pytest.mark.parametrize(
    "case, cells, settings, printed, tolerance",
    [
        ("sine-advection", [50], {"time.mesh_ratio": 0.05}, 1.86e-5, 0.02),
        ("sine-advection", [200], {"time.mesh_ratio": 0.05}, 1.77e-8, 0.04),
        ("density-wave", [50], {"time.mesh_ratio": 0.05}, 9.73e-3, 0.02),
        ("density-wave", [100], {"time.mesh_ratio": 0.05}, 4.37e-4, 0.08),
        ("sine-advection-2d", [20, 20], {"time.mesh_ratio": 0.2}, 7.87e-5, 0.37),
        ("vortex", [40, 40], {"time.mesh_ratio": 0.05, "define.stream_y": 0.5}, 1.94e-3, 0.51),
    ],
)
def test_the_published_scheme_has_the_errors_of_the_thesis(
    machstem, case, cells, settings, printed, tolerance
):
    classic = scheme("ccrweno-classic:epsilon=1e-6") | {"grid.cells": cells}
    assert l1(machstem.run(case, set=classic | settings)) == pytest.approx(printed, rel=tolerance)


@pytest.mark.parametrize(
    "case, cells, settings, expected",
    [
        ("sine-advection", [50], {"time.mesh_ratio": 0.05}, 1.87e-5),
        ("sine-advection", [200], {"time.mesh_ratio": 0.05}, 1.83e-8),
        ("density-wave", [50], {"time.mesh_ratio": 0.05}, 9.68e-3),
        ("sine-advection-2d", [20, 20], {"time.mesh_ratio": 0.2}, 1.06e-4),
        ("sine-advection-2d", [40, 40], {"time.mesh_ratio": 0.2}, 3.65e-6),
        ("vortex", [40, 40], {"time.mesh_ratio": 0.1, "define.stream_y": 0.5}, 5.47e-4),
    ],
)
def test_the_published_scheme_keeps_its_own_errors(machstem, case, cells, settings, expected):
    classic = scheme("ccrweno-classic:epsilon=1e-6") | {"grid.cells": cells}
    assert l1(machstem.run(case, set=classic | settings)) == pytest.approx(expected, rel=0.02)


def test_small_steps_smear_the_staggered_scheme_but_not_the_dual_one(machstem):
    def growth(name):
        errors = [
            l1(machstem.run("sine-advection", set=scheme(f"{name}:cfl={cfl}") | {"grid.cells": 20}))
            for cfl in (0.04, 0.01)
        ]
        return errors[1] / errors[0]

    assert growth("ccrweno") > 3.5
    assert growth("ccrweno-dual") == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("case, settings", [("lax", {}), ("sod", cross_section_16())])
def test_the_default_rings_far_less_than_the_published_scheme(machstem, case, settings):
    def excess(variant):
        return excess_variation(machstem.run(case, set=settings | scheme(variant)))

    classic = excess("ccrweno-classic")
    assert excess("ccrweno") < (0.13 if case == "lax" else 0.5) * classic
    assert excess("ccrweno-classic:limiter=subcell-relaxation") < classic
