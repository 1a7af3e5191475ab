"""Several files as a batch, `apply`, standard output and --csv."""

import csv
import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
from maths import d_matrix, reordered
from numpy.testing import assert_allclose, assert_array_equal
from program import column, command, matrices, refused, run, strict_json

RANDOM = np.random.default_rng(1)
R = np.triu(RANDOM.standard_normal((5, 4, 4))) + 3 * np.eye(4)
S = RANDOM.standard_normal((5, 3, 4))
CLOSE = {"rtol": 0, "atol": 1000 * np.finfo(float).eps}


@pytest.fixture(autouse=True)
def factors(in_fresh_folder):
    np.save("R.npy", R)
    np.save("S.npy", S)


def as_matrices(scaling):
    return d_matrix(scaling[..., 0], scaling[..., 1])


def test_several_files_are_one_batch_whose_reports_name_them():
    names = ["a.npy", "b.txt", "[c,d].npy"]
    np.save(names[0], R[0])
    np.savetxt(names[1], R[1])
    np.save(names[2], R[2] * [1, 1, 0, 1])
    result = run("scale --factor R -o out.npy", *names, code=1)
    assert all(f"\n  {name} " in result.stdout for name in names)
    assert "1 singular (at [c,d].npy)" in result.stderr
    run("scale R.npy --factor R -o all.npy")
    assert_array_equal(np.load("out.npy")[:2], np.load("all.npy")[:2])
    report = strict_json(run("cond --json", *names).stdout)
    assert report["files"] == [record["file"] for record in report["matrices"]] == names
    assert "one file of the batch" in refused("scale a.npy b.txt --factor R -o a.npy")
    assert "R.npy: its shape is 5 x 4 x 4, but that of a.npy is 4 x 4" in refused(
        "cond a.npy R.npy"
    )


def test_files_that_are_batches_themselves():
    np.save("a.npy", R.astype("f4"))
    np.save("b.npy", R[::-1].astype("f4"))
    run("scale a.npy b.npy --factor R -o out.npy")
    out = np.load("out.npy")
    assert (out.shape, out.dtype) == ((2, 5, 4, 4), np.float32)
    assert_array_equal(out[0], out[1, ::-1])
    bad = R.copy()
    bad[3, 2, 1] = 1
    np.save("b.npy", bad)
    assert "[3, 2, 1] (row 3, column 2) of b.npy" in refused("cond a.npy b.npy --factor R")


def test_more_files_than_may_be_open():
    for k in range(60):
        np.save(f"r{k}.npy", R[k % 5])
    few = ("sh", "-c", 'ulimit -n 20 && exec "$@"', "sh")
    records = matrices("cond", *(f"r{k}.npy" for k in range(60)), under=few)
    assert_allclose(column(records, "cond"), np.tile(np.linalg.cond(R), 12), rtol=1e-12)


@pytest.mark.parametrize("saved", ["D.npy", "D.mat"])
def test_apply_gives_what_scale_gave_and_undoes_it(saved):
    run(f"scale R.npy --factor R -o scaled.npy --scaling {saved}")
    run(f"apply {saved} R.npy --factor R -o again.npy")
    assert_allclose(np.load("again.npy"), np.load("scaled.npy"), **CLOSE)
    run(f"apply {saved} again.npy --factor R --inverse -o again.npy")
    assert_allclose(np.load("again.npy"), R, **CLOSE)
    run(f"apply {saved} S.npy --factor S -o partner.npy")
    assert_allclose(np.load("partner.npy") @ np.load("scaled.npy"), S @ R, **CLOSE)


def test_apply_takes_one_d_for_all_and_any_rows():
    blocks = np.array([[[2, 3], [0.5, -1]]])
    np.savetxt("D.csv", blocks[0], delimiter=",")
    np.save("tall.npy", S.swapaxes(1, 2))
    run("apply D.csv tall.npy --factor R --structure general -o out.npy")
    assert_allclose(np.load("out.npy"), as_matrices(blocks) @ S.swapaxes(1, 2), **CLOSE)


def test_apply_leaves_a_matrix_whose_d_is_bad():
    blocks = np.full((5, 2, 2), 2.0)
    blocks[:4, 1, 0] = 0, np.nan, 1e300, 3e38
    np.save("D.npy", blocks)
    np.save("R.npy", R.astype("f4"))
    records = matrices("apply D.npy R.npy --factor R -o out.npy", code=1)
    statuses = ["singular", "not_finite", "out_of_range", "out_of_range", "ok"]
    assert [record["status"] for record in records] == statuses
    assert_array_equal(np.load("out.npy")[:4], R[:4].astype("f4"), strict=True)


def test_apply_refuses_a_d_that_does_not_fit():
    for shape, cause in [((5, 2, 3), "n x 2"), ((4, 2, 2), "4 scalings"), ((3, 2), "order 6")]:
        np.save("D.npy", np.ones(shape))
        assert cause in refused("apply D.npy R.npy --factor R -o out.npy")


def test_standard_output_takes_a_batch_as_npy_and_one_matrix_as_text():
    run("scale R.npy --factor R -o out.npy")
    piped = subprocess.run(command("scale R.npy --factor R -o -"), capture_output=True, check=True)
    assert piped.stdout == Path("out.npy").read_bytes()
    assert b"method local" in piped.stderr
    np.save("one.npy", R[0])
    text = run("scale one.npy --factor R -o -").stdout
    assert_array_equal(np.loadtxt(io.StringIO(text)), np.load("out.npy")[0])
    assert "both" in refused("scale R.npy --factor R -o - --json")
    assert "only one" in refused("factor sr R.npy --s - --r -")
    assert "triangle" in refused("scale R.npy --factor R --ordering block -o -")


def test_csv_has_the_numbers_of_json():
    line = "scale R.npy --factor R --method optimal"
    rows = list(csv.DictReader(io.StringIO(run(line, "--csv").stdout)))
    for k, (row, record) in enumerate(zip(rows, matrices(line), strict=True)):
        assert (row["file"], row["matrix"], row["status"]) == ("R.npy", str(k), "ok")
        assert [float(row["f_1"]), float(row["f_2"])] == record["f"]
        assert float(row["cond_after"]) == record["cond_after"]
        assert (row["cond_after_reliable"], row["iterations"]) == (
            "TRUE",
            str(record["iterations"]),
        )
    row = next(csv.DictReader(io.StringIO(run("compare R.npy --factor R --csv").stdout)))
    assert (row["local_status"], row["unscaled_bound"]) == ("ok", "")
    assert "exclude" in refused("cond R.npy --csv --json")


def test_file_names_stay_text_in_a_spreadsheet():
    names = ["=1+1.npy", "@a.npy", "+1", "1e5", "MAR1", "2024-01-02", 'a,"b".npy']
    for name in names:
        with open(name, "wb") as file:
            np.save(file, R[0])
    rows = csv.DictReader(io.StringIO(run("cond --csv", *names).stdout))
    assert [row["file"] for row in rows] == [f"./{name}" for name in names[:-1]] + names[-1:]


@pytest.mark.parametrize("kind", ["sr", "symplectic-qr", "skew-cholesky"])
def test_permutations_from_1(kind):
    np.save("A.npy", R - R.swapaxes(1, 2))
    run(f"factor {kind} A.npy --perm zero.npy")
    run(f"factor {kind} A.npy --perm one.npy --perm-from-1")
    assert_array_equal(np.load("one.npy"), np.load("zero.npy") + 1)


@pytest.mark.parametrize("ordering", ["interleaved", "block"])
def test_dust_outside_the_triangle(ordering):
    clean = reordered(R, ordering)
    np.save("clean.npy", clean)
    np.save("dusty.npy", np.where(clean == 0, 1e-17, clean))
    np.save("dirty.npy", np.where(clean == 0, 0.1, clean))
    line = f"scale --factor R --ordering {ordering} -o out.npy"
    flag = "--ignore-outside-triangle"
    assert flag in refused(line, "dusty.npy")
    run(line, "clean.npy")
    expected = np.load("out.npy")
    assert not run(line, flag, "dusty.npy").stderr
    assert_array_equal(np.load("out.npy"), expected)
    assert "more than rounding dust" in run(line, flag, "dirty.npy").stderr


def test_a_general_structure_takes_wide_rows():
    wide = RANDOM.standard_normal((5, 4, 7))
    np.save("wide.npy", wide)
    line = "wide.npy --factor R --structure general"
    records = matrices(f"scale {line} --method optimal -o out.npy --scaling D.npy")
    assert_allclose(np.load("out.npy"), as_matrices(np.load("D.npy")) @ wide, **CLOSE)
    assert_allclose(column(records, "cond_before"), np.linalg.cond(wide), rtol=1e-12)
    assert "unique" not in matrices(f"compare {line}")[0]
    assert "unique" in refused(f"scale {line} --method unique")


def test_max_iterations():
    np.save("square.npy", R.swapaxes(1, 2))
    for line in ("scale R.npy --factor R", "balance square.npy R.npy"):
        records = matrices(f"{line} --method optimal --tol 1e-9 --max-iterations 2", code=1)
        assert column(records, "iterations").max() == 2
    assert "no effect" in run("scale R.npy --factor R --max-iterations 2").stderr


def test_compare_in_another_norm_keeps_its_distances():
    usual = matrices("compare R.npy --factor R")
    other = matrices("compare R.npy --factor R --norm fro")
    kappa = [record["unscaled"]["cond"] for record in other]
    assert_allclose(kappa, np.linalg.cond(R, "fro"), rtol=1e-12)
    assert other[0]["local"]["over_optimum"] == usual[0]["local"]["over_optimum"]
