"""Uniqueness where other values could take other branches, or where a square hides a sign."""

import pytest
from oracle.second_solutions import judged, random_cascade, random_experiment
from verdicts import analysed, grouped, letters


@pytest.mark.parametrize(
    ("text", "output", "expected"),
    [
        pytest.param(
            "x' = -min(a*x, b); x = 5; a = 0.9; b = 1.5",
            "x",
            grouped(g="a b x"),
            id="no exponential is a straight line",
        ),
        pytest.param(
            "x' = b - abs(a)*x; x = 5; a = 0.9; b = 1.5",
            "x",
            grouped(l="a", g="b x"),
            id="the other branch has the same b",
        ),
        pytest.param(
            "x' = -max(a, b)*x - min(a, b); x = 5; a = 0.9; b = 1.5",
            "x",
            grouped(i="a b", g="x"),
            id="the other branch has them swapped",
        ),
        pytest.param(
            "x' = b*x*ln((a + 1)^2/x); x = 0.3; a = 1.5; b = 0.8",
            "x",
            grouped(l="a", g="b x"),
            id="a capacity that is a square",
        ),
        pytest.param(
            "x' = a*(1 - x); x = 0.3; a = 0.5",
            "sqrt(x^2 - 2*x + 1)",
            grouped(l="x", g="a"),
            id="a distance from rest",
        ),
        pytest.param(
            "x' = -a*x; x = 6; a = 0.6; b = 2",
            "min(x, b)",
            grouped(g="a b x"),
            id="the decay after a plateau is traced back",
        ),
        pytest.param(
            "x' = -piecewise(a*x + b*x^2, f == 1, a*x); x = 2; a = 1; b = 2; f = 1",
            "x",
            grouped(g="a b f x"),
            id="without the flag there is one constant too few",
        ),
        pytest.param(
            "x' = -piecewise(a*x, f == 1, 2*a*x); x = 2; a = 1; f = 1",
            "x",
            grouped(i="a f", g="x"),
            id="without the flag, half of a fits",
        ),
        pytest.param(
            "x' = -b*x + a*sin(w*time + p); x = 1; a = 1; b = 0.5; w = 2; p = 0.4",
            "x",
            grouped(l="a w p", g="b x"),
            id="a, w and p turn together",
        ),
    ],
)
def test_verdicts(text, output, expected):
    assert letters(analysed(text, observe=output)) == expected


def test_a_stretch_that_begins_stuck_on_its_threshold_is_not_taken_as_generic():
    """x stays at zero once it is there, so y never shows the sign of b."""
    text = "x' = piecewise(-a, x > 0, 0); y' = piecewise(b^2, x > 0, b^2 + b*x); x=1; y=0; a=1; b=2"
    assert letters(analysed(text, observe=["x", "y"]))["b"] != "g"


def test_a_branch_that_begins_at_a_pole_is_not_ruled_out():
    """With a = 3*b and any c under 1, the output is 3 too."""
    text = "x' = a; z' = b; x = 0; z = 0; a = 1; b = 2; c = 3"
    result = analysed(text, observe="piecewise(x/z, c < 1, c)", initial="model")
    assert letters(result)["c"] == "i"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("make", [random_experiment, random_cascade])
def test_no_fit_from_another_start_refutes_a_verdict(make, seed):
    faults, outcomes = judged(make(seed), seed)
    assert outcomes and not faults


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        pytest.param("sin(x)", "l", id="the two stages swap under any input"),
        pytest.param("max(x, 1)", "l", id="or under a switch"),
        pytest.param("sin(x) + exp(z)", "g", id="not if the hidden one feeds back"),
    ],
)
def test_a_flip_flop_behind_a_term(rate, expected):
    text = f"x' = 1 - x/2; z' = {rate} - a*z; y' = z - b*y; x = 0; y = 0; z = 0; a = 2; b = 3"
    found = letters(analysed(text, observe="y", initial="model"))
    assert found == {"a": expected, "b": expected}
