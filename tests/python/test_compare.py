import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import srscale

G = np.random.default_rng(0).standard_normal((3, 6, 6))
METHODS = ["equal", "local", "frobenius", "optimal"]


@pytest.mark.parametrize("ordering", ["interleaved", "block"])
@pytest.mark.parametrize("factor", ["R", "S"])
def test_each_method_is_measured_against_the_optimum(factor, ordering):
    s, r = srscale.sr(G, ordering=ordering)
    a, scale = (r, srscale.scale_rows) if factor == "R" else (s, srscale.scale_columns)
    out = srscale.compare(a, factor, norm="fro", ordering=ordering, tol=1e-3)
    assert list(out.cond) == ["unscaled", *["unique"] * (factor == "R"), *METHODS]
    assert_allclose(out.cond["unscaled"], np.linalg.cond(a, "fro"), rtol=1e-10)
    for method in METHODS[:-1]:
        alone = scale(a, method, ordering=ordering)
        assert_allclose(out.cond[method], np.linalg.cond(alone.scaled, "fro"), rtol=1e-10)
        distance = np.linalg.cond(alone.scaled) / out.lower_bound
        assert_allclose(out.over_optimum[method], distance, rtol=1e-10)
        assert_array_equal(out.bound[method], alone.bound)
    assert np.all((out.over_optimum["optimal"] >= 1) & (out.over_optimum["optimal"] <= 1.001))


def test_a_bad_matrix_raises_or_gets_a_status():
    r = srscale.sr(G).r
    r[1, 0, 0] = np.nan
    with pytest.raises(srscale.MatrixError):
        srscale.compare(r, "R")
    out = srscale.compare(r, "R", on_error="status")
    assert list(out.status["local"]) == [0, srscale.Status.not_finite, 0]
    assert list(np.isnan(out.over_optimum["local"])) == [False, True, False]


def test_a_general_matrix_needs_its_structure_named():
    with pytest.raises(srscale.MatrixError, match="not triangular"):
        srscale.compare(G, "R")
    assert list(srscale.compare(G, "R", structure="general").bound) == METHODS
