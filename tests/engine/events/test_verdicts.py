"""Rest, doses and guards. Each verdict follows from the reason beside it, and is model-labelled."""

import pytest
from verdicts import analysed, case, grouped, letters

SWITCHED = [
    case(
        "a window of a thousandth is not missed",
        "x' = piecewise(a, (time - 40)^2 < 1e-6, 0) - k*x; x=1; a=1; k=0.1",
        grouped(i="a k x"),
        0,
    ),
    case(
        "an exponential decay never reaches zero",
        "x' = -k*x; x=1; k=1; R=2; at x <= 0: x = R",
        grouped(i="k x", n="R"),
        1,
    ),
    case(
        "a reset from the threshold shows only f*M + c",
        "x' = g; x=0; g=1; M=2; f=0.25; c=0.5; at x > M: x = f*x + c",
        grouped(i="g M x", n="f c"),
        1,
    ),
    case(
        "a lag is where the curve bends",
        "x' = piecewise(-k*x^2, time > lag, 0); x=1; k=1; lag=2",
        grouped(i="k lag x"),
        0,
    ),
    case(
        "a dose after a delay shows the sum of the two times",
        "x' = -k*x; x=1; k=1; T=1; w=2; D=3; at w after time > T, fromTrigger=false: x = x + D",
        grouped(i="k D x", n="T w"),
        1,
    ),
    case(
        "a smooth unknown input cannot hide a step",
        "x' = w + piecewise(a, time > 1, 0); x=1; w=1; a=2",
        grouped(i="a x"),
        0,
        unknown_inputs=["w"],
    ),
    case(
        "a logarithm from a zero start is its argument",
        "x' = p - k*x; x=0; p=1; k=2",
        grouped(i="p k"),
        0,
        initial="model",
        observe=["ln(x)"],
    ),
    case(
        "a rate shows k and k*x",
        "x' = -k*x; x=1; k=2",
        grouped(i="k x"),
        0,
        observe=["rateOf(x)"],
    ),
]


@pytest.mark.parametrize(("text", "options", "expected", "freedom"), SWITCHED)
def test_with_switches(text, options, expected, freedom):
    result = analysed(text, local=True, **options)
    assert (letters(result), result.degrees_of_freedom) == (expected, freedom)


ROUNDS = "at time > 1: z = z + a*x + b, x = 0; at time > 2: z = z + a*x + b, x = 0"
AT_ONE = "at time > 1: z = z + a*x + b"
LATE = "at b after time > a, fromTrigger=false: z = z + 1"


@pytest.mark.parametrize(
    ("rates", "events", "options"),
    [
        pytest.param("x' = 1 - x^3; z' = -z", ROUNDS, {}, id="like rounds give one equation"),
        pytest.param("x' = 2; z' = 1 - z^3", ROUNDS, {}, id="also where one has a formula"),
        pytest.param(
            "x' = 1 - x; z' = -f*z^3",
            AT_ONE,
            {"experiments": [{"f": 0}, {"f": 1}]},
            id="x is the same in both runs",
        ),
        pytest.param(
            "x' = 1 + z^2; z' = 1 - x*z; y' = -y; y = 1",
            "at x > 1: y = y + a*z + b, x = x - 1, z = 0",
            {},
            id="each reset starts the same round",
        ),
        pytest.param(
            "x' = f - x*z; z' = piecewise(1, sin(time + 1) > 0.5, 2) + x - z^2",
            LATE,
            {"inputs": ["f"]},
            id="only the sum of two waits shows",
        ),
    ],
)
def test_two_unknowns_in_one_equation_are_never_both_identified(rates, events, options):
    text = f"{rates}; x = 0; z = 0; f = 1; a = 1.7; b = 0.4; {events}"
    found = letters(analysed(text, local=True, initial="model", **options))
    assert {found["a"], found["b"]} <= {"n", "?"}


def test_what_the_declared_values_never_do_is_said():
    result = analysed("x' = p - x; x=0.5; p=1; M=5; at x > M: x = 0", local=True)
    finding = result.parameters["M"]
    assert finding.verdict.identifiable
    assert "other values" in finding.reason
    assert "M" in result.warnings[0]
    assert not result.parameters["p"].reason


def test_two_totals_of_one_outflow_do_not_hide_the_next_stretch():
    """On each stretch I and S = 1 - I - R - D are known, and a regression gives the rates."""
    text = (
        "S' = -b*S*I; I' = b*S*I - (g + m)*I; R' = g*I; D' = m*I; S = 0.9; I = 0.1; R = 0; D = 0;"
        "b := piecewise(b0, time < 3, b1); b0 = 2; b1 = 1; g = 0.3; m = 0.1"
    )
    result = analysed(text, observe=["I", "R", "D"], initial="model")
    assert letters(result) == grouped(g="b0 b1 g m")
