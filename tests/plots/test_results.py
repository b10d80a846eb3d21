"""A result draws its own numbers, on the axes that it is given."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from simple_methods import CHAIN

from slide import SLIDE, IsingModel, bootstrap, compare, power
from slide._analysis.check import check_fit

SPINS = CHAIN.sample(400)


def test_a_bootstrap_draws_its_estimates():
    result, axes = bootstrap(SLIDE(), SPINS, 10), Figure().subplots(1, 3)
    assert result.plot(axes[0]) is axes[0]
    result.plot_nodes(axes[1], "betweenness")
    result.plot_stability(axes[2])
    for ax, values in zip(
        axes, [result.edges["coupling"], result.nodes["betweenness"]], strict=False
    ):
        np.testing.assert_allclose(ax.collections[-1].get_offsets()[:, 0], sorted(values))
    np.testing.assert_allclose(axes[2].lines[0].get_ydata(), result.dropping["mean"][:10])
    with pytest.raises(ValueError, match="one of strength"):
        result.plot_nodes(axes[1], "degree")


def test_the_difference_tests_are_dark_where_they_reject():
    result = bootstrap(
        SLIDE(), IsingModel(CHAIN.couplings * np.add.outer(*[np.arange(5)] * 2) / 4).sample(900), 40
    )
    for of, tests in (
        ("edges", result.edge_differences),
        ("strengths", result.strength_differences),
    ):
        shades = result.plot_differences(Figure().subplots(), of).collections[0].get_array()
        assert tests["differs"].any()
        assert (shades[np.triu_indices(len(shades), 1)] < 0.5).tolist() == tests["differs"].tolist()


def test_a_comparison_has_one_layout_and_one_scale():
    result = compare(SLIDE(), SPINS, IsingModel(2 * CHAIN.couplings).sample(400), 2)
    axes = Figure().subplots(1, 3)
    layout = result.plot(axes)
    for ax in axes:
        np.testing.assert_allclose(ax.collections[1].get_offsets(), layout[["x", "y"]])
    sizes = result.edges[["first", "second", "difference"]].abs().max()
    widths = [max(ax.collections[0].get_linewidths()) for ax in axes]
    assert np.corrcoef(sizes, widths)[0, 1] == pytest.approx(1)


def test_power_and_the_check_draw_their_tables():
    curves, check = power(SLIDE(), CHAIN, replicates=2, max_n=50), check_fit(CHAIN, SPINS)
    ax, *axes = Figure().subplots(1, 4)
    np.testing.assert_allclose(curves.plot(ax, "tpr").lines[0].get_ydata(), curves.curves["tpr"])
    drawn = [ax.collections[-1].get_offsets()[:, 1] for ax in check.plot(axes)]
    np.testing.assert_allclose(np.concatenate(drawn), check.statistics["data"])
