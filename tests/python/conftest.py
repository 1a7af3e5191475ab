import os
from pathlib import Path

import pytest

import srscale


@pytest.fixture(autouse=True, scope="session")
def package_for_child_processes():
    """Child processes import the same srscale as the tests do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(srscale.__file__).parents[1]), prepend=os.pathsep)
        yield
