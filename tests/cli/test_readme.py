import re
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from program import ROOT, column, matrices, run


def test_the_readme_shows_the_example_that_ctest_compiles():
    example = (ROOT / "examples/quickstart.cpp").read_text()

    assert f"```cpp\n{example}```" in (ROOT / "README.md").read_text()


def test_the_readme_shows_what_the_demo_finds():
    rows = re.findall(r"^\| (1e\d \|.*) \|$", (ROOT / "README.md").read_text(), re.MULTILINE)
    stiffness, before, after, least = np.array([row.split("|") for row in rows], dtype=float).T

    run("factor sr --ordering block --r R.npy", ROOT / "examples/springs.txt")
    records = matrices("scale R.npy --factor R --ordering block --method optimal")

    shown = [records[round(np.log10(k)) - 2] for k in stiffness]
    assert_allclose(column(shown, "cond_before"), before, rtol=0.01)
    assert_allclose(column(shown, "cond_after"), after, rtol=0.01)
    assert_allclose(column(shown, "lower_bound"), least, rtol=0.01)


def test_the_commands_of_the_tutorial_run_without_a_warning():
    Path("examples").symlink_to(ROOT / "examples")
    lines = re.findall(r"^    srscale (.*)", (ROOT / "docs/tutorial.md").read_text(), re.MULTILINE)

    assert lines
    for line in lines:
        assert "warning" not in run(line).stderr
