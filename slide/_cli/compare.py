"""`slide compare`: do two groups have the same network?"""

import argparse

import pandas as pd

from slide._analysis.compare import Comparison, compare
from slide._cli import common, figures, fitting, looks, notices, reading
from slide._cli.groups import Groups, read_groups
from slide._cli.methods_text import methods_section, network_of
from slide._cli.outputs import Outputs
from slide._cli.report import Section, opening, write_report
from slide._plots.comparison import LEVEL
from slide._plots.fits import coding_name, scale_of
from slide._support.checks import listing

_FILES = ("differences.csv", "report.html", "comparison.json")
_STATISTICS = ("max_difference", "p_max_difference", "strength_difference", "p_strength_difference")


def run(args: argparse.Namespace) -> None:
    """Read the groups, test their differences, and write the results."""
    estimator, arguments = fitting.chosen_method(args)
    options = reading.options(args)
    if str(args.groups) == looks.COMMUNITIES:
        raise ValueError("two networks have no one set of communities; give --groups a file")
    with fitting.noting_warnings() as noted:
        groups = read_groups(args, options)
        one, other = groups.data
        style = looks.read(args, one.names)
        inputs = [args.file, args.second, *looks.files(args)]
        out = Outputs(args, _FILES, ["comparison"], inputs, one.names)
        files = [common.describe_file(path) for path, _ in groups.files]
        summary = [line for file in groups.files for line in reading.summary(*file)]
        summary += [*groups.notes, f"Comparing {' with '.join(_sized(groups))}"]
        print(*summary, sep="\n", flush=True)
        for path, data in groups.files:
            notices.skipped_questions(path, options, data)
        for title, data in zip(groups.titles, groups.data, strict=True):
            fitting.check_sums(data, estimator)
            fitting.warn_nearly_constant(data, f" in {title}")
        result = compare(
            estimator,
            one.X,
            other.X,
            args.permutations,
            paired=args.paired,
            sample_weight=(one.weights, other.weights),
            covariates=None if one.covariates is None else (one.covariates, other.covariates),
            clusters=None if one.clusters is None else (one.clusters, other.clusters),
            times=None if one.times is None else (one.times, other.times),
            coding=args.coding,
            random_state=args.seed,
            n_jobs=args.jobs,
        )
        print(*_verdicts(result), sep="\n", flush=True)

        out.clear_earlier_run("comparison.json", "compare", ["differences.csv"])
        out.table("differences.csv", result.edges)
        figure, layout = figures.comparison_figure(result.edges, one.names, groups.titles, style)
        out.figure("comparison", figure)
        out.layout(layout)
    sections = [*opening(summary, noted), *_sections(result, groups, args)]
    write_report(out.path("report.html"), " against ".join(groups.titles), sections)
    common.write_record(
        out.path("comparison.json"),
        command="compare",
        **{name: getattr(result, name) for name in (*_STATISTICS, "strengths")},
        groups=groups.titles,
        samples=[one.n, other.n],
        inputs=[
            {"input": file, **reading.record(data, options)}
            for file, (_, data) in zip(files, groups.files, strict=True)
        ],
        arguments=arguments,
        **{
            key: getattr(args, key)
            for key in ("method", "coding", "permutations", "paired", "seed")
        },
        warnings=noted,
        outputs=out.written,
    )
    out.announce()


def _sized(groups: Groups) -> list[str]:
    pairs = zip(groups.titles, groups.data, strict=True)
    return [f"{title} ({data.n:,.0f} samples)" for title, data in pairs]


def _verdicts(result: Comparison) -> list[str]:
    edges, (one, other) = result.edges, result.strengths
    names = [f"{a} - {b}" for a, b in zip(edges["source"], edges["target"], strict=True)]
    where = f" ({names[0]})" if result.max_difference else ""
    differ = names[: (edges["p_adjusted"] <= LEVEL).sum()]
    return [
        f"Largest edge difference, in {coding_name(result.coding)} coding: "
        f"{result.max_difference:.3f}{where}, p = {result.p_max_difference:.3g}",
        f"Difference in total strength: {result.strength_difference:.3f} ({one:.3f} against "
        f"{other:.3f}), p = {result.p_strength_difference:.3g}",
        f"Edges that differ at the {LEVEL:.0%} level, corrected for testing all pairs: "
        + (listing(differ) or "none"),
    ]


def _sections(result: Comparison, groups: Groups, args: argparse.Namespace) -> list[Section]:
    first, second = groups.titles
    within = " within pairs" if args.paired else ""
    tests = (
        f"A p-value is the share of {result.permutations:,} random regroupings{within}, and the "
        "real grouping, in which the difference is as large as in the data. A large one does not "
        "show that the networks are the same: small groups can hide real differences."
    )
    drawing = (
        "The three drawings have one layout and one scale. Blue edges are positive, and dashed "
        "orange ones negative. The third shows every difference, most of which may be chance."
    )
    on_edges = (
        f"First is {first}, and second is {second}. The p value tests one edge alone. The "
        "adjusted one allows for testing all pairs, and is the one to report."
    )
    on_nodes = "A node's strength adds up the sizes of its couplings. These are not tested."
    what = f"{network_of(groups.data[0])} in each of two groups, {' and '.join(_sized(groups))},"
    sentences = [
        f"We compared the networks with {result.permutations:,} permutations of the groups{within} "
        "(van Borkulo et al., 2022), testing the largest difference in an edge "
        f"(M = {result.max_difference:.2f}, p = {result.p_max_difference:.3g}) and the difference "
        f"in total strength (S = {result.strength_difference:.2f}, "
        f"p = {result.p_strength_difference:.3g}).",
        "Tests of single edges were corrected for multiplicity by Westfall and Young's step-down "
        "method.",
    ]
    return [
        Section("Tests", [tests], points=_verdicts(result)),
        Section("Networks", [drawing], picture=args.out / "comparison.png"),
        Section("Edges", [on_edges], table=result.edges),
        Section("Nodes", [on_nodes], table=_strengths(result)),
        methods_section(args, result.fits[0], [data for _, data in groups.files], what, sentences),
    ]


def _strengths(result: Comparison) -> pd.DataFrame:
    scale = scale_of(result.coding)
    one, other = (scale * abs(fit._stored_couplings()).sum(axis=1) for fit in result.fits)
    columns = {"first_strength": one, "second_strength": other, "difference": one - other}
    return pd.DataFrame(columns, pd.Index(result.fits[0].feature_names_in_, name="variable"))
