"""A wrong ordering is never silent."""

import numpy as np
import pytest
from maths import ORDERINGS, gaussian, j_matrix, random_r, random_s, random_skew, transposed
from program import SHARED, needs_shared, run, strict_json

BOTH_WAYS = pytest.mark.parametrize(("made_in", "other"), [ORDERINGS, ORDERINGS[::-1]])


@pytest.mark.parametrize("ordering", ORDERINGS)
@pytest.mark.parametrize(
    "line",
    [
        "scale r.npy --factor R",
        "cond r.npy",
        "compare s.npy --factor S",
        "balance s.npy r.npy",
        "factor sr s.npy",
        "factor skew-cholesky a.npy",
    ],
)
def test_every_table_and_json_names_the_ordering(line, ordering):
    np.save("r.npy", random_r(ordering=ordering))
    np.save("s.npy", random_s(ordering=ordering))
    np.save("a.npy", random_skew())
    line += " --ordering block" if ordering == "block" else ""
    table = run(line)
    assert f"{ordering} ordering" in table.stdout.splitlines()[0]
    assert not table.stderr
    assert strict_json(run(line, "--json").stdout)["ordering"] == ordering


@BOTH_WAYS
@pytest.mark.parametrize("structure", ["symplectic", "Hamiltonian"])
def test_g_of_the_other_ordering_gets_a_warning(structure, made_in, other):
    a = gaussian(6, 6)
    hamiltonian = j_matrix(6, made_in) @ (a + transposed(a))
    np.save("g.npy", hamiltonian if structure == "Hamiltonian" else random_s(ordering=made_in))
    line = "factor symplectic-qr g.npy --ordering"
    assert f"G is {structure} in the {made_in} ordering" in run(line, other).stderr
    assert not run(line, made_in).stderr


@needs_shared
def test_the_jet_engine_is_in_block_ordering():
    path = SHARED / "data/hamiltonian/carex_1_6_j100_jet_engine.npy"
    assert "pass --ordering block" in run("factor symplectic-qr", path).stderr
    assert not run("factor symplectic-qr --ordering block", path).stderr


def test_a_series_that_begins_with_the_identity_gets_one_warning():
    s = np.tile(random_s(ordering="block"), (20_000, 1, 1))
    s[:100] = np.eye(6)
    np.save("s.npy", s)
    [warning] = run("scale s.npy --factor S --no-cond").stderr.splitlines()
    assert "pass --ordering block" in warning


@pytest.mark.parametrize("order", [6, 600])
def test_s_that_is_symplectic_in_neither_ordering_gets_a_warning(order):
    np.save("s.npy", [np.eye(order), gaussian(order, order)])
    message = run("scale s.npy --factor S --no-cond").stderr
    assert "S[1] is not symplectic in either ordering" in message


@BOTH_WAYS
def test_a_permuted_symplectic_s_has_the_ordering_of_its_columns(made_in, other):
    rows = [0, 2, 4, 1, 3, 5] if other == "block" else [0, 3, 1, 4, 2, 5]
    np.save("s.npy", random_s(ordering=made_in)[rows])
    assert not run("scale s.npy --factor S --ordering", made_in).stderr
    assert f"pass --ordering {made_in}" in run("scale s.npy --factor S --ordering", other).stderr


def test_a_large_entry_does_not_hide_that_s_is_not_symplectic():
    np.save("s.npy", np.diag([1e4, 1, 1, 1]))
    assert "not symplectic in either ordering" in run("scale s.npy --factor S").stderr


def test_a_reshaping_comes_with_its_ordering():
    np.savetxt("s.txt", random_s(ordering="block").reshape(18, 2))
    message = run("scale s.txt --factor S").stderr
    assert "as 6 x 6" in message
    assert "--ordering block" in message


@pytest.mark.parametrize("line", ["scale r.npy --factor R", "compare r.npy --factor R"])
def test_r_with_both_triangles_gets_a_note_where_it_matters(line):
    np.save("r.npy", np.diag([1.0, 2, 4, 8]))
    assert "both orderings" in run(line).stderr
    assert not run(line, "--ordering", "interleaved").stderr
    assert not run("--ordering block", *line.split()).stderr
    assert not run("cond r.npy --factor R").stderr
    np.save("r.npy", 3 * np.eye(4))
    assert not run(line).stderr
    np.save("r.npy", [np.diag([1.0, 2, 4, 8]), random_r(order=4)])
    assert not run(line).stderr
