"""Tables, the comparison and its plot, and what reaches a terminal."""

import os
import pty
import re
import select
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from maths import random_r, random_s
from numpy.testing import assert_allclose
from program import EXAMPLE, column, command, matrices, refused, run, strict_json


def numbers_after(label, table):
    return [float(word) for word in re.search(rf"^ *{label} +(.*)$", table, re.M)[1].split()]


def test_the_table_of_one_matrix_shows_kappa_before_and_after():
    [record] = matrices("scale --factor R", EXAMPLE)
    table = run("scale --factor R", EXAMPLE).stdout
    assert_allclose(numbers_after("κ₂ before", table), record["cond_before"], rtol=1e-5)
    assert_allclose(numbers_after("κ₂ after", table), record["cond_after"], rtol=1e-5)
    assert "rose" not in table


def test_the_table_says_when_kappa_rose():
    np.savetxt("r.txt", np.diag([1, 1, 0.1, 0.1]))
    assert "κ₂ rose" in run("scale r.txt --factor R --method equal").stdout


def test_the_bound_is_explained_only_where_there_is_one():
    np.save("zero.npy", np.zeros((4, 4)))
    assert "'bound'" in run("scale --factor R", EXAMPLE).stdout
    assert "bound" not in run("scale --factor R --method unique", EXAMPLE).stdout
    assert "κ₂(R) after is at most" in run("factor sr --scale R", EXAMPLE).stdout
    assert "bound" not in run("factor sr", EXAMPLE).stdout
    assert "bound" not in run("scale zero.npy --factor R", code=1).stdout


@pytest.mark.parametrize(
    ("line", "option", "method"),
    [
        ("scale r.npy --factor R", "--root minus", "equal"),
        ("scale r.npy --factor R", "--tol 0.1", "optimal"),
        ("balance s.npy r.npy", "--tol 0.1", "optimal"),
        ("factor sr r.npy --scale R", "--tol 0.1", "optimal"),
    ],
)
def test_an_option_of_another_method_gets_a_warning(line, option, method):
    np.save("r.npy", random_r())
    np.save("s.npy", random_s())
    result = run(f"{line} {option}")
    assert re.fullmatch(rf"srscale: {option.split()[0]} has no effect .* {method}\n", result.stderr)
    assert result.stdout == run(line).stdout
    assert not run(f"{line} {option} --method {method}").stderr


def test_compare_takes_a_tolerance_without_a_warning():
    assert not run("compare --factor R --tol 0.1", EXAMPLE).stderr


def test_a_kappa_that_cancels_is_not_blamed_on_the_tolerance():
    t = 1e-60
    np.save("r.npy", [[t, 0.1, 0.1, 0.3], [0, 0.3, 0.3, 0.9], [0, 0, t, 0.7], [0, 0, 0, t]])
    message = run("cond r.npy --factor R --backend cpu", code=1).stderr
    assert "not_converged: κ could not be computed" in message


@pytest.mark.parametrize("count", [3000, 300_000])
def test_a_large_batch_gets_quantiles_and_its_worst_members(count):
    kappa = np.random.default_rng(1).permutation(np.linspace(1, 2, count))
    a = np.zeros((count, 2, 2))
    a[:, 0, 0], a[:, 1, 1] = 1, kappa
    a[7, 0, 0] = np.nan
    np.save("a.npy", a.reshape(-1, 100, 2, 2))
    table = run("cond a.npy", code=1).stdout
    assert_allclose(numbers_after("κ₂", table), [1, 1.1, 1.5, 1.9, 1.99, 2], atol=0.005)
    worst = [100 * int(i) + int(j) for i, j in re.findall(r"^  \[(\d+), (\d+)\]", table, re.M)]
    assert worst == list(np.argsort(-kappa)[:5])
    assert f"{count - 1} ok, 1 not_finite (at [0, 7])" in table
    assert len(table.splitlines()) < 25


def test_json_that_waits_in_a_temporary_file_comes_whole_and_in_order():
    kappa = np.linspace(1, 2, 100_000)
    a = np.zeros((len(kappa), 2, 2))
    a[:, 0, 0], a[:, 1, 1] = 1, kappa
    np.save("a.npy", a)
    line = "cond a.npy --norm 1 --threads 2"
    assert_allclose(column(matrices(line), "cond"), kappa, rtol=4 * np.finfo(float).eps)
    assert "temporary file" in refused(line, "--json", env={**os.environ, "TMPDIR": "missing"})


@pytest.mark.parametrize(("factor", "make"), [("R", random_r), ("S", random_s)])
def test_compare_gives_what_each_method_does(factor, make):
    np.save("a.npy", make(3))
    records = matrices(f"compare a.npy --factor {factor}")
    for method in ["local", "equal", "frobenius", "optimal"]:
        alone = matrices(f"scale a.npy --factor {factor} --method {method}")
        compared = [record[method] for record in records]
        assert_allclose(column(compared, "cond"), column(alone, "cond_after"), rtol=0)
        assert_allclose(column(compared, "bound"), column(alone, "bound"), rtol=0)
        distance = column(compared, "over_optimum")
        assert_allclose(distance * column(records, "lower_bound"), column(alone, "cond_after"))
        assert np.all((distance >= 1) & (distance <= 1.01 * column(compared, "bound")))


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.parametrize("leading", [(), (20,)])
def test_the_plot_shows_the_medians_of_the_table(leading):
    np.save("r.npy", random_r(*leading))
    records = matrices("compare r.npy --factor R --plot plot.svg")
    table, texts = run("compare r.npy --factor R").stdout, svg_texts("plot.svg")
    for method in ["unscaled", "local", "equal", "frobenius", "optimal"]:
        distance = np.sort([record[method]["over_optimum"] for record in records])
        assert texts[texts.index(method) + 1] == f"{distance[(len(distance) - 1) // 2]:.4g}"
        assert method in table


def test_the_plot_names_both_axes_and_has_only_greys():
    np.save("r.npy", random_r(20))
    run("compare r.npy --factor R --plot plot.svg")
    assert {"scaling method", "κ₂ over the least κ₂ of any scaling"} <= {*svg_texts("plot.svg")}
    colours = re.findall(r"(?:fill|stroke)='(.*?)'", Path("plot.svg").read_text())
    assert colours and all(re.fullmatch(r"white|#(..)\1\1", colour) for colour in colours)


def test_a_plot_without_results_is_still_a_picture():
    np.save("r.npy", np.zeros((4, 4)))
    run("compare r.npy --factor R --plot plot.svg", code=1)
    assert "optimal" in svg_texts("plot.svg")
    assert "nan" not in Path("plot.svg").read_text()


def test_file_names_stay_text():
    name = os.fsdecode(b'<a href="x">&\\\x1b[2J\n\xff\xc3\xa9.npy')
    shown = '<a href="x">&\\\\x1b[2J\\x0a\\xffé.npy'
    np.save(name, random_r())
    assert shown in run("compare --factor R --plot plot.svg", name).stdout
    assert any(shown in text for text in svg_texts("plot.svg"))
    assert strict_json(run("cond --json", name).stdout)["files"] == [shown]
    assert shown + "x" in run("cond", name + "x", code=2).stderr


def test_a_long_run_shows_progress_on_a_terminal():
    np.save("r.npy", random_r(500, order=128))
    terminal, its_other_end = pty.openpty()
    line = "scale r.npy --factor R --method optimal --backend reference --threads 1"
    with subprocess.Popen(command(line), stderr=its_other_end) as process:
        ready, _, _ = select.select([terminal], [], [], 60)
        process.kill()
    assert ready
    assert re.match(rb"\r\[[#-]+\] +\d+%  \d+ of 500", os.read(terminal, 1000))
    os.close(terminal)
    os.close(its_other_end)


def test_a_long_run_on_one_matrix_shows_the_gap_that_is_left():
    np.save("s.npy", np.random.default_rng(0).standard_normal((400, 400)))
    terminal, its_other_end = pty.openpty()
    line = "scale s.npy --factor S --method optimal --tol 1e-12 --no-cond --backend cpu --threads 1"
    shown = b""
    with subprocess.Popen(command(line), stderr=its_other_end) as process:
        while b"gap" not in shown and select.select([terminal], [], [], 60)[0]:
            shown += os.read(terminal, 1000)
        process.kill()
    assert re.search(rb"0 of 1  \d+:\d\d  gap [\d.e+-]+%", shown)
    os.close(terminal)
    os.close(its_other_end)


def test_help_and_version():
    assert re.fullmatch(r"srscale \d+\.\d+\.\d+\n", run("--version").stdout)
    for subcommand in ["scale", "cond", "compare", "balance", "factor"]:
        assert subcommand in run("--help").stdout
        assert "--backend" in run(subcommand, "--help").stdout
