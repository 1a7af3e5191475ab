"""Draws the README's chart."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from races import PEERS, Results, over_limit


def draw(results: Results, path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for panel, factor in zip(panels, "RS", strict=True):
        races = results.select(f"local/{factor}/row/double", (2, 1024), 1)
        orders = [race.order for race in races]
        for (peer, label), colour in zip(
            PEERS.items(), ["#e69f00", "#cc79a7", "#888"], strict=True
        ):
            ratios = [over_limit(race) / race.counters[peer] for race in races]
            panel.plot(orders, ratios, "o-", color=colour, markersize=3, label=label)
        ours = [over_limit(race) for race in races]
        panel.plot(orders, ours, "o-", color="#0072b2", linewidth=2.5, label="srscale")
        panel.axhline(1, color="black", linestyle="--", linewidth=1, label="in-place multiply")
        panel.set(title="rows of R" if factor == "R" else "columns of S", xlabel="order")
        panel.set(xscale="log", yscale="log")
        panel.minorticks_off()
        ticks = [2, 4, 8, 16, 32, 64, 256, 1024]
        panel.set_xticks(ticks, map(str, ticks))
        panel.set_yticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("time over the limit (lower is better)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    cpu = f"{results.context['cpu']}, {results.context['target']}"
    figure.suptitle(f"local, in place, row-major double, one thread: {cpu}", fontsize=10)
    # Text stays text, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "srscale"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
