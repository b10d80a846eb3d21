"""Draw the published run's figures from its tables, without a job."""

import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import pandas as pd

from slide._estimators.registry import suggest
from slide._plots.style import user_style
from slide.study.planning.entry import published_folder
from slide.study.planning.plan import Plan
from slide.study.reporting import pictures, tables
from slide.study.reporting.charts import charts
from slide.study.reporting.figures import draw
from slide.study.reporting.kinds import report_of
from slide.study.reporting.publishing.verify import published_plan
from slide.study.senate import figure as senate


def redraw(names: Sequence[str], target: Path, style: str | None) -> Iterator[str]:
    """Draw the named figures, or all, into a folder. Yield each one's name once it is written."""
    folder = published_folder()
    plan, absent = published_plan(folder)
    stored, style = cache(tables.stored), style or plan.config.style

    def table(name: str) -> pd.DataFrame:
        """One of a study's tables. Its rows are published only in the table of the whole run."""
        study, _, ending = Path(name).name.partition(".")
        if own := report_of(plan.config.studies[study].kind).tables.get(ending):
            rows = stored(folder, own.name)[0]
            return rows[rows["study"] == study]
        return tables.read(folder / "studies" / Path(name).name)

    def files(*stems: str) -> list[str]:
        return [f"{target / stem}.{ending}" for stem in stems for ending in pictures.endings(plan)]

    lacking = sorted({study for study, _ in absent})
    for study in lacking:  # whose methods the plan could not take from its jobs
        plan.facts[study] = {key: set() for key in table(f"{study}.csv")["method"]}
    parts = {s + part: (s, part) for s in plan.config.studies for part in charts(plan, s)}
    for stem in _chosen(names, plan, folder):
        if stem in parts:
            settings = pictures.figure(plan, *parts[stem])
            if parts[stem][0] in lacking:
                settings["protocol"] = ""
                print(f"The caption of {stem} is short, as its data are not here.", file=sys.stderr)
            page_tables = [table(name) for name in pictures.tables(plan, *parts[stem])]
            with user_style(style, in_print=True):
                draw.page_of(page_tables, **settings).save(files(stem), notes=plan.config.notes)
        elif stem in pictures.SENATE:
            inputs = [f"{folder}/senate/{name}.csv" for name in ("summary", "senators", "edges")]
            senate.draw(inputs, files(stem), pictures.SENATE[stem], style, plan.config.notes)
        else:
            board = pictures.leaderboard_stem(plan.config.studies)
            outputs = files(board, f"{board}.headline")
            settings = pictures.leaderboard(plan) | {"style": style}
            draw.leaderboard([f"{folder}/leaderboard.csv"], outputs, **settings)
        yield stem


def _chosen(names: Sequence[str], plan: Plan, folder: Path) -> Sequence[str]:
    has_senate = (folder / "senate").is_dir()
    every = [name for name in pictures.names(plan) if has_senate or name not in pictures.SENATE]
    for name in names:
        if name not in every:
            raise ValueError(f"the published run has no figure {name!r}. {suggest(name, every)}")
    headline = f"{pictures.leaderboard_stem(plan.config.studies)}.headline"  # drawn with the board
    return names or [name for name in every if name != headline]
