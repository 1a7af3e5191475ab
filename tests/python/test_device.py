import os
import subprocess
import sys
from pathlib import Path

import pytest


def test_device_cases_pass_under_ptxrun():
    ptxrun = os.environ.get("SRSCALE_PTXRUN")
    if not ptxrun or not Path(ptxrun).is_file():
        pytest.skip("SRSCALE_PTXRUN does not name ptxrun")
    cases = Path(__file__).with_name("device_cases.py")
    command = [ptxrun, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cases]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
