"""Which figures a plan has, and what each step that draws or ranks must know of the config."""

from typing import Any

from slide.study.planning.plan import Plan

LEADERBOARD = "leaderboard"


def parts(plan: Plan, study: str) -> dict[str, list[str]]:
    """The methods in each figure of a study, by the ending of its name: "", or ".companion".

    Each companion also has the main figure's first method, to compare with, and any method that
    enters the published study.
    """
    methods = [key for key in plan.ordered_methods() if key in plan.told[study]]
    companions = {key: plan.config.methods[key].companion for key in methods}
    main = [key for key in methods if not companions[key]]
    if not plan.config.studies[study].companions or all(map(plan.is_reference, main)):
        return {"": methods}
    everywhere = [main[0], *plan.newcomers()]
    names = {name for key in methods if not plan.is_reference(key) for name in companions[key]}
    return {"": main} | {
        f".{name}": [key for key in methods if key in everywhere or name in companions[key]]
        for name in sorted(names)
    }


def stems(plan: Plan) -> list[str]:
    """The name of every figure of the studies and the leaderboard, without its suffix."""
    found = []
    for study in plan.studies("sample_complexity", "recovery", "real_data"):
        timed = plan.config.studies[study].kind != "sample_complexity"
        names = [study, f"{study}_runtime"] if timed else [study]
        found += [name + part for name in names for part in parts(plan, study)]
    return [*found, leaderboard_stem(plan)] if found else []


def leaderboard_stem(plan: Plan) -> str:
    """The name of the leaderboard's figure, which gives way to a study of that name."""
    return f"{LEADERBOARD}.run.all" if LEADERBOARD in plan.config.studies else LEADERBOARD


def sweeps(plan: Plan, study: str) -> dict[str, Any]:
    """The settings that a study sweeps, as its fits and figures take them."""
    return {"sweep": plan.sweeps[study], "across": plan.across[study]}


def figure(plan: Plan, study: str, part: str, *, timed: bool = False) -> dict[str, Any]:
    """The settings of ``reporting.figures.draw.figure``, for a study's scores or its times."""
    entry = plan.config.studies[study]
    kind = "phase" if entry.draw == "phase" else entry.kind.removeprefix("sample_")
    labels = {key: model.label for key, model in entry.models.items() if model.label}
    labels |= {key: data.label or key for key, data in entry.data.items()}
    return {
        "kind": "runtime" if timed else kind,
        "layout": sweeps(plan, study) | {"labels": labels},
        "methods": parts(plan, study)[part],
        "styles": styles(plan, study),
    }


def styles(plan: Plan, study: str | None = None) -> list[tuple[str, dict[str, Any]]]:
    """Every method with its ``MethodStyle``, so that each looks the same in all figures."""
    found = []
    for key, named in _named(plan).items():
        told = plan.told[study].get(key, set()) if study else set()
        look = plan.config.methods[key].model_dump(include={"color", "marker"})
        facts = {"told_degree": "max_degree" in told, "told_weight": "max_weight" in told}
        found.append((key, named | look | facts | {"new": key in plan.newcomers()}))
    return found


def entrants(plan: Plan) -> list[tuple[str, dict[str, Any]]]:
    """Every method with the leaderboard's ``Entrant``."""
    found = []
    for key, named in _named(plan).items():
        told = {study: sorted(facts[key]) for study, facts in plan.told.items() if key in facts}
        found.append((key, named | {"told": told}))
    return found


def _named(plan: Plan) -> dict[str, dict[str, Any]]:
    return {
        key: {"label": plan.config.methods[key].label or key, "reference": plan.is_reference(key)}
        for key in plan.ordered_methods()
    }
