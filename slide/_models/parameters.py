"""The settings of a family: p, d, and the λ, β and γ that γ = (d − 1) β + λ ties together."""

import math
from dataclasses import dataclass

AGREEMENT = 1e-9  # relative difference under which two settings are the same number


@dataclass(frozen=True)
class Parameters:
    """Nodes p, largest degree d, weakest coupling lam, other couplings beta, and weight gamma.

    As set, gamma is (d - 1) beta + lam, the weight of a node on a weak edge. As measured by
    ``describe``, it is the largest sum of absolute couplings at any node. For an irregular family,
    d as set is the mean degree, and the couplings' sizes lie between lam and beta.
    """

    p: int
    d: int
    lam: float
    beta: float
    gamma: float


def any_degree(p: int, d: int | None, meaning: str = ", the largest degree") -> int:
    """Return d, which must be given and leave room for a node's neighbours."""
    if d is None:
        raise ValueError(f"needs d{meaning}")
    if d >= p:
        raise ValueError(f"d = {d} needs at least {d + 1} nodes, but p = {p}; lower d or raise p")
    return d


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=AGREEMENT)


def equal_strengths(
    d: int, lam: float | None, beta: float | None, gamma: float | None
) -> tuple[float, float, float]:
    """Lambda, beta and gamma of a model whose couplings all have one size, from any of them."""
    given = {"lambda": lam, "beta": beta, "gamma/d": None if gamma is None else gamma / d}
    sizes = {name: size for name, size in given.items() if size is not None}
    if not sizes:
        raise ValueError("needs gamma, or the size of its couplings as beta")
    size = next(iter(sizes.values()))
    if not all(_same(size, other) for other in sizes.values()):
        found = " and ".join(f"{name} = {value:g}" for name, value in sizes.items())
        raise ValueError(
            f"all couplings are equal, so lambda = beta = gamma/d, but {found} disagree; "
            "give only one of them"
        )
    return size, size, size * d


def weak_and_strong(
    d: int, lam: float | None, beta: float | None, gamma: float | None
) -> tuple[float, float, float]:
    """Lambda, beta and gamma from any two of them."""
    rule = "gamma = (d - 1) beta + lambda"
    if lam is None and beta is not None and gamma is not None:
        lam = gamma - (d - 1) * beta
        if lam <= AGREEMENT * gamma:
            raise ValueError(f"{rule} leaves no positive lambda; raise gamma or lower beta")
    if lam is not None and beta is None and gamma is not None:
        beta = (gamma - lam) / (d - 1) if d > 1 else lam
    if lam is None or beta is None:
        raise ValueError(f"needs two of lambda, beta and gamma; the third follows from {rule}")
    weight = (d - 1) * beta + lam
    if gamma is not None and not _same(gamma, weight):
        raise ValueError(
            f"beta = {beta:g} and gamma = {gamma:g} disagree: with d = {d} and lambda = {lam:g}, "
            f"{rule} = {weight:g}; give only one of beta and gamma"
        )
    if _same(lam, beta):
        beta = lam
    elif lam > beta:
        origin = "" if gamma is None else f" (from {rule} = {gamma:g})"
        raise ValueError(
            f"lambda = {lam:g} is the weakest coupling, so it cannot exceed beta = {beta:g}"
            f"{origin}; lower lambda, or raise {'beta' if gamma is None else 'gamma'}"
        )
    return lam, beta, weight
