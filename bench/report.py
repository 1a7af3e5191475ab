"""Runs the CPU benchmarks, prints them beside their targets, and draws the README's chart."""

import argparse
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import chart
import python_default
from races import PEERS, Race, Results, load, measure, over_limit

#: A race's median over its rounds, and the lower and upper quartile.
Figure = tuple[float, float, float]
Reading = Callable[[Race, Results], Figure]


def time_over(rival: str) -> Reading:
    def read(race: Race, _: Results) -> Figure:
        return race.counters[rival], race.counters[f"{rival}_low"], race.counters[f"{rival}_high"]

    return read


def speed_over(*rivals: str) -> Reading:
    def read(race: Race, results: Results) -> Figure:
        median, low, high = max(time_over(rival)(race, results) for rival in rivals)
        return 1 / median, 1 / high, 1 / low

    return read


def rival_over_limit(*rivals: str) -> Reading:
    """The time of the fastest of these over the multiply's, with the fill below order 16."""

    def read(race: Race, results: Results) -> Figure:
        median, low, high = speed_over(*rivals)(race, results)
        ours = over_limit(race)
        return ours * median, ours * low, ours * high

    return read


def cliff(race: Race, results: Results) -> Figure:
    """Time per entry over the mean of the neighbouring orders', each in units of its limit."""
    read = time_over("multiply_and_fill")
    near = results.select(race.variant, (race.order - 2, race.order + 2), race.threads)
    mean = statistics.mean(read(other, results)[0] for other in near if other is not race)
    median, low, high = read(race, results)
    return median / mean, low / mean, high / mean


@dataclass(frozen=True)
class Target:
    title: str
    variant: str
    orders: tuple[int, int]
    reading: Reading
    at_most: float | None = None
    at_least: float | None = None
    threaded: bool = True
    #: A target for the median of the cases on one thread.
    typical: float | None = None
    #: The target is for all cores alone, which a call takes by default.
    by_default: bool = False

    def is_met(self, value: float) -> bool:
        return (self.at_least or 0) <= value <= (self.at_most or value)


MULTIPLY = time_over("multiply")
WITH_FILL = time_over("multiply_and_fill")
SVD = speed_over("dgesvd")
QR = time_over("dgeqrf+dorgqr")
EIGH = speed_over("zheevd")
LU = time_over("dgetrf")
LARGE = (1000, 2000)
TARGETS = [
    Target(
        "Python's `scale_rows(R)`, over `R * 2.0`",
        "python",
        (16, 1024),
        MULTIPLY,
        at_most=1.2,
        by_default=True,
    ),
    Target(
        "`local` and `equal`, over the limit", "local|equal", (2, 14), WITH_FILL, 1.5, typical=1.3
    ),
    Target("the same, at every even order", "orders", (16, 130), MULTIPLY, 1.3, typical=1.15),
    Target("the same, in all layouts", "local|equal", (16, 1024), MULTIPLY),
    Target("`local` of R, over the limit", "local/R", (64, 1024), MULTIPLY, at_most=1.0),
    Target("`local`, speed over the best peer", "local", (2, 1024), speed_over(*PEERS), at_least=1),
    Target("`sr`, over `dgeqrf` + `dorgqr`", "factor/sr", (2, 8), QR, at_most=0.15),
    Target("the same", "factor/sr", (10, 64), QR, at_most=1),
    Target("the same", "factor/sr", LARGE, QR, at_most=1.5),
    Target("`symplectic_qr`, the same", "factor/symplectic_qr", (2, 64), QR),
    Target("the same", "factor/symplectic_qr", LARGE, QR, at_most=4),
    Target("`skew_cholesky`, over `dgetrf`", "factor/skew", (2, 16), LU, at_most=0.35),
    Target("the same", "factor/skew", (18, 64), LU, at_most=1),
    Target("`slogpf`, over `dgetrf`", "factor/pfaffian", LARGE, LU, at_most=1.5),
    Target("`frobenius`, over `dgesvd`", ".*frobenius", (8, 64), time_over("dgesvd"), 0.5),
    Target("the same", ".*frobenius", LARGE, time_over("dgesvd")),
    Target("`optimal`, over `dgesvd`", ".*optimal", (8, 64), time_over("dgesvd"), 30),
    Target("the same", ".*optimal", LARGE, time_over("dgesvd"), 25),
    Target("one S of 1,000,000 rows, over the multiply", "huge/S", (64, 64), MULTIPLY, at_most=1.7),
    Target("one R, over the multiply", "huge/R", (8192, 8192), MULTIPLY, at_most=1.7),
    Target("time per entry over the neighbouring orders'", "orders", (2, 130), cliff, at_most=1.3),
    Target("κ₂ of R, speed over `dgesvd`", "condition/R", (4, 32), SVD, at_least=5),
    Target("the same", "condition/R", (64, 256), SVD, at_least=2),
    Target("κ₂ of S, speed over `dgesvd`", "condition/S", (4, 256), SVD),
    *(
        Target(f"`{name}`, speed over `zheevd`", f"normal_form/{name}", (n, n), EIGH, at_least=goal)
        for name in ("skew_schur", "williamson")
        for n, goal in {4: 15, 8: 7, 16: 4, 32: 2, 64: 1.2}.items()
    ),
]
IN_CACHE = rival_over_limit("in_cache")
TWICE = rival_over_limit("read_then_multiply")
TARGETS += [
    Target(f"`{call}`, speed over `{rival}`", variant, orders, speed_over(rival), at_least=goal)
    for call, rival, variant, goals in [
        ("hamiltonian_eigvals", "dgeev", "hamiltonian/values", (6, 3)),
        ("hamiltonian_eigvals", "MB03XD", "hamiltonian/slicot_values", (6, 3)),
        ("hamiltonian_eig", "dgeevx", "hamiltonian/vectors", (5, 4)),
        ("solve_continuous_are", "SB02MD", "hamiltonian/riccati", (6, 3)),
    ]
    for orders, goal in zip([(4, 16), (18, 64)], goals, strict=True)
]
#: What explains the figures above.
YARDSTICKS = [
    Target("`local` on a batch that stays in cache", "local", (2, 2), IN_CACHE, threaded=False),
    Target("the same", "local", (4, 14), IN_CACHE, threaded=False),
    Target("the same", "local", (16, 16), IN_CACHE, threaded=False),
    Target("the same", "local", (32, 64), IN_CACHE, threaded=False),
    Target("the multiply, in four streams", "local", (64, 64), rival_over_limit("streams")),
    Target(
        "a multiply of R's triangle alone", "local/R", (64, 1024), rival_over_limit("triangles")
    ),
    Target("reading each S, then multiplying it", "local/S", (256, 256), TWICE),
    Target("the same", "local/S", (1024, 1024), TWICE),
    Target("the same, one S of 1,000,000 rows", "huge/S", (64, 64), TWICE),
    Target("the best peer", "local", (2, 14), rival_over_limit(*PEERS)),
    Target("the same", "local", (16, 32), rival_over_limit(*PEERS)),
    Target("the same", "local", (64, 1024), rival_over_limit(*PEERS)),
]


def print_table(results: Results, targets: list[Target], heading: str = "") -> None:
    cores = max(race.threads for race in results.races)
    rows = [[heading, "orders", "target", "1 thread", f"{cores} threads", "cases met", "noise"]]
    for target in targets:
        groups = [
            [target.reading(r, results) for r in results.select(target.variant, target.orders, n)]
            if n == 1 or target.threaded
            else []
            for n in (1, cores)
        ]
        figures = groups[0] + groups[1]
        if not figures:
            continue
        goal = f"≤ {target.at_most}" if target.at_most else f"≥ {target.at_least}"
        judged = groups[0] if target.typical else groups[1] if target.by_default else figures
        met = f"{sum(target.is_met(median) for median, _, _ in judged)} of {len(judged)}"
        if target.typical:
            goal = f"median ≤ {target.typical}, all {goal}"
        if not (target.at_most or target.at_least):
            goal = met = ""
        noise = statistics.median((high - low) / median / 2 for median, low, high in figures)
        orders = "–".join(map(str, sorted(set(target.orders))))
        cells = [summarise([median for median, _, _ in group]) for group in groups]
        rows.append([target.title, orders, goal, *cells, met, f"±{noise:.0%}"])
    if len(rows) == 1:
        return
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    lines = [f"| {' | '.join(row)} |" for row in zip(*columns, strict=True)]
    print(lines[0], "|---" * len(columns) + "|", *lines[1:], "", sep="\n")


def summarise(values: list[float]) -> str:
    if not values:
        return ""
    return f"{statistics.median(values):.2f} ({min(values):.2f}–{max(values):.2f})"


def print_scratch(results: Results) -> None:
    for race in results.races:
        if race.variant == "memory":
            small, large = race.counters["bytes"], race.counters["bytes_for_ten_times"]
            print(f"Scratch per thread at order {race.order}: {small:,.0f} bytes,", end=" ")
            print(f"and {large:,.0f} for ten times the batch.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--avx2", action="store_true", help="keep srscale to AVX2; draws no chart")
    parser.add_argument("--only", default=".", metavar="REGEX", help="some races; draws no chart")
    parser.add_argument("--saved", action="store_true", help="report the last run again")
    arguments = parser.parse_args()

    output = arguments.program.parent.parent / (
        "races-avx2.json" if arguments.avx2 else "races.json"
    )
    if not arguments.saved:
        measure(arguments.program, output, arguments.only, arguments.avx2)
        if arguments.only == "." and not arguments.avx2:
            python_default.add_races(output, site=output.parent / "python")
    results = load(output)
    context = results.context
    print(f"{context['cpu']}, {context['target']}, OpenBLAS for {context['openblas_kernel']}\n")
    print_table(results, TARGETS)
    print_table(results, YARDSTICKS, "time over the limit")
    print_scratch(results)
    print(f"Every race is in {output}.")
    if arguments.only == "." and not arguments.avx2:
        chart.draw(results, Path(__file__).parent.parent / "docs" / "speed.svg")


if __name__ == "__main__":
    main()
