"""Under a limit on memory, the program answers or refuses in one line."""

import os
import subprocess

import numpy as np
import pytest
from program import command

MIB = 1024

pytestmark = pytest.mark.skipif(
    "SRSCALE_SANITIZE" in os.environ, reason="AddressSanitizer needs terabytes of address space"
)


def under(limit, line, **environment):
    return subprocess.run(
        ["sh", "-c", f'ulimit {limit} && exec "$@"', "sh", *command(line)],
        capture_output=True,
        encoding="utf-8",
        check=False,
        timeout=60,
        env=os.environ | environment,
    )


@pytest.fixture(autouse=True)
def matrices(in_fresh_folder):
    random = np.random.default_rng(0)
    np.save("large.npy", random.standard_normal((3, 300, 300)))
    np.save("small.npy", random.standard_normal((1200, 16, 16)))


def test_what_needs_no_lapack_needs_little_room():
    assert under(f"-v {40 * MIB}", "--version").returncode == 0
    assert under(f"-v {60 * MIB}", "cond small.npy --backend cpu --threads 8").returncode == 0


@pytest.mark.parametrize("kind", ["-v", "-d"])
@pytest.mark.parametrize("line", ["cond large.npy", "factor sr small.npy"])
def test_every_limit_gives_the_answer_or_one_line(line, kind):
    line += " --backend cpu --threads 4"
    expected = under("-v unlimited", line)
    for limit in (12, 16, 24, 48, 100, 150, 190, 220, 300, 390, 600):
        result = under(f"{kind} {limit * MIB}", line)
        if limit >= 300 or result.returncode == 0:
            assert (result.returncode, result.stdout) == (0, expected.stdout), limit
        else:
            # 127 is from the system's loader.
            assert result.returncode in (2, 127), (limit, result.stderr)
            assert result.stderr.count("\n") == 1
            assert result.returncode == 127 or "ulimit" in result.stderr


def test_threads_whose_stacks_do_not_fit_are_not_started():
    line = "factor sr large.npy --backend cpu --threads 3"
    assert under(f"-v {500 * MIB}", line, OMP_STACKSIZE="1g").returncode == 0
