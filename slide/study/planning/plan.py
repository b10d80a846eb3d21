"""From a config to its jobs, one for each grid point and method.

Everything that can be wrong with a config is found here, before any job starts. A job's file is
named by a digest of its settings, its model and its code, so a change to any of them asks for a
new file and leaves every other job's alone.
"""

import os
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from slide._estimators.registry import (
    allow_local_modules,
    arguments_of,
    find_method,
    method_names,
    suggest,
    takes_levels,
    takes_options,
)
from slide._models.exact import MOST_SPINS
from slide.study.planning import attempts, entry, grid
from slide.study.planning.config import Config, ConfigError, Study, check_file, parse
from slide.study.planning.fingerprint import declared_files, digest, imported_packages, job_code
from slide.study.records import ORDINAL, UNTIDY, Job

# The keys that each kind of study hands to its jobs, with their defaults.
_OPTIONS: dict[str, dict[str, Any]] = {
    "sample_complexity": {
        "replicates": 45,
        "n_max": 2 * 10**9,
        "tolerance": 0.05,
        "median_replicates": None,
    },
    "recovery": {"replicates": 100, "n": None},
    "real_data": {"replicates": 10, "n": None},
    "optimality": {"replicates": 20, "n": None},
}
# The other keys that only some kinds use.
_OF_MODELS = {"models", "p", "d", "lam", "beta", "gamma", "graphs", "graph_seed", "sampler"}
_OF_MODELS |= {"negative", "field_sd"}
_OF_METHODS = {"exclude", "args", "missing", "along"}
_USED = {
    "sample_complexity": _OF_MODELS | _OF_METHODS | {"tell", "draw"},
    "recovery": _OF_MODELS | _OF_METHODS | {"tell", "draw", *UNTIDY},
    "real_data": _OF_METHODS | {"data"},
    "optimality": _OF_MODELS,
}


class Plan:
    """A checked config and its jobs. ``jobs`` maps the name of a job's file to what it computes.

    For each study, ``sweeps`` has the setting along its figures' horizontal axis, ``across`` its
    second sweep or None, and ``told`` its methods with the facts that each is given.

    In an entry to the published study, the ``published`` methods get no jobs. Only the ``clock``
    of each timed study is run again, to compare the two machines.
    """

    def __init__(
        self,
        raw: Mapping[str, Any],
        files: Iterable[str | Path] = (),
        retry_failed: bool = False,
        skip_absent_data: bool = False,
    ) -> None:
        self.made = time.time()  # before any code is read
        for file in files:
            check_file(Path(file))
        self.config: Config = parse(raw)
        self.published: set[str] = set()
        self.clock: dict[str, str] = {}
        if self.config.compare_with:
            own, self.config = self.config, entry.entered(self.config)
            self.published = self.config.methods.keys() - own.methods.keys()
        self.results = f"results/{self.config.run}"
        self.figures = f"figures/{self.config.run}"
        self.jobs: dict[str, Job] = {}
        self.sweeps: dict[str, str] = {}
        self.across: dict[str, str | None] = {}
        self.told: dict[str, dict[str, set[str]]] = defaultdict(dict)
        allow_local_modules()
        self._classes = {key: self._find(key) for key in self.config.methods}
        self._accepted = {key: arguments_of(found) for key, found in self._classes.items()}
        self._check_names()
        for name, study in sorted(self.config.studies.items()):
            path = f"studies.{name}"
            options = _options(path, study)
            self.sweeps[name], self.across[name] = grid.sweeps(path, study)
            if self.published and study.kind != "sample_complexity":
                ran = self.published.intersection(self._methods(name))
                self.clock[name] = min(ran, key=self.ordered_methods().index)
            for point in grid.points(path, study, self.config.seed, skip_absent_data):
                for job in self._point_jobs(name, point, options):
                    self.jobs[self._file_name(job, retry_failed)] = job

    def studies(self, *kinds: str) -> list[str]:
        """The names of the studies of these kinds."""
        return sorted(name for name, study in self.config.studies.items() if study.kind in kinds)

    def job_files(self, *studies: str) -> list[str]:
        """The result files of these studies' jobs."""
        names = (name for name, job in self.jobs.items() if job.study in studies)
        return sorted(f"{self.results}/jobs/{name}.json" for name in names)

    def untidy_studies(self) -> list[str]:
        """The studies whose samples are not the paper's kind."""
        return sorted(name for name, study in self.config.studies.items() if study.untidy())

    def newcomers(self) -> list[str]:
        """The methods that enter the published study."""
        return [key for key in self.config.methods if self.published and key not in self.published]

    def threads(self, name: str) -> int:
        """A job asks for one thread, or for its method's ``n_jobs``."""
        return self.jobs[name].arguments.get("n_jobs", 1)

    def place(self, job: Job) -> str:
        """Where on its study's grid a job lies, as in ``beta=0.4 graph_seed=8``."""
        columns, swept = job.columns.plain(), (self.sweeps[job.study], self.across[job.study])
        words = [f"{name}={columns[name]:g}" for name in swept if name in columns]
        if job.columns.graph_seed not in (None, self.config.seed):
            words.append(f"graph_seed={job.columns.graph_seed}")
        return " ".join(words)

    def ordered_methods(self) -> list[str]:
        """Our own methods, then the rivals, then references, whatever the config's order."""
        known = method_names()

        def rank(key: str) -> tuple[bool, int, str]:
            name = self.config.methods[key].method or key
            place = known.index(name) if name in known else len(known)
            return self.is_reference(key), place, key

        return sorted(self.config.methods, key=rank)

    def is_reference(self, key: str) -> bool:
        """A method that takes the true edges is a reference, not a competitor."""
        return "support" in self._accepted[key]

    def packages(self) -> list[str]:
        """What the methods import, by top-level name."""
        modules = {found.__module__ for found in self._classes.values()}
        return sorted(set().union(*map(imported_packages, modules)))

    def _file_name(self, job: Job, retry: bool) -> str:
        name = f"{job.study}/{job.model}-{job.method or 'splicing'}-{digest(job.plain())}"
        limits = self.config.time_limit, self.config.memory_limit
        return attempts.current(f"{self.results}/jobs", name, *limits, retry)

    def _find(self, key: str) -> type:
        method = self.config.methods[key]
        try:
            found = find_method(method.method or key)
            declared_files(found)
        except ValueError as error:
            raise ConfigError(f"methods.{key}{'.method' if method.method else ''}", error) from None
        _check_arguments(f"methods.{key}.args", found, method.args)
        _check_style(f"methods.{key}", method.color, method.marker)
        return found

    def _check_names(self) -> None:
        methods, studies = self.config.methods, self.config.studies
        for key, method in methods.items():
            _check_known(f"methods.{key}.only", "study", method.only or [], studies)
        for name, study in studies.items():
            if name.startswith("senate") or name.endswith("_runtime"):
                problem = "other figures' names start with senate or end in _runtime; rename it"
                raise ConfigError(f"studies.{name}", problem)
            _check_known(f"studies.{name}.exclude", "method", study.exclude, methods)
            _check_known(f"studies.{name}.args", "method", study.args, methods)
            for key, arguments in study.args.items():
                _check_arguments(f"studies.{name}.args.{key}", self._classes[key], arguments)
        authors = self.config.authors_results
        if authors and not os.path.isfile(authors):
            raise ConfigError("authors_results", f"there is no file {authors}")

    def _point_jobs(self, name: str, point: grid.Point, options: dict[str, Any]) -> Iterator[Job]:
        study = self.config.studies[name]
        sampler = study.sampler or self.config.sampler
        if study.models and sampler == "exact" and point.columns.p > MOST_SPINS:
            raise ConfigError(
                f"studies.{name}.sampler" if study.sampler else "sampler",
                f"exact sampling takes up to {MOST_SPINS} nodes, but {point.name} has "
                f"{point.columns.p}; use auto or gibbs",
            )
        job = Job(
            kind=study.kind,
            study=name,
            model=point.name,
            recipe=point.recipe,
            columns=point.columns,
            seed=(self.config.seed, point.identity),
            repeat=point.repeat,
            sampler=sampler if study.models else "",
            code=job_code(study.kind, None, False),
            **options,
        )
        if study.kind == "optimality":
            yield job
            return
        methods = [m for m in self._methods(name) if point.has_edges or not self.is_reference(m)]
        if not methods:
            problem = "the study's methods all need the true edges; give `edges`, or add a method"
            raise ConfigError(f"studies.{name}.data.{point.name}", problem)
        for method in methods:
            arguments = self._arguments(study, method, point)
            self.told[name].setdefault(method, set()).update(self._facts(method, arguments, point))
            if method in self.published and method != self.clock.get(name):
                continue
            estimator = self.config.methods[method].method or method
            code = job_code(study.kind, self._classes[method], point.columns.missing > 0)
            own = {"method": method, "estimator": estimator, "arguments": arguments, "code": code}
            yield job.model_copy(update=own)

    def _methods(self, name: str) -> list[str]:
        """Those that the config lets join, less any for ordinal items where data are binary."""
        study = self.config.studies[name]
        chosen = self.config.methods_of(name, study)
        if study.untidy().keys().isdisjoint(ORDINAL):
            chosen = [key for key in chosen if not takes_levels(self._classes[key])]
        if not chosen:
            raise ConfigError(
                f"studies.{name}", "no method is in this study; list one in `methods`"
            )
        return chosen

    def _arguments(self, study: Study, key: str, point: grid.Point) -> dict[str, Any]:
        """What the study tells, if the constructor takes it; then the config's own arguments."""
        method = self.config.methods[key]
        facts = study.tell
        if facts is None:
            facts = ["max_degree", "threshold"] if study.kind == "sample_complexity" else []
        told: dict[str, Any] = {f: point.facts[f] for f in facts if f not in method.withhold}
        told["fit_fields"] = point.has_fields
        told = {name: value for name, value in told.items() if name in self._accepted[key]}
        arguments = told | method.args | study.args.get(key, {})
        for name in ("random_state", "seed"):  # which would otherwise differ from run to run
            if (self._accepted[key] | arguments).get(name, 0) is None:
                arguments[name] = 0
        return arguments

    def _facts(self, key: str, arguments: Mapping[str, Any], point: grid.Point) -> set[str]:
        """What a method learns of the truth. A bound counts whoever set it, a threshold at λ/2."""
        facts = {name for name in ("max_degree", "max_weight") if arguments.get(name) is not None}
        if arguments.get("threshold", 0) == point.facts.get("threshold", -1):
            facts.add("threshold")
        return facts | ({"support"} if self.is_reference(key) else set())


def _options(path: str, study: Study) -> dict[str, Any]:
    """The keys of the study's kind with defaults filled in. Another kind's key is refused."""
    defaults = _OPTIONS[study.kind]
    of_any_kind = set().union(*_OPTIONS.values(), *_USED.values())
    for key in sorted(of_any_kind - set(defaults) - _USED[study.kind]):
        if getattr(study, key) or key in study.untidy():
            problem = f"a study of kind {study.kind} does not use it; remove it, or change `kind`"
            raise ConfigError(f"{path}.{Study.model_fields[key].alias or key}", problem)
    untidy = list(study.untidy())
    if len(untidy) > 1 or (study.missing and set(untidy) & set(ORDINAL)):
        other = untidy[1] if len(untidy) > 1 else "missing"
        raise ConfigError(f"{path}.{other}", f"it cannot go with {untidy[0]}; make two studies")
    entries = "data" if study.kind == "real_data" else "models"
    if not getattr(study, entries):
        raise ConfigError(f"{path}.{entries}", "this key is required, with one entry or more")
    if "n" in defaults and study.n is None:
        raise ConfigError(f"{path}.n", f"a study of kind {study.kind} needs a sample size")
    return {key: getattr(study, key) or default for key, default in defaults.items()}


def _check_known(path: str, what: str, names: Iterable[str], valid: Mapping[str, Any]) -> None:
    for name in names:
        if name not in valid:
            raise ConfigError(path, f"this config has no {what} {name!r}. {suggest(name, valid)}")


def _check_arguments(path: str, estimator: type, arguments: Mapping[str, Any]) -> None:
    accepted = arguments_of(estimator)
    for name, value in arguments.items():
        if name not in accepted and not takes_options(estimator):
            problem = f"{estimator.__name__} takes no such argument. {suggest(name, accepted)}"
            raise ConfigError(f"{path}.{name}", problem)
        if name == "n_jobs" and not (isinstance(value, int) and value >= 1):
            raise ConfigError(f"{path}.{name}", "give the number of threads to reserve, 1 or more")


def _check_style(path: str, color: str | None, marker: str | None) -> None:
    if color is None and marker is None:
        return
    from matplotlib.colors import is_color_like
    from matplotlib.markers import MarkerStyle

    if color is not None and not is_color_like(color):
        problem = f"{color!r} is not a matplotlib colour, such as teal or '#0072B2'"
        raise ConfigError(f"{path}.color", problem)
    if marker is not None and marker not in MarkerStyle.markers:
        problem = f"{marker!r} is not a matplotlib marker, such as o, s, ^ or D"
        raise ConfigError(f"{path}.marker", problem)
