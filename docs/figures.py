"""Draws the tutorial's two pictures, beside this file. It needs srscale and Matplotlib."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import srscale

DOCS = Path(__file__).parent
ORDER = 8
PAIRS = ORDER // 2


def draw_grid(panel: Axes, title: str, pair_of: list[int]) -> None:
    """Cells for a matrix, with each row and column labelled by its pair."""
    edges = np.arange(ORDER + 1)
    panel.hlines(edges, 0, ORDER, color="0.6", linewidth=0.5)
    panel.vlines(edges, 0, ORDER, color="0.6", linewidth=0.5)
    panel.set(title=title, aspect="equal", xlim=(0, ORDER), ylim=(ORDER, 0))
    panel.set(xlabel="pair of the column", ylabel="pair of the row")
    panel.set_xticks(edges[:-1] + 0.5, map(str, pair_of))
    panel.set_yticks(edges[:-1] + 0.5, map(str, pair_of))
    panel.tick_params(length=0)


def scaling() -> Figure:
    # The matrix with k = 10⁴ is the third in the file.
    rows = np.loadtxt(DOCS.parent / "examples/springs.txt", comments=("#", "H"))
    _, r = srscale.sr(rows.reshape(-1, ORDER, ORDER)[2], ordering="block")
    scaled = srscale.scale_rows(r, "optimal", ordering="block").scaled

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    panels = figure.subplots(1, 2)
    for panel, name, matrix in zip(panels, ["R", "D·R"], [r, scaled], strict=True):
        sizes = np.ma.masked_less(abs(matrix), 1e-12)
        mesh = panel.pcolor(sizes, cmap="Greys", norm=LogNorm(1e-5, 1e5))
        kappa = srscale.cond(matrix, factor="R", ordering="block")
        draw_grid(panel, f"{name}, with κ₂ = {kappa:,.1f}", [i % PAIRS for i in range(ORDER)])
        for i, j in np.argwhere(~sizes.mask):
            size = sizes[i, j]
            label = f"{size:.0f}" if size >= 10 else f"{size:.1g}"
            colour = "white" if size >= 10 else "black"
            panel.text(j + 0.5, i + 0.5, label, ha="center", va="center", size=7.5, color=colour)
    figure.colorbar(mesh, ax=panels, label="magnitude of the entry", shrink=0.85)
    return figure


def orderings() -> Figure:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    # Where each row and column lies in the interleaved ordering, in which R is upper triangular.
    places = {"interleaved": np.arange(ORDER), "block": np.r_[0:ORDER:2, 1:ORDER:2]}
    for panel, (name, place) in zip(figure.subplots(1, 2), places.items(), strict=True):
        shade = np.where(place // 2 == 1, 0.65, 0.25)[:, None] * (place[:, None] <= place)
        panel.pcolor(np.ma.masked_equal(shade, 0), cmap="Greys", vmin=0, vmax=1)
        draw_grid(panel, f"R in the {name} ordering", list(place // 2))
    return figure


if __name__ == "__main__":
    # Text stays text, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "srscale"}):
        for draw in scaling, orderings:
            draw().savefig(DOCS / f"{draw.__name__}.svg", metadata={"Date": None, "Creator": None})
