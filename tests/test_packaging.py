"""The lists of dependencies agree, and what a release stored still opens."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_conda_environment_agrees_with_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    ranges = {entry for entry in listed if isinstance(entry, str)} - {"pip"}
    assert ranges == {*PROJECT["dependencies"], f"python{PROJECT['requires-python']}"}


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [line.split("==") for line in lines if not line.startswith("#")]
    versions = {canonicalize_name(name): version for name, version in pins}
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            assert versions[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_citation_has_the_package_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == PROJECT["version"]


def test_fits_pickled_by_version_1_open_and_refit():
    """The file holds a three-node chain, and every estimator fitted to `chain.sample(2000)`."""
    chain, fits = pickle.loads((ROOT / "tests" / "stored" / "fits_1.pickle").read_bytes())
    X = chain.sample(2000)
    assert chain.names == ("a", "b", "c") and len(fits) == 9
    for fit in fits:
        stored = fit.to_model().couplings
        assert stored[0, 1] > 0.2 and fit.score(X) > 3 * np.log(0.5)
        np.testing.assert_allclose(fit.fit(X).couplings_, stored, atol=0.05)
