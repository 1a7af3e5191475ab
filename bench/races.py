"""The results of the benchmark program, and ways to pick among them."""

import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PEERS = {"eigen": "Eigen loop", "blas": "BLAS-1 loop", "geequ": "geequ + laqge"}


@dataclass(frozen=True)
class Race:
    """One benchmark, named variant/order/threads. A counter is our time over a rival's."""

    variant: str
    order: int
    threads: int
    counters: dict[str, Any]


@dataclass(frozen=True)
class Results:
    context: dict[str, Any]
    races: list[Race]

    def select(self, variant: str, orders: tuple[int, int], threads: int) -> list[Race]:
        return [
            race
            for race in self.races
            if re.match(variant, race.variant)
            and orders[0] <= race.order <= orders[1]
            and race.threads == threads
        ]


def over_limit(race: Race) -> float:
    """Below order 16 the limit includes writing the results."""
    return float(race.counters["multiply_and_fill" if race.order < 16 else "multiply"])


def measure(program: Path, output: Path, pattern: str, avx2: bool) -> None:
    environment = os.environ | ({"SRSCALE_BENCH_TARGET": "AVX2"} if avx2 else {})
    command = [str(program), f"--benchmark_filter={pattern}", f"--benchmark_out={output}"]
    subprocess.run(command, env=environment, stdout=subprocess.DEVNULL, check=True)


def load(path: Path) -> Results:
    document = json.loads(path.read_text())
    races = []
    for entry in document["benchmarks"]:
        if entry.get("error_occurred"):
            raise SystemExit(f"{entry['name']}: {entry['error_message']}")
        variant, order, threads = entry["name"].split("/iterations")[0].rsplit("/", 2)
        races.append(Race(variant, int(order), int(threads), entry))
    return Results(document["context"], races)
