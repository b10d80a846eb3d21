"""What the drawings and the analyses need to know of any kind of fit."""

from typing import Any

import networkx as nx

from slide._estimators.imputed import Imputed
from slide._estimators.ordinal import BayesOrdinal
from slide._estimators.posterior.estimator import PosteriorEstimator
from slide._models.ordinal import OrdinalModel
from slide._support.networks import CODING_NAMES, coding_scale, weighted_graph

ORDINAL = "ordinal"  # the coding of every result on items with levels


def method_of(estimator: Any) -> Any:
    """The estimator itself, or the one that it wraps."""
    return estimator.estimator if isinstance(estimator, Imputed) else estimator


def posterior_of(fit: Any) -> PosteriorEstimator | None:
    """The fit of `BayesIsing` or `BayesOrdinal` that this is or holds."""
    inner = fit._posterior if isinstance(fit, Imputed) else fit
    return inner if isinstance(inner, PosteriorEstimator) else None


def is_ordinal(network: Any) -> bool:
    return isinstance(method_of(network), BayesOrdinal | OrdinalModel)


def coding_of(network: Any, coding: str) -> str:
    """The coding that was asked for. But ordinal couplings have one scale, which is that of 0/1."""
    if not (is_ordinal(network) and coding == ORDINAL):
        coding_scale(coding)
    return ORDINAL if is_ordinal(network) else coding


def scale_of(coding: str) -> float:
    """What a fit's couplings are multiplied by, to be in this coding."""
    return 1.0 if coding == ORDINAL else coding_scale(coding)


def coding_name(coding: str) -> str:
    return "0, 1, 2, ..." if coding == ORDINAL else CODING_NAMES[coding]


def graph_of(network: Any, coding: str = "pm1") -> nx.Graph:
    """`weighted_graph`, for ordinal fits too."""
    return weighted_graph(network, "pm1" if coding_of(network, coding) == ORDINAL else coding)
