import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import srscale

from .matrices import CALLS, arrays_of, assert_same, gaussian, symplectic, triangular

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


@pytest.mark.parametrize(
    ("leading", "chunks"), [((), -1), ((0,), -1), ((5, 3), (2, 2, -1, -1)), ((5,), (4, 3, 2))]
)
@pytest.mark.parametrize("function", CALLS)
def test_any_chunks_give_the_bits_of_one_call(function, leading, chunks):
    arrays, options = CALLS[function](*leading)
    expected = getattr(srscale, function)(*arrays, **options)
    out = getattr(srscale.dask, function)(*(da.from_array(a, chunks) for a in arrays), **options)
    for name, lazy in arrays_of(out).items():
        want = arrays_of(expected)[name]
        assert isinstance(lazy, da.Array) and (lazy.shape, lazy.dtype) == (want.shape, want.dtype)
    assert_same(out, expected)


def test_d_is_applied_to_an_array_with_other_chunks():
    s, r = gaussian(7, 8, 6), triangular(7, ordering="block")
    lazy = srscale.dask.scale_rows(da.from_array(r, (2, 6, 6)), ordering="block")
    eager = srscale.scale_rows(r, ordering="block")
    assert_same(
        srscale.dask.apply_to_columns(lazy, da.from_array(s, (3, 8, 6))),
        srscale.apply_to_columns(eager, s),
    )
    assert_same(srscale.dask.apply_to_rows(lazy, r), eager.scaled)
    for call, arrays in [("apply_to_factors", (s, r)), ("apply_to_rows", (r,))]:
        assert_same(
            getattr(srscale.dask, call)(lazy, *arrays, on_error="status"),
            getattr(srscale, call)(eager, *arrays, on_error="status"),
        )


def test_rechunking_keeps_chunks_as_large_as_they_were():
    out = srscale.dask.scale_rows(da.from_array(triangular(40), (20, 3, 3)))
    assert out.scaled.chunksize == (5, 6, 6)


def test_one_task_on_one_thread_computes_all_outputs_of_a_chunk_when_asked(monkeypatch):
    calls = []
    original = srscale._scaling.core.try_scale

    def spy(array, *options):
        if len(array):
            calls.append((len(array), options[-1]))
        return original(array, *options)

    monkeypatch.setattr(srscale._scaling.core, "try_scale", spy)
    out = srscale.dask.scale_rows(da.from_array(triangular(7), (3, 6, 6)))
    assert calls == []
    dask.compute(*arrays_of(out).values())
    assert sorted(calls) == [(1, 1), (3, 1), (3, 1)]


def test_different_options_are_different_tasks():
    r = da.from_array(triangular(4), (2, 6, 6))
    local, equal = dask.compute(*(srscale.dask.scale_rows(r, m).c for m in ("local", "equal")))
    assert (local != equal).any()


def test_an_error_has_its_index_in_the_whole_array():
    r = triangular(5, 4)
    r[3, 2, 0, 0] = 0
    lazy = da.from_array(r, (2, 2, 6, 6))
    with pytest.raises(srscale.MatrixError, match=r"matrix \(3, 2\) of r is singular"):
        srscale.dask.scale_rows(lazy).scaled.compute()
    assert srscale.dask.scale_rows(lazy, on_error="status").status.compute()[3, 2] != 0


def test_mistakes_are_refused_before_anything_is_computed():
    r = da.from_array(triangular(4))
    with pytest.raises(ValueError, match=r"^method: "):
        srscale.dask.scale_rows(r, "best")
    with pytest.raises(ValueError, match=r"^overwrite: "):
        srscale.dask.scale_rows(r, overwrite=True)
    with pytest.raises(ValueError, match=r"^r: must have shape \(4, rows, cols\)"):
        srscale.dask.balance(r, r[:3])
    with pytest.raises(TypeError, match=r"^d: must be a result"):
        srscale.dask.apply_to_rows(r, srscale.dask.scale_rows(r))
    with pytest.raises(ValueError, match="unknown size"):
        srscale.dask.scale_rows(r[r[:, 0, 0] > 0])


def test_the_residual_takes_a_permutation():
    g = gaussian(7, 8, 6)
    lazy = srscale.dask.symplectic_qr(da.from_array(g, (2, 8, 6)))
    assert_same(srscale.dask.residual(g, *lazy), srscale.residual(g, *srscale.symplectic_qr(g)))


def test_the_wrong_ordering_gets_its_warning_on_computing():
    lazy = srscale.dask.scale_columns(da.from_array(symplectic(4, ordering="block"), (2, 6, 6)))
    with pytest.warns(srscale.OrderingWarning, match="pass ordering='block'"):
        lazy.c.compute()


def end_first_worker_to_arrive(chunk, marker, block_id):
    """Midway through the batch, ends the worker that runs it, once."""
    if block_id[0] == 8:
        try:
            Path(marker).touch(exist_ok=False)
        except FileExistsError:
            return chunk
        os.kill(os.getpid(), signal.SIGKILL)
    return chunk


def test_a_cluster_gives_the_same_bits_from_zarr_to_zarr_though_a_worker_is_ended(tmp_path):
    distributed = pytest.importorskip("distributed")
    zarr = pytest.importorskip("zarr")
    r = triangular(1600, order=8)
    zarr.create_array(tmp_path / "r", data=r, chunks=(100, 8, 4))
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        with pytest.warns(srscale.OrderingWarning, match="pass ordering='block'") as caught:
            srscale.dask.sr(symplectic(4, ordering="block")).r.compute()
            # The warning travels apart from the result.
            deadline = time.monotonic() + 30
            while not caught and time.monotonic() < deadline:
                time.sleep(0.01)
        source = da.from_zarr(tmp_path / "r")
        source = source.map_blocks(
            end_first_worker_to_arrive, tmp_path / "ended", meta=source._meta
        )
        outputs = arrays_of(srscale.dask.scale_rows(source, "equal"))
        stores = {
            name: zarr.create_array(
                tmp_path / name, shape=a.shape, chunks=a.chunksize, dtype=a.dtype
            )
            for name, a in outputs.items()
        }
        da.store(list(outputs.values()), list(stores.values()), lock=False)
    assert (tmp_path / "ended").exists()
    for name, expected in arrays_of(srscale.scale_rows(r, "equal")).items():
        assert zarr.open_array(tmp_path / name)[...].tobytes() == expected.tobytes(), name


def test_the_example_runs(tmp_path):
    pytest.importorskip("distributed")
    pytest.importorskip("zarr")
    example = Path(__file__).parents[2] / "examples" / "larger_than_memory.py"
    command = [sys.executable, example, tmp_path, "--count", "3000"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "3000 of 3000 matrices are ok" in run.stdout
    again = subprocess.run(command, capture_output=True, text=True, check=False)
    assert again.returncode == 2 and "name another folder" in again.stderr
