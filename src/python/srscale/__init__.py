"""Scaling of the factors of the SR decomposition, in batches.

If G = S @ R, then also G = (S @ inv(D)) @ (D @ R), for any block diagonal D with the 2×2 blocks
[[c, f], [0, 1/c]]. The functions here choose D so that a factor is well conditioned.

Arrays have shape (..., rows, cols), as in numpy.linalg. They may come from NumPy, or through DLPack
from PyTorch, CuPy or JAX, and the results have the same type and device.

Every call allocates its results, unless it overwrites, and some scratch. On a GPU, PyTorch's and
CuPy's arrays return once the work is queued, but ``check=True``, ``on_error="raise"`` and `cond`
wait for the stream. Calls on other arrays return when they are done.

>>> import numpy as np, srscale
>>> G = np.random.default_rng(0).standard_normal((100, 8, 8))
>>> S, R = srscale.sr(G)
>>> out = srscale.scale_rows(R)
>>> np.allclose(srscale.apply_to_columns(out, S) @ out.scaled, G)
True
"""

from typing import TYPE_CHECKING

from ._apply import apply_to_columns, apply_to_factors, apply_to_rows
from ._checks import residual, symplecticity_loss
from ._compare import CompareResult, compare
from ._condition import cond
from ._errors import AccuracyWarning, MatrixError, OrderingWarning, Status
from ._extension import core as _extension_core
from ._factor import skew_cholesky, sr, symplectic_qr
from ._frameworks import DeviceArray
from ._hamiltonian import (
    HamiltonianEigResult,
    hamiltonian_eig,
    hamiltonian_eigvals,
    solve_continuous_are,
)
from ._normal_form import (
    BlochMessiahResult,
    SkewSchurResult,
    WilliamsonResult,
    bloch_messiah,
    skew_eigvals,
    skew_schur,
    symplectic_eigvals,
    williamson,
)
from ._pfaffian import pfaffian, slogpf
from ._results import (
    ApplyResult,
    ApplyToFactorsResult,
    BalanceResult,
    ScaleResult,
    SkewCholeskyResult,
    SlogpfResult,
    SRResult,
    SymplecticQRResult,
)
from ._scaling import balance, scale_columns, scale_rows

__version__: str = _extension_core.version

__all__ = [
    "AccuracyWarning",
    "ApplyResult",
    "ApplyToFactorsResult",
    "BalanceResult",
    "BlochMessiahResult",
    "CompareResult",
    "DeviceArray",
    "HamiltonianEigResult",
    "MatrixError",
    "OrderingWarning",
    "SRResult",
    "ScaleResult",
    "SkewCholeskyResult",
    "SkewSchurResult",
    "SlogpfResult",
    "Status",
    "SymplecticQRResult",
    "WilliamsonResult",
    "apply_to_columns",
    "apply_to_factors",
    "apply_to_rows",
    "balance",
    "bloch_messiah",
    "compare",
    "cond",
    "hamiltonian_eig",
    "hamiltonian_eigvals",
    "pfaffian",
    "residual",
    "scale_columns",
    "scale_rows",
    "skew_cholesky",
    "skew_eigvals",
    "skew_schur",
    "slogpf",
    "solve_continuous_are",
    "sr",
    "symplectic_eigvals",
    "symplectic_qr",
    "symplecticity_loss",
    "williamson",
]

if TYPE_CHECKING:
    from . import dask as dask
else:

    def __getattr__(name):
        # Dask is optional, and slow to import.
        if name == "dask":
            import importlib

            return importlib.import_module(".dask", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
