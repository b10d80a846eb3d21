"""The benchmark study behind the Snakemake workflow. Only `SNAKEFILE` is a public name."""

from pathlib import Path

FORMAT_VERSION = 1  # of configs, result files and records
# What wraps a method where cells are hidden. It is named and not imported, so that its code is in
# the digests of those jobs alone.
IMPUTER = "slide._estimators.imputed:Imputed"

_PACKAGE = Path(__file__).resolve().parents[1]
# The folder of the workflow's files: the checkout, or the wheel's copy of them.
WORKFLOW = _PACKAGE.parent if (_PACKAGE.parent / "Snakefile").exists() else _PACKAGE / "_workflow"
SNAKEFILE = str(WORKFLOW / "Snakefile")
