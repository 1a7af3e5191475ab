"""Living in a process that has limits, and other copies of OpenMP and OpenBLAS."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CPUS = len(os.sched_getaffinity(0))
needs_two_cpus = pytest.mark.skipif(CPUS < 2, reason="there is only one CPU")


def words_of(code, **environment):
    inherited = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    run = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        check=False,
        timeout=60,
        env=inherited | environment,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


def test_a_limit_on_memory_gives_the_answer_or_a_memory_error():
    outcomes = words_of("""
import resource, numpy as np
a = np.random.default_rng(0).standard_normal((4, 200, 200))
expected = np.linalg.cond(a)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for room in 30, 60, 120, 180, 240, 400, 800:
    resource.setrlimit(resource.RLIMIT_AS, (used + room * 2**20, resource.RLIM_INFINITY))
    import srscale
    srscale.scale_columns(a, threads=8)
    try:
        print(np.allclose(srscale.cond(a, threads=8), expected))
    except MemoryError as error:
        print("ulimit" in str(error) and "refused")
""")
    assert outcomes[0] == "refused" and outcomes[-2:] == ["True", "True"]
    assert set(outcomes) == {"refused", "True"}


def test_an_openblas_that_the_user_loads_later_has_its_usual_threads():
    threads = "import ctypes; print(ctypes.CDLL('libopenblas.so.0').openblas_get_num_threads())"
    assert words_of(f"import srscale, numpy; srscale.cond(numpy.eye(200)); {threads}") == words_of(
        threads
    )


@pytest.fixture
def other_openmp(tmp_path):
    """Code that loads a second OpenMP runtime: GNU's under another name, as wheels bring it."""
    path = words_of(
        "import ctypes; ctypes.CDLL('libgomp.so.1');"
        "print(*(line.split()[-1] for line in open('/proc/self/maps') if 'libgomp' in line))"
    )[0]
    copy = tmp_path / "libgomp-1.so"
    copy.write_bytes(Path(path).read_bytes().replace(b"libgomp.so.1\0", b"libgomp-1.so\0"))
    return f"import ctypes; other = ctypes.CDLL({str(copy)!r})"


@needs_two_cpus
def test_threads_spread_though_another_openmp_has_pinned_the_caller(other_openmp):
    code = f"""{other_openmp}
import os, numpy as np
pinned = os.sched_getaffinity(0)
import srscale
srscale.scale_columns(np.random.default_rng(0).standard_normal((4000, 8, 8)))
used = set().union(*(os.sched_getaffinity(int(task)) for task in os.listdir("/proc/self/task")))
print(len(pinned), os.sched_getaffinity(0) == pinned, len(used) > 1)
"""
    assert words_of(code, OMP_PROC_BIND="true") == ["1", "True", "True"]


@needs_two_cpus
def test_an_openmp_that_is_loaded_later_finds_every_cpu(other_openmp):
    code = f"import srscale; {other_openmp}; print(other.omp_get_max_threads())"
    assert words_of(code, OMP_PROC_BIND="true") == [str(CPUS)]
