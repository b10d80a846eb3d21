"""The methods that SLIDE is compared with. Each file here is one method, found by its name."""

from baselines.elasso import ELASSO
from baselines.logrise import LogRISE
from baselines.oracle import Oracle
from baselines.rise import RISE
from baselines.rlpf import RLPF
from baselines.rple import RPLE

__all__ = ["ELASSO", "RISE", "RLPF", "RPLE", "LogRISE", "Oracle"]
