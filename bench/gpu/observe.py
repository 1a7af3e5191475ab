"""Runs calls of the library under ptxrun, and gathers what it counts. Nothing is timed."""

import argparse
import itertools
import json
import subprocess
import tempfile
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
SECTOR = 32
#: Before each call, srscale_gpu_calls allocates this many bytes.
MARK = 1_000_003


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
        pairs = (self.cols if self.factor == "S" else self.rows) // 2
        return self.count * (size * (2 * self.rows * self.cols + 3 * pairs + 1) + 1)


def warps_of_block(launch: dict[str, Any]) -> int:
    return int(-(-launch["block"][0] * launch["block"][1] // 32))


@dataclass(frozen=True)
class Run:
    """The launches of one case, as lines of ptxrun's statistics."""

    case: Case
    launches: list[dict[str, Any]]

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
        return wavefronts / (wavefronts - self.total("shared_conflicts")) if wavefronts else 1

    def resident_kib(self) -> float:
        """The matrices that a multiprocessor works on at once, which hide the memory's latency."""
        first = self.launches[0]
        blocks = first["resident_warps"] / warps_of_block(first)
        return float(blocks * self.case.least_bytes() / 2 / first["grid"][0] / 1024)

    def registers(self) -> float:
        return float(max(launch["registers"] for launch in self.launches))

    def instructions(self) -> float:
        case = self.case
        return self.total("thread_instructions") / (case.count * case.rows * case.cols)


def cases(call: str, shapes: list[tuple[int, int, int]]) -> list[Case]:
    """Each (count, rows, cols) in both types, layouts and orderings.

    It is an S, and an R too if square. With rows of odd length it is G, which is scaled by rows.
    """

    def factors(rows: int, cols: int) -> str:
        return "G" if cols % 2 else "RS" if rows == cols else "S"

    return [
        Case(call, dtype, factor, layout, ordering, *shape)
        for shape in shapes
        for dtype, factor, layout, ordering in itertools.product(
            ["float", "double"], factors(*shape[1:]), ["row", "column"], ["interleaved", "block"]
        )
    ]


#: `local` on shapes that take the tile kernels: the first three in one launch, the rest in passes.
TILES = {
    "rows of 20 x 21": cases("scale", [(24, 20, 21)]),
    "S of 200 x 8": cases("scale", [(8, 200, 8)]),
    "order 136": cases("scale", [(1, 136, 136)]),
    "order 512": cases("scale", [(1, 512, 512)]),
    "S of 8,192 x 64": cases("scale", [(1, 8192, 64)]),
}


def some_blocks(order: int) -> tuple[int, int, int]:
    """Enough for a few thread blocks, since a larger batch only repeats their counts."""
    return max(2048 // order, 24) if order <= 48 else 12 if order <= 72 else 2, order, order


def observe(batch: list[Case], build: Path, ptxrun: Path) -> list[Run]:
    with tempfile.TemporaryDirectory() as directory:
        stats = Path(directory) / "stats.jsonl"
        command: list[Path | str] = [ptxrun, "--stats", stats, build / "bin/srscale_gpu_calls"]
        subprocess.run(command, input="\n".join(map(str, batch)), text=True, check=True)
        events = [json.loads(line) for line in stats.read_text().splitlines()]
    runs: list[list[dict[str, Any]]] = []
    for event in events:
        if event["type"] == "malloc" and event["bytes"] == MARK:
            runs.append([])
        elif event["type"] == "kernel" and runs:
            runs[-1].append(event)
    return [Run(*both) for both in zip(batch, runs, strict=True)]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--build", type=Path, default=ROOT / "build/dev")
    parser.add_argument("--ptxrun", type=Path, default=ROOT / "tests/ptxrun/ptxrun")
    parser.add_argument("--orders", type=int, nargs="+", default=range(2, 130, 2))
    return parser


def bands(orders: list[int]) -> dict[str, list[int]]:
    """The orders, by the columns of the tables."""
    limits = [(2, 2), (4, 6), (8, 14), (16, 32), (34, 128)]
    found = {
        f"{least} to {most}" if least < most else str(least): [
            order for order in orders if least <= order <= most
        ]
        for least, most in limits
    }
    return {name: members for name, members in found.items() if members}
