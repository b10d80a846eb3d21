"""From a config to its jobs, one for each grid point and method.

Everything that can be wrong with a config is found here, before any job starts. A job's file is
named by a digest of its settings, its model and its code, so a change to any of them asks for a
new file and leaves every other job's alone.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from slide._estimators import registry
from slide._estimators.registry import arguments_of
from slide._estimators.scripts import environments
from slide._models import floor
from slide._models.gibbs import MOST_CELLS
from slide._support.progress import progress_bar
from slide.study.bisection import FIRST_PROBE
from slide.study.catalog import kind_of
from slide.study.generators import Generator
from slide.study.models import Model
from slide.study.planning import attempts, checks, entry, grid, recipes, sweeps
from slide.study.planning.config import Config, ConfigError, Study, parse
from slide.study.planning.fingerprint import declared_files, digest, imported_packages, job_code
from slide.study.planning.metrics import Metric, metrics_of, name_of
from slide.study.planning.typed import check_file
from slide.study.records import EXTENT, Job, combinations

_PATIENCE = 4  # seconds of planning before it shows its progress


class Plan:
    """A checked config and its jobs.

    With ``skip_absent_data``, real data and the programs of scripts need not be on this machine.
    ``located`` gives the real place of a path in the rules, which differs in a module with a
    prefix. With ``only``, a study and a method or None, no others are loaded or get jobs.

    Attributes
    ----------
    written : the config as the user wrote it.
    recorded : the same, and for an entry with the published studies and methods filled in.
    config : that, with a method for each value of a `sweep`. ``swept`` has their origins.
    jobs : what each job computes, by the name of its file.
    sweeps : each study's swept settings, first the one that its lines run along.
    along : for each study, the swept argument on its horizontal axis, or None for its first sweep.
    facts : for each study, its methods with the facts that each is given.
    metrics : for each study, its metrics by name.
    generators : for each study, one of its generators. They differ only in their values.
    environments : the scripts' environments as the config names them, by digest.
    file_notices : what was assumed in reading files, each with the path of the first key to it.
    published : in an entry, the methods that get no jobs.
    clock : in an entry, the one of those that a timed study runs again, to compare the machines.
    notices : warnings about the config's text, and about stored jobs that are computed again.
    partial : in an entry, the studies that it takes only a part of, with that part in words.
    """

    def __init__(
        self,
        raw: Mapping[str, Any] | Config,
        files: Iterable[str | Path] = (),
        retry_failed: bool = False,
        skip_absent_data: bool = False,
        *,
        only: tuple[str, str | None] | None = None,
        located: Callable[[str], str] = str,
        progress: bool = False,
    ) -> None:
        self.made = time.time()  # before any code is read
        self.notices = [notice for file in files for notice in check_file(Path(file))]
        self.written = self.recorded = raw if isinstance(raw, Config) else parse(raw)
        self.published: set[str] = set()
        self.clock: dict[str, str] = {}
        self.partial: dict[str, str] = {}
        if self.written.compare_with:
            self.recorded, self.partial = entry.entered(self.written), entry.partial(self.written)
        checks.names(self.recorded)
        self.config, self.swept = sweeps.expanded(self.recorded)
        if self.written.compare_with:
            theirs = self.recorded.methods.keys() - self.written.methods.keys()
            self.published = {key for key in self.config.methods if self.origin(key) in theirs}
        self.results = f"results/{self.config.run}"
        self.figures = f"figures/{self.config.run}"
        self.located, self._skip_absent = located, skip_absent_data
        self.jobs: dict[str, Job] = {}
        self.sweeps: dict[str, list[str]] = {}
        self.along: dict[str, str | None] = {}
        self.facts: dict[str, dict[str, set[str]]] = defaultdict(dict)
        self.metrics: dict[str, dict[str, Metric]] = {}
        self.generators: dict[str, Generator] = {}
        self.environments: dict[str, str] = {}
        self.file_notices: dict[str, str] = {}
        self._identities: dict[tuple[str, str | None], str | None] = {}
        registry.allow_local_modules()
        if only:
            methods = {key: m for key, m in self.config.methods.items() if key == only[1]}
            kept = {"methods": methods, "studies": {only[0]: self.config.studies[only[0]]}}
            self.config = self.config.model_copy(update=kept)
        studies = sorted(self.config.studies)
        self.classes = {key: self._find(key) for key in self.config.methods}
        options = {name: self._check_study(name) for name in studies}
        self._check_columns()
        points = {name: grid.count_points(self.config.studies[name]) for name in studies}
        checks.job_count({name: points[name] * self._jobs_at_a_point(name) for name in studies})
        limits = self.config.time_limit, self.config.memory_limit
        tries = attempts.Attempts(located(f"{self.results}/jobs"), *limits, retry_failed)
        with progress_bar("Planning", " grid points", sum(points.values()), progress) as bar:
            bar.delay = _PATIENCE
            for name in studies:
                study, seed = self.config.studies[name], self.config.seed
                found = grid.points(name, study, seed, self.config.sampler, skip_absent_data)
                for place, (model, shared) in enumerate(found):
                    self._check_point(model, shared, is_first=not place)
                    entry_path = f"studies.{name}.{'data' if study.data else 'models'}"
                    for notice in model.notices:
                        self.file_notices.setdefault(notice, f"{entry_path}.{shared.model}")
                    for job in self._point_jobs(model, shared, options[name]):
                        self.jobs[tries.current(_file_name(job))] = job
                    bar.update()
        self.notices += sorted(tries.notices)

    def studies(self, *kinds: str) -> list[str]:
        """The names of the studies of these kinds."""
        return sorted(name for name, study in self.config.studies.items() if study.kind in kinds)

    def job_files(self, *studies: str) -> list[str]:
        """The result files of these studies' jobs."""
        names = (name for name, job in self.jobs.items() if job.study in studies)
        return sorted(f"{self.results}/jobs/{name}.json" for name in names)

    def newcomers(self) -> list[str]:
        """The methods that enter the published study."""
        return [key for key in self.config.methods if self.published and key not in self.published]

    def unpublished_metrics(self) -> dict[str, list[str]]:
        """For each study of an entry, the metrics that it adds to the published ones."""
        if not self.published:
            return {}
        theirs = entry.published_config().studies
        had = {name: set(map(name_of, theirs[name].metrics)) for name in self.metrics}
        added = {name: [m for m in own if m not in had[name]] for name, own in self.metrics.items()}
        return {name: metrics for name, metrics in added.items() if metrics}

    def origin(self, key: str) -> str:
        """A method's key in the config as it was written."""
        return self.swept[key].key if key in self.swept else key

    def threads(self, name: str) -> int:
        """A job asks for one thread, or for its method's ``n_jobs``."""
        return self.jobs[name].arguments.get("n_jobs", 1)

    def ordered_methods(self, *studies: str) -> list[str]:
        """Our own methods, then the rivals, then references. A sweep keeps its values' order.

        Where studies are named, it has only the methods that join any of them.
        """
        known = registry.method_names()

        def rank(key: str) -> tuple[bool, int, str]:
            name = self._estimator(key)
            place = known.index(name) if name in known else len(known)
            return self.is_reference(key), place, self.origin(key)

        joined = {key for name in studies for key in self.facts[name]} if studies else self.classes
        return sorted((key for key in self.classes if key in joined), key=rank)

    def is_reference(self, key: str) -> bool:
        """A method that takes the true edges is a reference, not a competitor."""
        return "support" in arguments_of(self.classes[key])

    def floors(self, study: str) -> dict[str, str]:
        """The floor that bounds each method of a study with `floor`, by its name in ``FLOORS``.

        Knowing less never lowers a floor, so that of λ also bounds a method that is given nothing.
        No floor here bounds a method that is given the edges or the largest weight.
        """
        return {
            key: "floor.lambda_degree" if "max_degree" in facts else "floor.lambda"
            for key, facts in sorted(self.facts[study].items())
            if self.config.studies[study].floor and facts <= {"threshold", "max_degree"}
        }

    def packages(self) -> list[str]:
        """What the methods, generators and metrics import, by top-level name."""
        modules = {found.__module__ for found in self.classes.values()}
        modules |= {module for found in self.generators.values() for module in found.modules()}
        modules |= {m.path.partition(":")[0] for own in self.metrics.values() for m in own.values()}
        return sorted(set().union(*map(imported_packages, modules)))

    def _estimator(self, key: str) -> str:
        method = self.config.methods[key]
        return method.script or method.method or key

    def _find(self, key: str) -> type:
        method, path = self.recorded.methods[self.origin(key)], f"methods.{self.origin(key)}"
        try:
            found = registry.find_method(self._estimator(key))
            declared_files(found)
        except ValueError as error:
            named = ".script" if method.script else ".method" if method.method else ""
            raise ConfigError(path + named, error) from None
        if method.environment and not hasattr(found, "script"):
            raise ConfigError(f"{path}.environment", "only a `script` can have one of its own")
        checks.arguments(f"{path}.args", found, method.args)
        for word, choices in (("sweep", method.sweep), ("tune", method.tune)):
            for values in combinations(choices):
                checks.arguments(f"{path}.{word}", found, values)
        checks.look(path, method.color, method.marker)
        return found

    def _check_study(self, name: str) -> dict[str, Any]:
        """Note a study's axes and metrics, and return the options of its jobs."""
        path, study = f"studies.{name}", self.config.studies[name]
        options = checks.options(path, study)
        checks.size(path, study)
        self.generators[name] = checks.generator(path, study)
        for key in study.args.keys() & self.classes.keys():
            checks.arguments(f"{path}.args.{self.origin(key)}", self.classes[key], study.args[key])
        methods = self._methods(name)
        arguments = {a for key in methods if key in self.swept for a in self.swept[key].values}
        self.sweeps[name] = grid.ordered_sweeps(study)
        self.along[name] = grid.argument_along(path, study, arguments)
        self.metrics[name] = metrics_of(path, study, self.generators[name])
        if self.published and kind_of(study.kind).timed:
            ran = self.published.intersection(methods)
            self.clock[name] = min(ran, key=self.ordered_methods().index)
        return options

    def _check_columns(self) -> None:
        """The run's tables join those of its studies, so a column must mean one thing in all."""
        meanings: dict[str, Metric | None] = {}
        for name, study in sorted(self.config.studies.items()):
            settings = dict.fromkeys(checks.further_settings(f"studies.{name}", study))
            for column, meaning in [*settings.items(), *self.metrics[name].items()]:
                if meanings.setdefault(column, meaning) != meaning:
                    problem = f"another function or a setting is also named {column}; rename one"
                    raise ConfigError(f"studies.{name}.metrics", problem)

    def _jobs_at_a_point(self, name: str) -> int:
        methods = self._methods(name)
        return len(set(methods) - self.published) + (name in self.clock) if methods else 1

    def _point_jobs(self, model: Model, shared: Job, options: dict[str, Any]) -> Iterator[Job]:
        job, name = Job.model_validate(dict(shared) | options | {"n": shared.n}), shared.study
        if not (methods := self._methods(name)):
            yield _with_code(job)
            return
        if not model.distribution and model.true_edges is None:
            methods = [key for key in methods if not self.is_reference(key)]
        if not methods:
            problem = "the study's methods all need the true edges; give `edges`, or add a method"
            raise ConfigError(f"studies.{name}.data.{job.model}", problem)
        facts = model.facts()
        has_fields = model.has_fields or self.generators[name].shifts_fields
        for method in methods:
            self._check_method(method, model, name)
            arguments = self._arguments(self.config.studies[name], method, facts, has_fields)
            known = self._known(method, arguments, facts)
            # A fixed threshold that meets λ/2 at only some grid points tells nothing of λ.
            self.facts[name][method] = known & self.facts[name].get(method, known)
            if method not in self.published or method == self.clock.get(name):
                yield self._method_job(job, method, arguments)
        for key in sorted(set(self.floors(name).values())):
            yield _floor_job(job, key)

    def _check_method(self, key: str, model: Model, study: str) -> None:
        """Refuse a method that cannot fit a grid point's model, or its generator's rows."""
        try:
            model.check_method(self.classes[key])
            self.generators[study].check_method(self.classes[key])
        except ValueError as error:
            name = self.origin(key)
            problem = f"{name} cannot join this study: {error}. Add `exclude: [{name}]` to it"
            raise ConfigError(f"studies.{study}", problem) from None

    def _method_job(self, job: Job, key: str, arguments: dict[str, Any]) -> Job:
        chosen = {} if key in self.published else self.metrics[job.study]
        method, study = self.config.methods[key], self.config.studies[job.study]
        found = self.classes[key]
        given = {*method.args, *method.tune, *study.args.get(key, ())} & {"threshold", "fit_fields"}
        own = {
            "given": sorted(given) if given and registry.takes_options(found) else None,
            "depends_on": [*method.depends_on, *study.depends_on] or None,
            "method": key,
            "estimator": self._estimator(key),
            "arguments": arguments,
            "tune": method.tune or None,
            "metrics": {name: metric.path for name, metric in chosen.items()} or None,
            "environment": self._environment(key, arguments.get("environment")),
        }
        return _with_code(job.model_copy(update=own), found)

    def _environment(self, key: str, given: str | None) -> str | None:
        """The digest of a script's own environment, once it is known that the script can run."""
        script = getattr(self.classes[key], "script", None)
        if isinstance(script, Path) and (key, given) not in self._identities:
            try:
                if not self._skip_absent:
                    environments.check(given, script)
                self._identities[key, given] = identity = given and environments.identity(given)
            except ValueError as error:
                named = "environment" if given else "script"
                raise ConfigError(f"methods.{self.origin(key)}.{named}", error) from None
            if identity and given:
                self.environments[identity] = given
        return self._identities.get((key, given))

    def _check_point(self, model: Model, job: Job, is_first: bool) -> None:
        """Refuse a model that lacks a swept setting, or that its sampler or floor cannot serve."""
        known = model.distribution
        study, key = self.config.studies[job.study], "models"
        generator = self.generators[job.study]
        lists_rows = not generator.independent and math.isfinite(generator.largest_n(model))
        has_rows = job.sampler == "gibbs" or job.columns.missing or lists_rows
        try:
            for name in set(self.sweeps[job.study]) - {"n"}:
                if name not in job.columns.plain():
                    raise ValueError(f"it has no {name}, which the study sweeps; give it one")
            if known and job.sampler == "exact" and generator.uses_sampler:
                key = "sampler"
                known._check_width()
            if known and study.floor:
                key = "floor"
                floor.check(known, job.columns.lam or 0)
            if max(job.n or [0]) * job.columns.p > MOST_CELLS and has_rows:
                key = "n"
                raise ValueError(
                    f"its rows would be over the limit of {MOST_CELLS:.0e} cells; lower n"
                )
            if is_first:
                key = "generator"
                generator = recipes.generator_of(job.generator, job.columns.plain())
                generator.check(model, min(job.n or [FIRST_PROBE]))
        except ValueError as error:
            path = f"studies.{job.study}.{key}" if getattr(study, key) else key
            raise ConfigError(path, f"{job.model} at p = {job.columns.p}: {error}") from None

    def _methods(self, name: str) -> list[str]:
        """A study's methods. Those for ordinal items join only where the data have levels."""
        study = self.config.studies[name]
        if kind_of(study.kind).method:
            return []
        chosen = self.config.methods_of(name, study)
        if not self.generators[name].levels:
            chosen = [key for key in chosen if not registry.takes_levels(self.classes[key])]
        if not chosen:
            raise ConfigError(
                f"studies.{name}", "no method is in this study; list one in `methods`"
            )
        return chosen

    def _arguments(
        self, study: Study, key: str, facts: Mapping[str, float], has_fields: bool
    ) -> dict[str, Any]:
        """The study's facts that the constructor takes, and over them the config's arguments."""
        method, accepted = self.config.methods[key], arguments_of(self.classes[key])
        offered: dict[str, Any] = {f: facts[f] for f in study.facts() if f not in method.withhold}
        offered["fit_fields"] = has_fields
        arguments = {name: value for name, value in offered.items() if name in accepted}
        arguments |= {"environment": method.environment} if method.environment else {}
        arguments |= method.args | study.args.get(key, {})
        for name in ("random_state", "seed"):  # which would otherwise differ from run to run
            if (accepted | arguments).get(name, 0) is None:
                arguments[name] = 0
        return {name: value for name, value in arguments.items() if name not in method.tune}

    def _known(self, key: str, arguments: Mapping[str, Any], true: Mapping[str, float]) -> set[str]:
        """What a method learns of the truth. A bound counts whoever set it, a threshold at λ/2."""
        facts = {name for name in ("max_degree", "max_weight") if arguments.get(name) is not None}
        if arguments.get("threshold", 0) == true.get("threshold", -1):
            facts.add("threshold")
        return facts | ({"support"} if self.is_reference(key) else set())


def _floor_job(job: Job, name: str) -> Job:
    """The job of a floor. It has only what a floor depends on, so nothing else recomputes it."""
    facts: dict[str, Any] = {"lam": job.columns.lam}
    if name == "floor.lambda_degree":
        facts["max_degree"] = job.columns.most_neighbours()
    kept = {key: getattr(job, key) for key in ("study", "model", "recipe", "columns", "replicates")}
    seed = (0, job.seed[1])
    own = Job(kind="floor", method=name, arguments=facts, sampler="", code="", seed=seed, **kept)
    return _with_code(own)


def _file_name(job: Job) -> str:
    """Jobs that differ only in the trials that they ask for differ only after the underscore."""
    shared = digest({key: value for key, value in job.plain().items() if key not in EXTENT})
    extent = digest(job.model_dump(include=set(EXTENT)))[:10]
    return f"{job.study}/{job.model}-{job.method[:100] or 'splicing'}-{shared}_{extent}"


def _with_code(job: Job, estimator: type | None = None) -> Job:
    return job.model_copy(update={"code": job_code(estimator, *recipes.sources_of(job))})
