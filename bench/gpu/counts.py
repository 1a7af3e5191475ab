#!/usr/bin/env python3
"""Count what decides the speed of the scaling kernels, with no GPU, and check the targets.

ptxrun counts the memory accesses of each launch, and ptxas reports the registers and the local
memory of each kernel. These are counts, not times. The exit status is 1 if a target is missed.
"""

import argparse
import itertools
import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SECTOR = 32


@dataclass(frozen=True)
class Case:
    """One line of input to srscale_gpu_calls."""

    call: str
    type: str
    factor: str
    layout: str
    ordering: str
    count: int
    rows: int
    cols: int

    def __str__(self) -> str:
        return " ".join(map(str, astuple(self)))

    def least_bytes(self) -> int:
        """One read and one write of the batch, then c, f, block norms, bound and status."""
        size = 4 if self.type == "float" else 8
        return self.count * (size * (2 * self.rows * self.cols + 3 * self.cols // 2 + 1) + 1)


@dataclass(frozen=True)
class Run:
    """The launches of one case, as lines of ptxrun's statistics."""

    case: Case
    launches: list[dict[str, int]]

    def total(self, *fields: str) -> int:
        return sum(launch[field] for launch in self.launches for field in fields)

    def sectors(self) -> float:
        moved = self.total("block_load_sectors", "block_store_sectors")
        return SECTOR * moved / self.case.least_bytes()

    def bytes_used(self) -> float:
        moved = self.total("load_sectors", "store_sectors")
        return self.total("load_bytes", "store_bytes") / (SECTOR * moved)

    def launch_count(self) -> float:
        return len(self.launches)

    def wavefronts(self) -> float:
        wavefronts = self.total("shared_wavefronts")
        return wavefronts / (wavefronts - self.total("shared_conflicts"))

    def occupancy(self) -> float:
        return min(launch["resident_warps"] for launch in self.launches) / 64

    def registers(self) -> float:
        return max(launch["registers"] for launch in self.launches)

    def instructions(self) -> float:
        case = self.case
        return self.total("thread_instructions") / (case.count * case.rows * case.cols)


@dataclass(frozen=True)
class Figure:
    name: str
    measure: Callable[[Run], float]
    covers: Callable[[Case], bool] = lambda _: True
    least: float = 0
    most: float = float("inf")


FIGURES = [
    Figure("sectors over the limit, S", Run.sectors, lambda c: c.factor == "S", most=1.1),
    Figure("sectors over the limit, R", Run.sectors, lambda c: c.factor == "R", most=1.1),
    Figure("bytes used over bytes moved, S", Run.bytes_used, lambda c: c.factor == "S", least=0.9),
    Figure("launches", Run.launch_count, most=1),
    Figure("wavefronts over conflict-free", Run.wavefronts, most=1.25),
    Figure("occupancy, to order 32", Run.occupancy, lambda c: c.cols <= 32, least=0.5),
    Figure("registers", Run.registers),
    Figure("PTX instructions per entry, S", Run.instructions, lambda c: c.factor == "S"),
    Figure("PTX instructions per entry, R", Run.instructions, lambda c: c.factor == "R"),
]


def cases(call: str, shapes: list[tuple[int, int, int]]) -> list[Case]:
    """Each (count, rows, cols) in both types, layouts and orderings, and as R too if square."""
    variants = itertools.product(
        shapes, ["float", "double"], "RS", ["row", "column"], ["interleaved", "block"]
    )
    return [
        Case(call, dtype, factor, layout, ordering, *shape)
        for shape, dtype, factor, layout, ordering in variants
        if factor == "S" or shape[1] == shape[2]
    ]


def four_tiles(order: int) -> tuple[int, int, int]:
    """About four tiles, since a larger batch only repeats their counts."""
    return 4 * max(64 // order, 1), order, order


def observe(batch: list[Case], build: Path, ptxrun: Path) -> list[Run]:
    with tempfile.TemporaryDirectory() as directory:
        stats = Path(directory) / "stats.jsonl"
        command: list[Path | str] = [ptxrun, "--stats", stats, build / "bin/srscale_gpu_calls"]
        subprocess.run(command, input="\n".join(map(str, batch)), text=True, check=True)
        events = [json.loads(line) for line in stats.read_text().splitlines()]
    # The copy of a case's input parts its launches from those of the case before.
    events = [event for event in events if event["type"] in ("kernel", "memcpy")]
    groups = itertools.groupby(events, lambda event: event["type"])
    launches = [list(group) for kind, group in groups if kind == "kernel"]
    return [Run(*both) for both in zip(batch, launches, strict=True)]


def report(title: str, runs: list[Run], *, held_to_targets: bool) -> bool:
    """Print the range of each figure, and the cases that miss a target."""
    print(f"\n{title}")
    met = True
    for figure in FIGURES:
        values = {run.case: figure.measure(run) for run in runs if figure.covers(run.case)}
        if values:
            print(f"  {figure.name:32} {min(values.values()):6.2f} to {max(values.values()):6.2f}")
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
    parts = ["fused", "passes", "large", "local-memory"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build/dev")
    parser.add_argument("--ptxrun", type=Path, default=ROOT / "tests/ptxrun/ptxrun")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    if not arguments.ptxrun.exists():
        parser.error(f"{arguments.ptxrun} does not exist; name it with --ptxrun")

    def table(title: str, batch: list[Case], *, held_to_targets: bool = False) -> bool:
        runs = observe(batch, arguments.build, arguments.ptxrun)
        return report(title, runs, held_to_targets=held_to_targets)

    met = True
    if "fused" in arguments.only:
        batch = cases("scale", [four_tiles(order) for order in range(8, 66, 2)])
        met &= table("Fused, every even order from 8 to 64", batch, held_to_targets=True)
        batch = cases("scale", [four_tiles(order) for order in (2, 4, 6)])
        met &= table("Fused, orders 2 to 6", batch, held_to_targets=True)
        table("Fused, orders 66, 100, 128", cases("scale", [(2, n, n) for n in (66, 100, 128)]))
    if "passes" in arguments.only:
        batch = cases("passes", [four_tiles(order) for order in (8, 18, 32, 64)])
        table("Gram, form and apply as three calls, orders 8, 18, 32, 64", batch)
    if "large" in arguments.only:
        table("One matrix of order 512", cases("scale", [(1, 512, 512)]))
        table("One S of 8,192 x 64", cases("scale", [(1, 8192, 64)]))
    if "local-memory" in arguments.only:
        met &= report_local_memory(arguments.build)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
