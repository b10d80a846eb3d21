import math

import pytest

from slide.theory import lower_bound_order, sufficient_samples


def test_theorem_1_on_a_case_worked_in_closed_form():
    # e^(4γ) = 16 and λ = 1/2 give 128 · 64 in front, and 384 · 2 · 64 γ inside the logarithm.
    expected = 8192 * math.log(10**6 * (1 + 49152 * math.log(2)) ** 2 * 20)
    assert sufficient_samples(10, 2, 0.5, math.log(2), 0.05) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("d", "lam", "gamma", "largest"),
    [(3, 0.01, 1, 10_000), (2, 0.5, math.log(500), 500), (60, 0.25, 0.25, 60)],
)
def test_each_term_of_the_lower_bound_can_lead(d, lam, gamma, largest):
    assert lower_bound_order(100, d, lam, gamma) == pytest.approx(largest * math.log(100))
    assert lower_bound_order(100, d, lam, gamma) < sufficient_samples(100, d, lam, gamma, 0.5)


def test_a_bound_too_large_for_a_float_is_infinite():
    assert sufficient_samples(16, 3, 0.4, 1000, 0.05) == math.inf
    assert lower_bound_order(16, 3, 0.4, 1000) == math.inf


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [((3, 3, 0.4, 2, 0.1), "d < p"), ((9, 3, 3, 2, 0.1), "lam ≤"), ((9, 3, 0.4, 2, 1), "epsilon")],
)
def test_impossible_arguments_are_refused(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        sufficient_samples(*arguments)
