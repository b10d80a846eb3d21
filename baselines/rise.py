"""RISE: the regularised interaction screening estimator."""

from dataclasses import dataclass

from baselines._penalised import PenalisedEstimator
from slide._kernels.penalised.lasso import EXPONENTIAL


@dataclass(repr=False, eq=False)
class RISE(PenalisedEstimator):
    """Node i minimises mean e^(−u) + α‖J_i‖₁ (Vuffray, Misra, Lokhov, Chertkov 2016).

    Here u = z_i (h_i + Σ_j J_ij z_j) and α = c·√(ln(p²/0.05)/n).

    Parameters
    ----------
    c, threshold, fit_fields, relative_threshold, random_state, n_jobs, refit_fields : as for RPLE.
    """

    _loss = EXPONENTIAL
    c: float | str = 0.4
