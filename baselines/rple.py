"""RPLE: the ℓ1-regularised pseudo-likelihood estimator."""

from dataclasses import dataclass

from baselines._penalised import PenalisedEstimator
from slide._kernels.penalised.lasso import LOGISTIC


@dataclass(repr=False, eq=False)
class RPLE(PenalisedEstimator):
    """Node i minimises mean ln(1 + e^(−2u)) + α‖J_i‖₁ (Ravikumar, Wainwright, Lafferty 2010).

    Here u = z_i (h_i + Σ_j J_ij z_j) and α = c·√(ln(p²/0.05)/n).

    Parameters
    ----------
    c : the penalty's constant, or "validate" to choose it for each node on a held-out half.
    threshold : couplings smaller than this are dropped, after averaging with the transpose.
    fit_fields : whether each node has a field, which is not penalised.
    relative_threshold : each node first drops its entries under this share of its largest.
    random_state : seeds the split for c="validate".
    n_jobs : threads, or −1 for all cores.
    refit_fields : replace the method's own fields with those that give the data's prevalences.
    """

    _loss = LOGISTIC
    c: float | str = 0.2
