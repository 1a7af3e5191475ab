"""Scales a batch that is larger than the memory of all the workers, from Zarr to Zarr.

    pip install 'srscale[dask]' zarr
    python examples/larger_than_memory.py FOLDER

By default it writes two batches of 2 GiB to FOLDER, with two workers of 512 MiB each.
"""

import argparse
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
import zarr
from distributed import Client, LocalCluster

import srscale.dask

ORDER = 32
MATRICES_PER_CHUNK = 2048  # 16 MiB


def random_factors(count: int) -> Any:
    """Triangular matrices with a long and a short row in each pair."""
    random = da.random.default_rng(0)
    chunks = (MATRICES_PER_CHUNK, -1, -1)
    entries = random.uniform(-0.2, 0.2, (count, ORDER, ORDER), chunks=chunks)
    exponents = random.uniform(-3, 3, (count, ORDER // 2, 1), chunks=chunks)
    sizes = 10 ** (exponents * [1, -1]).reshape(count, ORDER, 1)
    return (entries * np.tri(ORDER).T + np.eye(ORDER)) * sizes


def store(folder: Path, **arrays: Any) -> Any:
    """The lazy work of writing the arrays. Storing them together reads each chunk once."""
    targets: list[Any] = [
        zarr.create_array(
            folder / f"{name}.zarr",
            shape=array.shape,
            chunks=array.chunksize,
            dtype=array.dtype,
            compressors=None,
        )
        for name, array in arrays.items()
    ]
    return da.store(list(arrays.values()), targets, lock=False, compute=False)


def main() -> None:
    parser = argparse.ArgumentParser(description="Scale a batch that does not fit in memory.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=2**18, help="how many matrices")
    parser.add_argument("--memory", default="512MiB", help="the limit of each of the two workers")
    arguments = parser.parse_args()
    if any(arguments.folder.glob("*.zarr")):
        parser.error(f"{arguments.folder} holds Zarr arrays already; name another folder")

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=arguments.memory,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard the scheduler serves HTTP, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster):
        dask.compute(store(arguments.folder, r=random_factors(arguments.count)))

        r = da.from_zarr(arguments.folder / "r.zarr")
        out = srscale.dask.scale_rows(r, on_error="status")
        _, ok, before, after = dask.compute(
            store(arguments.folder, scaled=out.scaled, c=out.c, f=out.f),
            (out.status == srscale.Status.ok).sum(),
            srscale.dask.cond(r, norm=1, factor="R").max(),
            srscale.dask.cond(out.scaled, norm=1, factor="R").max(),
        )

    print(f"{r.nbytes / 2**20:.0f} MiB through two workers of {arguments.memory}")
    print(f"{ok} of {arguments.count} matrices are ok")
    print(f"the largest condition number went from {before:.2g} to {after:.2g}")


if __name__ == "__main__":
    main()
