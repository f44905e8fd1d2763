"""Draws the README's picture: python examples/picture.py [file]."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import restrap as rs

ROOT = Path(__file__).parent.parent


def draw(path):
    hours = np.loadtxt(ROOT / "tests/data/aircondit.csv", skiprows=1)  # Proschan (1963)
    result = rs.bootstrap(hours, "mean", n_resamples=99_999, rng=1)
    low, high = result.interval()

    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    ax = result.plot(ax=figure.subplots())
    ax.set_title(
        f"{len(hours)} failures: mean {result.estimate:.0f} hours, "
        f"95% interval {low:.0f} to {high:.0f}",
        loc="left",
    )
    ax.set(xlabel="mean hours between failures of an aircraft's air conditioning", ylabel="")
    ax.set(xlim=(0, 1.08 * high), yticks=[])
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.legend(loc="upper left", ncols=3, frameon=False, borderaxespad=0.2, borderpad=0.1)
    figure.savefig(path, dpi=160)


if __name__ == "__main__":
    draw(sys.argv[1] if len(sys.argv) > 1 else ROOT / "docs/images/replicates.png")
