"""Measures how the program streams a large .npy batch: its time beside `cp`, and its memory.

    python bench/files.py build/dev/bin/srscale [--gigabytes 4] [--order 16] [--folder DIR]

The folder needs room for twice the batch. Each figure is the best of --repeats runs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# A child's peak memory includes its parent's at the fork, so a small parent starts it.
PEAK = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ,
                                            file_actions=quiet), 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


def write_batch(path: Path, gigabytes: float, order: int, fortran: bool) -> None:
    """Writes copies of a few random triangular factors, without holding the batch in memory."""
    few = np.triu(np.random.default_rng(1).standard_normal((256, order, order))) + 5 * np.eye(order)
    copies = max(round(gigabytes * 1e9 / few.nbytes), 1)
    header = {"descr": "<f8", "fortran_order": fortran, "shape": (copies * len(few), order, order)}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for piece in few.T.reshape(-1, len(few)) if fortran else [few]:
            data = piece.tobytes()
            file.writelines(data for _ in range(copies))
        file.flush()
        os.fsync(file.fileno())


def measure(command: list[str], output: Path) -> tuple[float, float, float]:
    """The seconds, the CPU seconds and the peak megabytes of one run."""
    figures = subprocess.check_output([sys.executable, "-S", "-c", PEAK, *command])
    output.unlink()
    seconds, cpu_seconds, kibibytes = map(float, figures.split())
    return seconds, cpu_seconds, kibibytes * 1024 / 1e6


def report(arguments: argparse.Namespace, folder: Path, gigabytes: float, fortran: bool) -> None:
    batch, output = folder / "batch.npy", folder / "output.npy"
    write_batch(batch, gigabytes, arguments.order, fortran)
    scale = [arguments.program, "scale", str(batch), "--factor", "R", "--no-cond"]
    scale += ["--backend", "cpu", "-o", str(output)]
    commands = {
        "cp": ["cp", "--reflink=never", "--sparse=never", str(batch), str(output)],
        "scale": scale,
        "scale --threads 1": [*scale, "--threads", "1"],
        "scale --json": [*scale, "--json"],
    }
    # The commands take turns, so that a slow spell of the machine hits them all.
    rounds = [
        {name: measure(command, output) for name, command in commands.items()}
        for _ in range(arguments.repeats)
    ]
    best = {name: min(runs[name] for runs in rounds) for name in commands}
    for name, (seconds, cpu_seconds, megabytes) in best.items():
        print(
            f"| {gigabytes:g} | {'Fortran' if fortran else 'C'} | `{name}` | {seconds:.2f} "
            f"| {seconds / best['cp'][0]:.2f} | {cpu_seconds:.2f} | {megabytes:.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--gigabytes", type=float, default=4)
    parser.add_argument("--order", type=int, default=16)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder")
    arguments = parser.parse_args()

    print("| GB | order of the file | command | seconds | over `cp` | CPU seconds | peak MB |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        for fortran in (False, True):
            for gigabytes in (arguments.gigabytes / 10, arguments.gigabytes):
                report(arguments, Path(folder), gigabytes, fortran)


if __name__ == "__main__":
    main()
