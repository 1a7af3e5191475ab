#!/usr/bin/env python3
"""Print modelled lower bounds of the CUDA kernels on four GPUs, over the bound that DRAM sets.

The bounds follow from ptxrun's counts and the GPUs' published rates; docs/cuda.md has the model.
They are not times: 1.00 means only that no count rules out the speed of memory. The exit status is
1 if `local` misses its target.
"""

import sys
from dataclasses import dataclass

from observe import SECTOR, TILES, Case, Run, bands, cases, observe, parser_for, some_blocks


@dataclass(frozen=True)
class Gpu:
    """The lanes are those of one multiprocessor in one clock."""

    name: str
    multiprocessors: int
    ghz: float
    gb_per_s: float
    fp32_lanes: int
    fp64_lanes: int
    shuffle_lanes: int
    target: float


GPUS = [
    Gpu("T4", 40, 1.59, 320, 64, 2, 16, 1.25),
    Gpu("A100", 108, 1.41, 2039, 64, 32, 32, 1.05),
    Gpu("RTX 4090", 128, 2.52, 1008, 128, 2, 32, 1.05),
    Gpu("H100", 132, 1.98, 3350, 128, 64, 32, 1.05),
]

#: For each class of ptxrun's, the machine instructions of one PTX instruction on its usual path,
#: and how many of them are FP32 and FP64. Parameters become operands of other instructions.
MACHINE_CODE = {
    "other": (1, 0, 0),
    "parameter": (0, 0, 0),
    "memory": (1, 0, 0),
    "shuffle": (1, 0, 0),
    "seed": (1, 0, 0),
    "f32": (1, 1, 0),
    "f32_division": (10, 5, 0),
    "f64": (1, 0, 1),
    "f64_reciprocal": (12, 0, 5),
    "f64_division": (17, 0, 8),
}
SOLVERS = ["sr", "skew_cholesky", "condition", "optimal"]


def shares(run: Run, gpu: Gpu) -> dict[str, float]:
    """The clocks that each resource needs if nothing ever stalls, over those that DRAM needs."""
    issued, fp32, fp64 = (
        sum(run.total(f"warp_{name}") * each[unit] for name, each in MACHINE_CODE.items())
        for unit in range(3)
    )
    moved = SECTOR * run.total("launch_load_sectors", "launch_store_sectors")
    dram = moved * gpu.multiprocessors * gpu.ghz / gpu.gb_per_s
    shuffles = run.total("warp_shuffle") * 32 / gpu.shuffle_lanes
    return {
        "DRAM": 1,
        "issue": issued / 4 / dram,
        "FP32": fp32 * 32 / gpu.fp32_lanes / dram,
        "FP64": fp64 * 32 / gpu.fp64_lanes / dram,
        "shared": (run.total("shared_wavefronts") + shuffles) / dram,
    }


def bound(run: Run, gpu: Gpu) -> float:
    return max(shares(run, gpu).values())


def busy_lanes(run: Run) -> float:
    issued = run.total(*(f"warp_{name}" for name in MACHINE_CODE))
    return run.total("thread_instructions") / (32 * issued)


def print_row(title: str, runs: list[Run]) -> None:
    """For each GPU, the worst bound and its cause. Where that is DRAM, the next resource."""
    cells = []
    for gpu in GPUS:
        others = [item for run in runs for item in shares(run, gpu).items() if item[0] != "DRAM"]
        name, share = max(others, key=lambda item: item[1])
        cells.append(f"{share:.2f} {name}" if share > 1 else f"1.00 ({name} {share:.2f})")
    lanes = min(busy_lanes(run) for run in runs)
    print(f"{title:32}" + "".join(f"{cell:>20}" for cell in cells) + f"{lanes:12.0%}", flush=True)


def main() -> int:
    parts = ["scale", "tiles", "equal", "triangle", *SOLVERS]
    parser = parser_for(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()

    def runs_of(batch: list[Case]) -> list[Run]:
        return observe(batch, arguments.build, arguments.ptxrun)

    names = "".join(f"{gpu.name:>20}" for gpu in GPUS)
    print(f"{'Modelled bound over DRAM':32}{names}{'busy lanes':>12}")
    misses = []
    if "scale" in arguments.only:
        for name, orders in bands(arguments.orders).items():
            runs = runs_of(cases("scale", [some_blocks(order) for order in orders]))
            for dtype in ("float", "double"):
                print_row(f"local, {dtype}, {name}", [r for r in runs if r.case.type == dtype])
            misses += [(r, gpu) for r in runs for gpu in GPUS if bound(r, gpu) > gpu.target]
    if "tiles" in arguments.only:
        for title, batch in TILES.items():
            print_row(f"local, {title}", runs_of(batch))
    for call in ("equal", "triangle"):
        for order in (2, 6, 16, 64) if call in arguments.only else ():
            batch = cases(call, [some_blocks(order)])
            batch = [case for case in batch if call == "equal" or case.factor == "R"]
            print_row(f"{call}, {order}", runs_of(batch))
    for call in SOLVERS:
        for dtype in ("float", "double") if call in arguments.only else ():
            for order in (4, 8, 16, 32):
                factor = "S" if call in ("sr", "skew_cholesky") else "R"
                case = Case(call, dtype, factor, "row", "interleaved", 128 // order, order, order)
                print_row(f"{call}, {dtype}, {order}", runs_of([case]))
    for run, gpu in misses:
        print(f"missed: {bound(run, gpu):.2f} on the {gpu.name} in {run.case}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
