#!/usr/bin/env python3
"""Count what decides the speed of the scaling kernels, with no GPU, and check the targets.

ptxrun counts the memory accesses of each launch, and ptxas reports the registers and the local
memory of each kernel. These are counts, not times. The exit status is 1 if a target is missed.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from model import GPUS, shares
from observe import ROOT, TILES, Case, Run, bands, cases, observe, parser_for, some_blocks

#: The most PTX instructions for each entry, up to each order.
INSTRUCTIONS = {2: 45, 6: 40, 14: 28, 32: 22, 128: 35}


@dataclass(frozen=True)
class Figure:
    name: str
    measure: Callable[[Run], float]
    covers: Callable[[Case], bool] = lambda _: True
    least: float = 0
    most: float = float("inf")


def over_budget(run: Run) -> float:
    order = min((most for most in INSTRUCTIONS if run.case.cols <= most), default=128)
    return run.instructions() / INSTRUCTIONS[order]


def shared_share(run: Run) -> float:
    """The modelled bound of shared memory, conflicts included, on the GPU where it is worst."""
    return max(shares(run, gpu)["shared"] for gpu in GPUS)


FIGURES = [
    Figure("sectors over the limit, S", Run.sectors, lambda c: c.factor == "S", most=1.1),
    Figure("sectors over the limit, R", Run.sectors, lambda c: c.factor == "R", most=1.1),
    Figure("bytes used over bytes moved, S", Run.bytes_used, lambda c: c.factor == "S", least=0.9),
    Figure("launches", Run.launch_count, most=1),
    # A conflict costs nothing while shared memory has time to spare. So the second of these is the
    # real limit, and the first only shows a layout that has become worse.
    Figure("wavefronts over conflict-free", Run.wavefronts, most=2.6),
    Figure("shared memory's bound over DRAM's", shared_share, most=2 / 3),
    # A thread queues all of its copies at once, so bytes hide the latency, and not resident warps.
    # This is what DRAM delivers to one multiprocessor of an A100 in 1,500 clocks.
    Figure("KiB of matrices on a multiprocessor", Run.resident_kib, least=20),
    Figure("registers", Run.registers),
    Figure("PTX instructions per entry, S", Run.instructions, lambda c: c.factor == "S"),
    Figure("PTX instructions per entry, R", Run.instructions, lambda c: c.factor == "R"),
    Figure("PTX instructions over their budget", over_budget, most=1),
]


def report(title: str, runs: list[Run], *, held_to_targets: bool) -> bool:
    """Print the range of each figure, and the cases that miss a target."""
    print(f"\n{title}")
    met = True
    for figure in FIGURES:
        values = {run.case: figure.measure(run) for run in runs if figure.covers(run.case)}
        if values:
            print(f"  {figure.name:36} {min(values.values()):6.2f} to {max(values.values()):6.2f}")
        for case, value in values.items():
            if held_to_targets and not figure.least <= value <= figure.most:
                print(f"    missed: {value:.3f} in {case}")
                met = False
    return met


def ptxas_logs(build: Path) -> Iterator[str]:
    """Compile each CUDA source of the library as the build does, but for sm_80 and verbosely."""
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if source.suffix == ".cu" and source.is_relative_to(ROOT / "kernels"):
            words = shlex.split(entry["command"])
            flags = [word for word in words[: words.index("-c")] if "generate-code" not in word]
            with tempfile.NamedTemporaryFile() as cubin:
                command = [*flags, "-arch=sm_80", "-cubin", "-Xptxas=-v", str(source)]
                yield subprocess.check_output(
                    [*command, "-o", cubin.name],
                    cwd=entry["directory"],
                    stderr=subprocess.STDOUT,
                    text=True,
                )


def report_local_memory(build: Path) -> bool:
    """A stack frame holds both the spills and the arrays that did not go in registers."""
    frame = re.compile(
        r"Function properties for (\S+)\s+(\d+) bytes stack frame, (\d+) bytes spill"
    )
    functions = [found for log in ptxas_logs(build) for found in frame.findall(log)]
    misses = [function for function in functions if function[1:] != ("0", "0")]
    print(f"\nLocal memory: {len(misses)} of the library's {len(functions)} kernels use any")
    for symbol, stack, spills in misses:
        name = subprocess.check_output(["c++filt", symbol], text=True).strip()
        print(f"    missed: a stack of {stack} bytes, and {spills} spilled, in {name[:120]}")
    return bool(functions) and not misses


def main() -> int:
    parts = ["fused", "triangle", "lists", "tiles", "passes", "local-memory"]
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    if not arguments.ptxrun.exists():
        parser.error(f"{arguments.ptxrun} does not exist; name it with --ptxrun")

    def table(title: str, batch: list[Case], *, held_to_targets: bool = False) -> bool:
        runs = observe(batch, arguments.build, arguments.ptxrun)
        return report(title, runs, held_to_targets=held_to_targets)

    met = True
    if "fused" in arguments.only:
        for name, orders in bands(arguments.orders).items():
            batch = cases("scale", [some_blocks(order) for order in orders])
            met &= table(f"One launch, orders {name}", batch, held_to_targets=True)
    if "triangle" in arguments.only:
        for call, title in [("checked", "with the scaling"), ("triangle", "alone")]:
            batch = cases(call, [some_blocks(order) for order in (2, 6, 16, 32, 64)])
            table(f"The test of the triangle {title}", [c for c in batch if c.factor == "R"])
    if "lists" in arguments.only:
        table("Arrays of pointers", cases("list", [some_blocks(n) for n in (6, 16, 32, 64)]))
    if "tiles" in arguments.only:
        for title, batch in TILES.items():
            table(f"Tiles: {title}", batch)
    if "passes" in arguments.only:
        batch = cases("passes", [some_blocks(order) for order in (8, 18, 32, 64)])
        table("Gram, form and apply as three calls, orders 8, 18, 32, 64", batch)
    if "local-memory" in arguments.only:
        met &= report_local_memory(arguments.build)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
