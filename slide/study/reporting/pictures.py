"""The files of a plan's figures, and what each step that draws or ranks must know of the config."""

from collections.abc import Collection, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from slide._estimators.registry import suggest
from slide.study.planning.config import ConfigError
from slide.study.planning.entry import published_config
from slide.study.planning.fingerprint import file_digest
from slide.study.planning.plan import Plan
from slide.study.records import FLOORS, FamilyRecipe
from slide.study.reporting.captions import models_of, protocol
from slide.study.reporting.charts import OWN_PARTS, charts, has_law
from slide.study.reporting.kinds import report_of
from slide.study.reporting.names import SETTINGS

LEADERBOARD = "leaderboard"
CAPTIONS = ("caption.txt", "caption.tex")  # the endings of a figure's captions
SENATE = {"senate": "nay", "senate_absences_missing": "missing"}  # with what absences count as
_MOST_NODES_DRAWN = 24


def possible_stems(config: Mapping[str, Any]) -> list[str]:
    """The names that the figures of a recorded config can have, with the main figures first."""
    studies, board = config["studies"], leaderboard_stem(config["studies"])
    companions = [name for m in config["methods"].values() for name in m.get("companion", [])]
    further = [f"{board}.headline", *(f"{name}_runtime" for name in studies)]
    for name, study in studies.items():
        own = [part + ending for part in OWN_PARTS for ending in ("", ".curves")]
        own += [model["companion"] for model in study["models"].values() if "companion" in model]
        further += [f"{name}.{part}" for part in [*own, *study.get("figures", ())]]
        for start in (name, f"{name}_runtime") if study.get("companions") else ():
            further += [f"{start}.{part}" for part in companions]
    return [*dict.fromkeys([*studies, *SENATE, board, *further])]


def study_stems(plan: Plan, study: str) -> list[str]:
    """The name of each of a study's figures, without its suffix."""
    return [study + part for part in charts(plan, study)]


def stems(plan: Plan) -> list[str]:
    """The name of every figure of the studies and the leaderboard."""
    found = [stem for study in sorted(plan.config.studies) for stem in study_stems(plan, study)]
    return [*found, leaderboard_stem(plan.config.studies)] if found else []


def names(plan: Plan) -> list[str]:
    """The name of every figure that the run can make."""
    return [*stems(plan), f"{leaderboard_stem(plan.config.studies)}.headline", *SENATE]


def check_names(plan: Plan) -> None:
    """Refuse a study's own `figures` that cannot be drawn, and a `gallery` of unknown figures."""
    known = names(plan)
    for name in plan.config.gallery or ():
        if name not in known:
            raise ConfigError("gallery", f"the run has no figure {name!r}. {suggest(name, known)}")


def leaderboard_stem(studies: Collection[str]) -> str:
    """The name of the leaderboard's figure, which gives way to a study of that name."""
    return f"{LEADERBOARD}.run.all" if LEADERBOARD in studies else LEADERBOARD


def endings(plan: Plan) -> list[str]:
    """The endings of a figure's files. The report shows the first, for which PNG is best."""
    return [*sorted(plan.config.formats, key=["png", "svg", "pdf"].index), *CAPTIONS, "csv"]


def check_style(plan: Plan) -> str | None:
    """Refuse a style that cannot be used. Return the digest of its file, if it is one."""
    if (style := plan.config.style) is None:
        return None
    from slide._plots.style import read_style  # which loads matplotlib

    try:
        read_style(style)
    except ValueError as error:
        raise ConfigError("style", error) from None
    path = Path(style).expanduser()
    return file_digest(path) if path.is_file() else None


def look(plan: Plan) -> dict[str, Any]:
    """The settings of every step that draws."""
    return {"style": plan.config.style, "notes": plan.config.notes}


def tables(plan: Plan, study: str, part: str) -> dict[str, str]:
    """The files that a figure is drawn from, each with the ending of the table that it joins."""
    chart, report = charts(plan, study)[part], report_of(plan.config.studies[study].kind)
    found: dict[str, str] = {}
    for name in chart.studies:
        start = f"{plan.results}/studies/{name}"
        found |= {f"{start}.{ending}": ending for ending in report.drawn}
        if plan.floors(name) and FLOORS.keys() & chart.methods:
            found |= {f"{start}.floor_{own}.csv": f"{own}.csv" for own in report.summaries}
    return found


def figure(plan: Plan, study: str, part: str) -> dict[str, Any]:
    """The settings of ``reporting.figures.draw.page_of``."""
    chart = charts(plan, study)[part]
    every = {key: own for name in chart.studies for key, own in models_of(plan, name).items()}
    models = {key: asdict(every[key]) for key in chart.models}
    if chart.layout.get("fitted") and "n_emp" in chart.layout["y"] and plan.sweeps[study] == ["d"]:
        models = {key: own | {"example": _example(plan, study, key)} for key, own in models.items()}
    layout = {
        "sweeps": [*dict.fromkeys(key for name in chart.studies for key in plan.sweeps[name])],
        "models": models,
        "generator": "" if chart.studies[1:] else plan.generators[study].description,
        "labels": {key: x for name in chart.studies for key, x in _labels(plan, name).items()},
        "metrics": {name: own.lower_is_better for name, own in plan.metrics[study].items()},
        "along": plan.along[study],
    }
    return {
        "function": chart.function,
        "endings": [*tables(plan, study, part).values()],
        "layout": layout | chart.layout,
        "methods": chart.methods,
        "styles": styles(plan),
        "partial": plan.partial.get(study),
        "protocol": protocol(plan, chart.studies, chart.methods, chart.models),
    }


def leaderboard(plan: Plan) -> dict[str, Any]:
    """The settings of ``reporting.figures.draw.leaderboard``."""
    source = f"Made by slide-ising's run {plan.config.run}, with seed {plan.config.seed}."
    return look(plan) | {"styles": styles(plan), "source": source}


def latex_files(plan: Plan, study: str) -> list[str]:
    """A study's tables in LaTeX. It has none of fits if its sweep is too short for a law."""
    every = report_of(plan.config.studies[study].kind).summaries
    made = [name for name in every if not name.endswith("fits") or has_law(plan, study)]
    return [f"{plan.results}/studies/{study}.{name}.tex" for name in made]


def latex(plan: Plan, study: str) -> dict[str, Any]:
    """The fields of ``reporting.latex.tables.StudyTables``."""
    headings = _labels(plan, study) | {name: own[1] or own[0] for name, own in SETTINGS.items()}
    methods = plan.ordered_methods(study)
    partial = f"Partial run: {plan.partial[study]}. " if study in plan.partial else ""
    return {
        "models": {key: model.name for key, model in models_of(plan, study).items()},
        "labels": {key: plan.config.methods[key].label or key for key in methods},
        "references": [key for key in methods if plan.is_reference(key)],
        "swept": {name: headings.get(name, name) for name in reversed(plan.sweeps[study])},
        "metrics": {name: own.lower_is_better for name, own in plan.metrics[study].items()},
        "protocol": partial + protocol(plan, [study], methods),
    }


def styles(plan: Plan) -> dict[str, dict[str, Any]]:
    """Every method with its ``MethodStyle``, so that each looks the same in all figures."""
    # Published methods that an entry leaves out are listed, or the rest would take their looks.
    methods = (published_config().methods if plan.published else {}) | plan.config.methods
    found, new = _named(plan), plan.newcomers()
    found |= {k: {"label": k, "reference": k == "oracle"} for k in methods if k not in found}
    marked = [key for key, method in methods.items() if method.marker]
    for key, style in found.items():
        method = methods[key]
        is_variant = method.method in methods.keys() - {key} and key not in plan.swept
        style |= {"color": method.color, "marker": method.marker, "swept": plan.swept.get(key)}
        style |= {"kin": method.method if is_variant else None, "new": key in new}
        style["place"] = marked.index(key) if method.marker else 0
    return found


def entrants(plan: Plan) -> dict[str, dict[str, Any]]:
    """Every method with the leaderboard's ``Entrant``."""
    found = _named(plan)
    for key, entrant in found.items():
        entrant["facts"] = {s: sorted(own[key]) for s, own in plan.facts.items() if key in own}
    return found


def _labels(plan: Plan, study: str) -> dict[str, str]:
    return {name: argument.label for name, argument in plan.generators[study].arguments.items()}


def _named(plan: Plan) -> dict[str, dict[str, Any]]:
    return {
        key: {"label": plan.config.methods[key].label or key, "reference": plan.is_reference(key)}
        for key in plan.ordered_methods()
    }


def _example(plan: Plan, study: str, model: str) -> dict[str, Any] | None:
    """The recipe of a model's first graph at its least degree from 3 up, if it is small."""
    recipes = [
        job.recipe
        for job in plan.jobs.values()
        if (job.study, job.model) == (study, model)
        and isinstance(job.recipe, FamilyRecipe)
        and job.recipe.edges is not False
        and "q" not in job.columns.plain()
        and job.columns.p <= _MOST_NODES_DRAWN
    ]
    degrees = [(r.parameters["d"] < 3, r.parameters["d"], r.graph_seed) for r in recipes]
    return recipes[degrees.index(min(degrees))].plain() if recipes else None
