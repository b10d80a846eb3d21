"""A config with `compare_with: published`: its methods enter the studies of the published run."""

import json
from pathlib import Path
from typing import Any

from slide._estimators.registry import suggest
from slide.study import FORMAT_VERSION, WORKFLOW
from slide.study.planning.config import Config, ConfigError, Study, parse
from slide.study.planning.datasets import DIGITS
from slide.study.planning.values import PUBLISHED


def published_folder() -> Path:
    """The working folder's published run, or else the one that comes with the package."""
    local = Path("results", PUBLISHED)
    return local if (local / "run.json").is_file() else WORKFLOW / local


def read_record(folder: Path) -> dict[str, Any]:
    """The run.json of a finished run."""
    path = folder / "run.json"
    if not path.is_file():
        raise ValueError(f"there is no {path}, so no finished run is in {folder}")
    record = json.loads(path.read_text(encoding="utf-8"))
    if record["format_version"] != FORMAT_VERSION:
        raise ValueError(f"{path} is not of format version {FORMAT_VERSION}; upgrade slide-ising")
    return record


def entered(own: Config) -> Config:
    """The published config, cut to the chosen studies, with the methods of ``own`` added."""
    try:
        published = parse(read_record(published_folder())["config"])
    except ValueError as error:
        raise ConfigError("compare_with", error) from None
    _check(own, published)
    wanted = own.studies or {
        name: Study.model_validate({})
        for name, study in published.studies.items()
        if study.kind != "optimality" and _needs_no_file(study)
    }
    names = [name for name in wanted if own.methods_of(name, wanted[name])]
    if not names:
        raise ConfigError("methods", "list a method that joins one of the published studies")
    methods = {}
    for key, method in published.methods.items():
        if ran := [n for n in names if key in published.methods_of(n, published.studies[n])]:
            methods[key] = method.model_copy(update={"only": ran})
    studies = {}
    for name in names:
        study = published.studies[name]
        args = {key: study.args[key] for key in study.args if key in methods} | wanted[name].args
        studies[name] = study.model_copy(update={"args": args, "exclude": wanted[name].exclude})
    fixed = {"seed": published.seed, "sampler": published.sampler}
    return own.model_copy(update=fixed | {"methods": methods | own.methods, "studies": studies})


def _needs_no_file(study: Study) -> bool:
    drawn = not any(model.couplings for model in study.models.values())
    return drawn and all(data.file == DIGITS for data in study.data.values())


def _check(own: Config, published: Config) -> None:
    """Refuse whatever would give a newcomer other data than the published methods had."""
    for key in own.model_fields_set & {"seed", "sampler"}:
        if getattr(own, key) != getattr(published, key):
            problem = f"the published run has {getattr(published, key)}, and so must an entry"
            raise ConfigError(key, f"{problem}; remove this key")
    for key in own.methods.keys() & published.methods.keys():
        problem = "a published method has this name, and its results are used as they are"
        hint = f"give yours another, as in my_{key}: {{method: {own.methods[key].method or key}}}"
        raise ConfigError(f"methods.{key}", f"{problem}; {hint}")
    valid = [name for name, study in published.studies.items() if study.kind != "optimality"]
    for name, study in own.studies.items():
        if name not in valid:
            problem = f"no published study of methods has this name. {suggest(name, valid)}"
            raise ConfigError(f"studies.{name}", problem)
        others = {*study.args, *study.exclude} & published.methods.keys()
        if others or study.model_fields_set - {"args", "exclude"}:
            problem = "a published study is fixed; give only `args` or `exclude`, for your methods"
            raise ConfigError(f"studies.{name}", problem)
