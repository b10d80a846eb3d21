"""RISE: the regularised interaction screening estimator."""

from baselines._penalised import PenalisedEstimator
from slide._kernels.lasso import EXPONENTIAL


class RISE(PenalisedEstimator):
    """Node i minimises mean e^(−u) + α‖J_i‖₁ (Vuffray, Misra, Lokhov, Chertkov 2016).

    Here u = z_i (h_i + Σ_j J_ij z_j) and α = c·√(ln(p²/0.05)/n). The arguments are `RPLE`'s.
    """

    _loss = EXPONENTIAL

    def __init__(
        self,
        c: float | str = 0.4,
        threshold: float = 0.0,
        fit_fields: bool = True,
        relative_threshold: float = 0.0,
        random_state: int = 0,
        n_jobs: int | None = 1,
    ) -> None:
        self._store(locals())
