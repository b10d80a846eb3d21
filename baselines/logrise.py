"""LogRISE: interaction screening on the logarithm of its loss."""

from baselines._penalised import PenalisedEstimator
from slide._kernels.lasso import LOG_EXPONENTIAL


class LogRISE(PenalisedEstimator):
    """Node i minimises ln mean e^(−u) + α‖J_i‖₁ (Lokhov, Vuffray, Misra, Chertkov 2018).

    Here u = z_i (h_i + Σ_j J_ij z_j) and α = c·√(ln(p²/0.05)/n). The arguments are `RPLE`'s.
    A separated node can have no minimum; it then gets RISE's at the same α, and a warning.
    """

    _loss = LOG_EXPONENTIAL

    def __init__(
        self,
        c: float | str = 0.8,
        threshold: float = 0.0,
        fit_fields: bool = True,
        relative_threshold: float = 0.0,
        random_state: int = 0,
        n_jobs: int | None = 1,
    ) -> None:
        self._store(locals())
