"""Take a network in any of the forms in which users hold one."""

from typing import Any

import networkx as nx
import numpy as np

_BLANKS = ("", "nan", "<NA>")


def weighted_graph(network: Any, scale: float) -> nx.Graph:
    """A new graph, with a `weight` on each edge, from a fit, a model, a graph or a square matrix.

    The couplings of fits and models are multiplied by `scale`. The others keep their numbers.
    """
    if hasattr(network, "to_networkx"):
        source = network.to_networkx()
    else:
        source, scale = network if isinstance(network, nx.Graph) else _from_matrix(network), 1.0
    graph = nx.Graph()
    graph.add_nodes_from(source)
    edges = source.edges(data="weight", default=1.0)
    graph.add_weighted_edges_from((u, v, scale * w) for u, v, w in edges if w and u != v)
    return graph


def _from_matrix(network: Any) -> nx.Graph:
    try:
        matrix = np.asarray(
            network.toarray() if hasattr(network, "tocsr") else network, dtype=float
        )
    except (TypeError, ValueError):
        matrix = np.empty(0)
    square = matrix.ndim == 2 and len(matrix) == matrix.shape[1] > 0
    if not (square and np.isfinite(matrix).all() and np.allclose(matrix, matrix.T)):
        raise ValueError(
            "A network must be a fitted estimator, an IsingModel, a networkx graph or a symmetric "
            "matrix of finite numbers. Read a couplings file with index_col=0."
        )
    names = list(getattr(network, "columns", range(len(matrix))))
    return nx.relabel_nodes(nx.from_numpy_array(matrix), dict(enumerate(names)))


def for_each_node(values: Any, graph: nx.Graph, what: str) -> list[Any]:
    """A value for each node, from a mapping, a Series or a list. None where there is none."""
    if not hasattr(values, "items"):
        if isinstance(values, str) or len(values) != len(graph):
            raise ValueError(
                f"{what} must map variables to values, or list one for each of the {len(graph)}."
            )
        values = dict(zip(graph, values, strict=True))
    # By text, as a file gives "3" for the variable 3, and pandas 3 for the variable "3".
    known = {str(name): value for name, value in values.items() if str(value) not in _BLANKS}
    if not any(str(node) in known for node in graph):
        raise ValueError(f"{what} names none of the variables, such as {next(iter(graph))!r}.")
    return [known.get(str(node)) for node in graph]
