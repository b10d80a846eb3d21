"""How a study was run, in the sentences that end the caption of each of its figures and tables."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import pandas as pd

from slide.study.catalog import kind_of
from slide.study.planning.plan import Plan
from slide.study.records import FLOORS, Job, in_words
from slide.study.reporting.names import SETTINGS, ModelName, listed, lowered

_FACTS = {
    "threshold": "half the weakest coupling, λ/2, as a threshold",
    "max_degree": "the largest degree d",
    "max_weight": "the largest neighbourhood weight γ",
    "support": "the true edges",
}
_OF_UPDATES = "A row is the state after one Glauber update, and methods are told the updated node"
_OF_ROWS = "Methods fit the rows as independent samples, unless they take what a user would know"
_NO_SETTINGS = {"graph_seed", "d_true", "gamma_true", "generator"}
_MOST_LISTED = 4  # values; of more, only the range is given


def models_of(plan: Plan, study: str) -> dict[str, ModelName]:
    """A study's models or data sets, in the order of the config."""
    entry = plan.config.studies[study]
    found = {key: ModelName(key, data.label) for key, data in entry.data.items()}
    for key, own in entry.models.items():
        family = None if own.couplings else own.family or key
        found[key] = ModelName(key, own.label, family, own.couplings)
    return found


def protocol(
    plan: Plan, studies: Sequence[str], methods: Sequence[str], models: Collection[str] = ()
) -> str:
    """What holds for all of some studies, and then what holds for each."""
    each = [_sentences(plan, study, methods, models) for study in studies]
    shared = _in_all(each)
    apart = [text for own in each for text in own if text not in shared]
    return " ".join(f"{text}." for text in shared + apart)


def _in_all(lists: Sequence[list[str]]) -> list[str]:
    """What several lists have in common. A single list shares nothing."""
    first, *others = lists
    return [text for text in first if others and all(text in own for own in others)]


def _sentences(
    plan: Plan, study: str, methods: Sequence[str], models: Collection[str]
) -> list[str]:
    """The models, the samples, the replicates, what these methods were given, and the seed."""
    entry, jobs = plan.config.studies[study], defaultdict(list)
    for job in plan.jobs.values():
        if job.study == study and job.method not in FLOORS and job.model in (models or [job.model]):
            jobs[job.model].append(job)
    if not jobs:
        return []
    every = models_of(plan, study).values()
    shown = [(m.name, _settings(m, jobs[m.key])) for m in every if m.key in jobs]
    shared = _in_all([own for _, own in shown])
    apart = [(name, ", ".join(part for part in own if part not in shared)) for name, own in shown]
    named = [f"{name} ({own})" if own else name for name, own in apart]
    named += [f"all with {', '.join(shared)}"] * bool(shared)
    job, generator = next(iter(jobs.values()))[0], plan.generators[study]
    symbols = [SETTINGS[key] for key in job.columns.plain() if SETTINGS.get(key, ("", ""))[1]]
    subject = "Data" if entry.data else "Models" if shown[1:] else "Model"
    sentences = [f"{subject}: {'; '.join(named)}"]
    sentences.append(f"Symbols: {', '.join(lowered(' '.join(own)) for own in symbols)}")
    if not generator.independent:
        use = _OF_UPDATES if generator.updates else _OF_ROWS
        sentences.append(f"Kind of data: {generator.description}. {use}")
    sets = f"{job.replicates:,} data set{'s' * (job.replicates != 1)}"
    sets += " on each graph" * any(part.endswith(" graphs") for _, own in shown for part in own)
    if entry.n:
        sizes = listed([n if isinstance(n, str) else f"{n:,}" for n in entry.n])
        sentences.append(f"Each setting has {sets}, of n = {sizes} samples")
    elif "n_max" in kind_of(entry.kind).defaults:
        sentences.append(
            f"n_emp is the least n at which a method recovers the exact edge set from all {sets}. "
            f"It is found by bisection, to within {100 * job.tolerance:g}%, up to n = {job.n_max:,}"
        )
    sentences += _given(plan, study, [key for key in methods if key in plan.facts[study]])
    sampler = f" and sampler {job.sampler}" * bool(job.sampler)
    sentences.append(f"Made by slide-ising's study {study}, with seed {plan.config.seed}{sampler}")
    return sentences


def _settings(model: ModelName, jobs: Sequence[Job]) -> list[str]:
    """A model's settings in words. Where γ is not what the config says, the true one is given."""
    table = pd.DataFrame(columns.plain() for columns in {job.columns for job in jobs})
    keys = [key for key in table if key not in _NO_SETTINGS]
    keys = [key for key in keys if key != "missing" or table[key].any()]
    parts = [model.origin] if model.origin else []
    for key in keys:
        name, values = SETTINGS.get(key, ("", ""))[1] or key, table[key].dropna()
        if key == "gamma" and (abs(table["gamma_true"] - values) > 1e-3 * values).any():
            name, values = "true γ", table.groupby(keys, dropna=False)["gamma_true"].mean().round(2)
        ordered = sorted(set(values), key=lambda x: (isinstance(x, str), x))
        texts = [x if isinstance(x, str) else f"{x:.4g}" if x % 1 else f"{x:,.0f}" for x in ordered]
        spans = len(texts) > (1 if name == "true γ" else _MOST_LISTED) and values.dtype.kind in "if"
        parts.append(f"{name} = {f'{texts[0]} to {texts[-1]}' if spans else listed(texts)}")
    graphs = table["graph_seed"].nunique() if "graph_seed" in table else 1
    return parts + [f"{graphs} graphs"] * (graphs > 1)


def _given(plan: Plan, study: str, methods: Sequence[str]) -> list[str]:
    """The facts of the true model that each method was given, and the config's arguments."""
    written = {key: plan.recorded.methods[plan.origin(key)] for key in methods}
    label = {key: method.label or plan.origin(key) for key, method in written.items()}
    sentences, arguments = [], dict[str, str]()
    for fact, words in _FACTS.items():
        knowing = [key for key in methods if fact in plan.facts[study][key]]
        *others, last = dict.fromkeys(label[key] for key in knowing) or [""]
        who = f"{listed([*others, last])} were" if others else f"{last} was"
        who = "Every method was" if others and len(knowing) == len(methods) else who
        sentences += [f"{who} given {words}"] * bool(knowing)
    sentences.append(f"No method was told anything {'else ' * bool(sentences)}of the true model")
    for key, method in written.items():
        given = method.args | plan.config.studies[study].args.get(key, {})
        given |= {name: f"the best of {own} on held-out data" for name, own in method.tune.items()}
        arguments |= {label[key]: in_words(given, " = ", ", ")} if given else {}
    listing = "; ".join(f"{name} has {words}" for name, words in arguments.items())
    return sentences + [listing] * bool(listing)
