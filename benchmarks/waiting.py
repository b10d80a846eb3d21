"""How long a user waits for a small fit: the first after installing, and later ones."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from slide._models.families import build, resolve

_COMMAND = "import sys, slide._cli as c; sys.exit(c.main())"
_IN_PYTHON = "from slide import SLIDE; SLIDE().fit([[1, 0, 1], [0, 1, 1], [1, 1, 0], [0, 0, 0]])"


def rows() -> Iterator[dict[str, str]]:
    settings = resolve("symptoms", p=18, d=5, lam=0.1, beta=0.6)
    answers = build("symptoms", settings, 1, field_sd=0.15).sample(355) > 0
    with tempfile.TemporaryDirectory() as folder:
        header = ",".join(f"item{number}" for number in range(18))
        np.savetxt(Path(folder, "survey.csv"), answers, "%d", ",", header=header, comments="")
        # Empty caches, of the kernels and of matplotlib's fonts.
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "MPLCONFIGDIR": folder}

        def wait(*arguments: str) -> float:
            start, command = time.perf_counter(), [sys.executable, "-c", *arguments]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            return time.perf_counter() - start

        fit = _COMMAND, "fit", "survey.csv", "--out", "network"
        for what, arguments, turns in (
            ("The first `slide fit` of 355 × 18", fit, 1),
            ("The same, later", fit, 5),
            ("The first with `--method bayes`", (*fit, "--method", "bayes"), 1),
            ("The same, later", (*fit, "--method", "bayes"), 5),
            ("Start Python, import, and fit 4 × 3", (_IN_PYTHON,), 5),
        ):
            seconds = np.median([wait(*arguments) for _ in range(turns)])
            yield {"What": what, "Seconds": f"{seconds:.1f}"}
