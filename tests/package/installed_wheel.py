"""Run by the interpreter of a clean environment, into which the wheel was installed."""

import importlib.metadata
import re
import sys
from pathlib import Path

import numpy as np

import srscale

package = Path(srscale.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").exists() and (package / "_core.pyi").exists()
assert srscale.__version__ == importlib.metadata.version("srscale")

# At this order both sides call their own OpenBLAS.
a = np.random.default_rng(0).standard_normal((4, 300, 300))
np.testing.assert_allclose(srscale.cond(a), np.linalg.cond(a), rtol=1e-9)
s, r = srscale.sr(a[:, :8, :8])
np.testing.assert_allclose(np.matmul(*srscale.balance(s, r)), a[:, :8, :8], atol=1e-9)

loaded = set(re.findall(r"/\S+", Path("/proc/self/maps").read_text()))
for name in ("libopenblas", "libgomp", "libhwy", "libsrscale"):
    folders = {Path(path).parent for path in loaded if Path(path).name.startswith(name)}
    assert folders - {package.parent / "numpy.libs"} == {package / "lib"}, (name, folders)
