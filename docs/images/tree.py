# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws tree.png, the worked example of algorithm.md."""
from pathlib import Path
from typing import Callable

import matplotlib.pyplot as plt
import numpy as np

R = np.array([[1, 0.5], [0, 0.5]])
Z = np.array([0.6, 0.2])
LABELS = {-3: "00", -1: "01", 1: "11", 3: "10"}
Node = tuple[int, ...]  # the symbols decided so far, from the root down
LEAVES: list[Node] = [(upper, lower) for upper in LABELS for lower in LABELS]
KEPT, FOUND, PRUNED = "#cfe2f7", "#ffc966", "#999999"


def cost(node: Node) -> float:
    first = len(Z) - len(node)
    return float(np.sum((Z[first:] - R[first:, first:] @ node[::-1]) ** 2))


def bits(leaf: Node) -> str:
    return "".join(LABELS[symbol] for symbol in leaf[::-1])


def position(node: Node) -> tuple[float, float]:
    return sum(symbol / 4**depth for depth, symbol in enumerate(node)), -len(node)


def draw(axes: plt.Axes, title: str, keep: Callable[[Node], bool], found: dict[Node, str]) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xlim=(-4.6, 4.1), ylim=(-2.75, 0.2))
    axes.axis("off")
    axes.plot(0, 0, "ko")
    axes.text(-4.55, -1, "$x_1$", va="center", fontsize=12)
    axes.text(-4.55, -2, "$x_0$", va="center", fontsize=12)
    nodes: list[Node] = [(symbol,) for symbol in LABELS]
    for node in nodes + LEAVES:
        reached = len(node) == 1 or keep(node[:-1])
        kept = reached and keep(node)
        (x, y), (parent_x, parent_y) = position(node), position(node[:-1])
        axes.plot([parent_x, x], [parent_y, y], color="k" if kept else "#dddddd",
                  zorder=2 if kept else 1)
        fill = FOUND if node in found else KEPT if kept else "white"
        text = f"{node[-1]:+}\n{cost(node):.2f}" if reached else f"{node[-1]:+}\n"
        axes.text(x, y, text.replace("-", "−"), ha="center", va="center", fontsize=8.5,
                  color="k" if kept else PRUNED,
                  bbox={"boxstyle": "round", "fc": fill, "ec": "k" if kept else "#dddddd"})
        axes.text(x, y - 0.42, found.get(node, ""), ha="center", va="top", fontsize=9)


def main() -> None:
    upper = min(LABELS, key=lambda symbol: cost((symbol,)))
    babai = min((leaf for leaf in LEAVES if leaf[0] == upper), key=cost)
    best = min(LEAVES, key=cost)
    counter = [min((leaf for leaf in LEAVES if bits(leaf)[b] != bits(best)[b]), key=cost)
               for b in range(4)]
    inner = {leaf: f"bit {b}" for b, leaf in enumerate(counter) if cost(leaf) < cost(best) + 2}
    (last,) = (b for b, leaf in enumerate(counter) if leaf not in inner)

    figure, axes = plt.subplots(4, figsize=(8.6, 8.8), layout="constrained")
    draw(axes[0], "1. Take the cheapest child at each level.",
         lambda node: node == babai[:len(node)], {babai: "Babai point"})
    draw(axes[1], f"2. Keep the nodes that cost less than the Babai point's {cost(babai):.2f}.",
         lambda node: cost(node) < cost(babai), {best: "ML point"})
    draw(axes[2], f"3. Keep those below {cost(best):.2f} + 2. Three bits get their "
         "counter-hypotheses.", lambda node: cost(node) < cost(best) + 2, inner)
    draw(axes[3], f"4. Keep those below {cost(best):.2f} + 4 that flip bit {last}, or still can.",
         lambda node: cost(node) < cost(best) + 4
         and (len(node) == 1 or bits(node)[last] != bits(best)[last]),
         {counter[last]: f"bit {last}"})
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    main()
