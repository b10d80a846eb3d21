"""What `slide compare` found, and the words in which it says so."""

import argparse
from typing import Any, NamedTuple

import pandas as pd

from slide._cli.compare.groups import Groups
from slide._cli.outputs.methods_text import methods_section, network_of
from slide._cli.outputs.page import Section
from slide._plots.comparison import LEVEL
from slide._plots.fits import coding_name
from slide._support.checks import listing


class Results(NamedTuple):
    p_couplings: float
    pairs: pd.DataFrame  # of groups
    couplings: pd.DataFrame
    nodes: pd.DataFrame
    edges: pd.DataFrame
    strengths: tuple[float, float] | None  # if there are two groups


def sized(groups: Groups) -> list[str]:
    pairs = zip(groups.titles, groups.data, strict=True)
    return [f"{title} ({data.n:,.0f} samples)" for title, data in pairs]


def _p(value: float) -> str:
    if pd.isna(value):
        return "not tested, see the warnings"
    return f"p = {value:.3g}" if value >= 1e-6 else "p < 0.000001"


def _pair_names(table: pd.DataFrame) -> list[str]:
    return [f"{a} - {b}" for a, b in zip(table["source"], table["target"], strict=True)]


def _on_couplings(found: Results) -> list[str]:
    lines = [f"Test of equal couplings, whatever the prevalences: {_p(found.p_couplings)}"]
    if len(found.pairs) > 1:
        rows = found.pairs.itertuples()
        lines += [
            f"  {row.first} against {row.second}, adjusted: {_p(row.p_adjusted)}" for row in rows
        ]
    if len(found.couplings):
        couplings, nodes = (t[t["p_adjusted"] <= LEVEL] for t in (found.couplings, found.nodes))
        names = listing(dict.fromkeys(_pair_names(couplings))) or "none"
        lines.append(
            f"Couplings that differ at the {LEVEL:.0%} level, corrected for testing all pairs: "
            + names
        )
        for measure in ("strength", "expected_influence"):
            names = listing(nodes.loc[nodes["measure"] == measure, "variable"].unique()) or "none"
            lines.append(f"Nodes whose {measure.replace('_', ' ')} differs, likewise: {names}")
    return lines


def _on_permutations(found: Results, coding: str) -> list[str]:
    heading = "NetworkComparisonTest's statistics, which unequal prevalences move too"
    if found.strengths is None:
        return [f"{heading}, are in pairs.csv"]
    result, names, (one, other) = found.pairs.iloc[0], _pair_names(found.edges), found.strengths
    where = f" ({names[0]})" if result.max_difference else ""
    differ = names[: (found.edges["p_adjusted"] <= LEVEL).sum()]
    return [
        f"{heading}:",
        f"Largest edge difference, in {coding_name(coding)} coding: "
        f"{result.max_difference:.3f}{where}, p = {result.p_max_difference:.3g}",
        f"Difference in total strength: {result.strength_difference:.3f} ({one:.3f} against "
        f"{other:.3f}), p = {result.p_strength_difference:.3g}",
        f"Edges that differ at the {LEVEL:.0%} level, corrected for testing all pairs: "
        + (listing(differ) or "none"),
    ]


def verdicts(found: Results, coding: str) -> list[str]:
    return [*_on_couplings(found), *_on_permutations(found, coding)]


def compare_sections(
    found: Results, fit: Any, groups: Groups, args: argparse.Namespace
) -> list[Section]:
    """The report, after its part on the data."""
    two, within = found.strengths is not None, " within pairs" if args.paired else ""
    tests = (
        "The test asks whether any coupling differs, and lets each group have its own prevalences. "
        "A large p does not show that the networks are the same: small groups can hide real "
        "differences, and the intervals under Edges show how large those could be."
    )
    drawing = (
        "The drawings have one layout and one scale. Blue edges are positive, and dashed orange "
        "ones negative."
    )
    if two:
        drawing += " The third shows the differences, of which the faint ones may be chance."
    which = f"First is {groups.titles[0]}, and second is {groups.titles[1]}. " if two else ""
    on_edges = (
        f"{which}These couplings are nearly unpenalised, so they are not those of the drawings. "
        "Low and high are the difference's 95% interval, and the p value tests it alone. The "
        "adjusted one allows for all the tests in the table, and is the one to report."
    )
    on_nodes = (
        "A node's strength adds up the sizes of its clear couplings, and its expected influence "
        "the signed values of them all. The adjusted p allows for testing all the nodes."
    )
    on_permutations = (
        f"A p-value here is the share of {args.permutations:,} random regroupings{within}, and the "
        "real grouping, in which the fits differ as much as in the data. That tests whether the "
        "groups' answers are alike in every way, and not the networks alone."
    )
    statistics = _on_permutations(found, args.coding)
    what = f"{network_of(groups.data[0])} in each of the groups {listing(sized(groups), 99)}"
    files = [data for _, data in groups.files]
    return [
        Section("Tests", [tests], _on_couplings(found), table=None if two else found.pairs),
        Section("Networks", [drawing], picture=args.out / "comparison.png"),
        Section("Edges", [on_edges], table=found.couplings),
        Section("Nodes", [on_nodes], table=found.nodes),
        Section("Permutations", [on_permutations], statistics, table=found.edges),
        methods_section(args, fit, files, what, _sentences(found, groups, args)),
    ]


def _sentences(found: Results, groups: Groups, args: argparse.Namespace) -> list[str]:
    sentences = [f"{note}." for note in groups.notes]
    if len(found.couplings):
        sentences.append(
            "We tested whether the couplings were equal, with the fields left free, by the largest "
            "standardised difference of nearly unpenalised nodewise regressions of the complete "
            f"rows, with sandwich variances ({_p(found.p_couplings)}). Tests of single couplings, "
            "of nodes and of pairs of groups were corrected by the Holm–Šidák method."
        )
    result, (largest, total) = found.pairs.iloc[0], ("", "")
    if found.strengths:
        largest = f" (M = {result.max_difference:.2f}, p = {result.p_max_difference:.3g})"
        total = f" (S = {result.strength_difference:.2f}, p = {result.p_strength_difference:.3g})"
    within = " within pairs" if args.paired else ""
    return [
        *sentences,
        f"We also ran the Network Comparison Test with {args.permutations:,} permutations of the "
        f"groups{within} (van Borkulo et al., 2022), on the largest difference in an edge{largest} "
        f"and the difference in total strength{total}.",
        "Its tests of single edges were corrected by Westfall and Young's step-down method.",
    ]
