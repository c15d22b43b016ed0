"""Pictures of graphs: as a network if its edges can be followed, and else as its adjacency matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.data.graph import Graph
from aspprice.problems.figure import MUTED

#: Kenneth Kelly's colors of maximum contrast (1965), without white and black.
PALETTE = (
    *("#f3c300", "#875692", "#f38400", "#a1caf1", "#be0032", "#c2b280", "#848482", "#008856", "#e68fac", "#0067a5"),
    *("#f99379", "#604e97", "#f6a600", "#b3446c", "#dcd300", "#882d17", "#8db600", "#654522", "#e25822", "#2b3d26"),
)
_MAX_LABELS, _MAX_NETWORK, _EDGES_A_VERTEX = 80, 450, 3.5
_PIXELS = 500


def is_network(graph: Graph) -> bool:
    return graph.n <= 16 or (graph.n <= _MAX_NETWORK and graph.num_edges <= _EDGES_A_VERTEX * graph.n)


def draw_network(axes: Any, graph: Graph, **style: Any) -> Floats:
    """Draw the vertices with `style` for Matplotlib's scatter. Returns their places."""
    import networkx
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    drawn = networkx.empty_graph(graph.n)
    drawn.add_edges_from(graph.edges().tolist())
    connected = graph.n > 1 and networkx.is_connected(drawn)
    layout = (
        networkx.kamada_kawai_layout(drawn)
        if connected
        else networkx.spring_layout(drawn, k=2 / (1 + graph.n) ** 0.5, seed=0)
    )
    places = np.array([layout[v] for v in drawn]).reshape(-1, 2)
    axes.add_collection(LineCollection(list(places[graph.edges()]), colors=MUTED, linewidths=0.8))
    axes.scatter(*places.T, s=np.clip(9000 / max(1, graph.n), 20, 420), zorder=3, **style)
    halo = [withStroke(linewidth=2, foreground="white")]
    for label, place in zip(graph.labels if graph.n <= _MAX_LABELS else (), places):
        axes.text(*place, short_label(label), ha="center", va="center", size=8, parse_math=False, path_effects=halo)
    axes.set_aspect("equal")
    axes.margins(0.1)
    axes.set_axis_off()
    return places


def draw_matrix(axes: Any, graph: Graph, order: Ints, blocks: Sequence[tuple[int, str]], title: str) -> None:
    """The adjacency matrix in that order. `blocks` gives the size and color of squares along the diagonal."""
    from matplotlib.patches import Rectangle

    n, pixels = graph.n, min(graph.n, _PIXELS)
    cell = np.argsort(order).astype(np.int64) * pixels // n
    counts = np.bincount(cell[graph.tails()] * pixels + cell[graph.indices], minlength=pixels**2).reshape(pixels, -1)
    sizes = np.bincount(cell)
    shades = counts / np.outer(sizes, sizes)
    axes.imshow(
        shades, cmap="Greys", vmin=0, vmax=1.6 * shades.max() or 1, extent=(0, n, n, 0), interpolation="nearest"
    )
    for start, (size, color) in zip(np.cumsum([0, *(size for size, _ in blocks)]), blocks):
        axes.add_patch(Rectangle((start, start), size, size, facecolor=color, edgecolor=color, alpha=0.85))
    labels = [short_label(graph.labels[v]) for v in order.tolist()] if n <= _MAX_LABELS else []
    axes.set_yticks(np.arange(len(labels)) + 0.5, labels, size=min(8, 330 / n), parse_math=False)
    axes.set_xticks([])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_title(title, size=10)


def short_label(label: object) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= 16 else f"{text[:15]}…"
