"""LogRISE: interaction screening on the logarithm of its loss."""

from dataclasses import dataclass

from baselines._penalised import PenalisedEstimator
from slide._kernels.penalised.lasso import LOG_EXPONENTIAL


@dataclass(repr=False, eq=False)
class LogRISE(PenalisedEstimator):
    """Node i minimises ln mean e^(−u) + α‖J_i‖₁ (Lokhov, Vuffray, Misra, Chertkov 2018).

    Here u = z_i (h_i + Σ_j J_ij z_j) and α = c·√(ln(p²/0.05)/n).
    A separated node can have no minimum; it then gets RISE's at the same α, and a warning.

    Parameters
    ----------
    c, threshold, fit_fields, relative_threshold, random_state, n_jobs, refit_fields : as for RPLE.
    """

    _loss = LOG_EXPONENTIAL
    c: float | str = 0.8
