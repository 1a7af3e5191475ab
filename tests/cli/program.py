"""Runs the program that SRSCALE_PROGRAM names."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.path.abspath(os.environ.get("SRSCALE_PROGRAM", ROOT / "build/dev/bin/srscale"))
SHARED = Path(os.environ.get("SRSCALE_SHARED_DIR", ROOT.parent / "shared")).resolve()
EXAMPLE = ROOT / "examples/example-6.1.mtx"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared test data is not here")


def command(line, *more):
    return [PROGRAM, *shlex.split(line), *map(str, more)]


def run(line, *more, code=0, under=(), **options):
    """Runs the words of `line`, then `more`, and checks the exit code."""
    options.setdefault("stdout", subprocess.PIPE)
    result = subprocess.run(
        [*under, *command(line, *more)],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        check=False,
        timeout=600,
        **options,
    )
    assert result.returncode == code, result.stderr
    return result


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def matrices(line, *more, **options):
    """The records of --json."""
    return strict_json(run(line, *more, "--json", **options).stdout)["matrices"]


def column(records, key):
    """One number or list of each record, with NaN for null."""
    return np.array([record[key] for record in records], dtype=float)


def as_read(path, **options):
    """What the program reads: a target this small leaves every matrix as it was."""
    line = "scale --factor S --method equal --target 1e-30 --no-cond -o read.npy"
    run(line, path, code=1, **options)
    return np.load("read.npy")


def folder_contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().iterdir()}


def refused(line, *more, **options):
    """Checks what exit code 2 promises, and returns the message."""
    before = folder_contents()
    result = run(line, *more, code=2, **options)
    assert not result.stdout
    assert result.stderr.startswith("srscale: ")
    assert result.stderr.count("\n") == 1
    assert folder_contents() == before
    return result.stderr
