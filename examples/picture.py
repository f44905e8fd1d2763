"""Draws the manual's pictures. Each worked example's is the last figure that its code makes."""

import contextlib
import doctest
from pathlib import Path

import matplotlib.pyplot as plt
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


def draw_example(page, path):
    with contextlib.chdir(ROOT):
        doctest.testfile(str(page), False, optionflags=doctest.ELLIPSIS, encoding="utf-8")
    plt.gcf().savefig(path, dpi=110, bbox_inches="tight")
    plt.close("all")


if __name__ == "__main__":
    images = ROOT / "docs/images"
    draw(images / "replicates.png")
    for page in (ROOT / "docs/how-to").glob("*.md"):
        if f"images/{page.stem}.png" in page.read_text("utf-8"):
            draw_example(page, images / f"{page.stem}.png")
