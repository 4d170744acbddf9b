"""Formulas for unique parameters, checked on derivatives that sympy works out."""

import re

import pytest
import sympy
from advised import advice, equations


def derivatives(rates, output, count):
    """Of the output along the solution. The input u has the derivatives u1, u2 and so on."""
    rates = rates | {f"u{i or ''}": f"u{i + 1}" for i in range(count)}
    found = [sympy.parse_expr(output)]
    for _ in range(count):
        found.append(
            sum(found[-1].diff(x) * sympy.parse_expr(f) for x, f in rates.items()).expand()
        )
    return found


@pytest.mark.parametrize(
    ("rates", "output", "inputs", "unique"),
    [
        ({"x": "-k*x"}, "x", [], {"k"}),
        ({"x": "a*x + b*u"}, "x", ["u"], {"a", "b"}),
        ({"x": "-V*x/(K + x)"}, "x", [], {"V", "K"}),
        # Example 5 of Hong, Ovchinnikov, Pogudin and Yap.
        ({"x": "t1*x - t2*x*z", "z": "-t3*z + t4*x*z"}, "x", [], {"t1", "t3", "t4"}),
    ],
)
def test_each_formula_gives_its_parameter(rates, output, inputs, unique):
    result = advice(equations(**rates), output, inputs=inputs, formulas=True)
    assert result.formulas.keys() == unique
    jets = derivatives(rates, output, 6 if "t1" in unique else 3)
    point = {x: i + 2 for i, x in enumerate(sorted(sympy.Tuple(*jets).free_symbols, key=str))}
    known = {sympy.Symbol(f"y1{i or ''}"): jet.subs(point) for i, jet in enumerate(jets)}
    known |= {x: value for x, value in point.items() if x.name.startswith("u")}
    for key, text in result.formulas.items():
        formula = sympy.parse_expr(re.sub("'+", lambda m: str(len(m[0])), text).replace("^", "**"))
        known[sympy.Symbol(key)] = formula.subs(known)
        assert known[sympy.Symbol(key)] == point[sympy.Symbol(key)]


def test_an_output_is_not_mistaken_for_a_parameter_of_its_name():
    assert advice(equations(x="y1*x"), "x", formulas=True).formulas == {"y1": "y1'/y1(0)"}


@pytest.mark.parametrize(
    ("rate", "options", "reason"),
    [("k*exp(x)", {}, "rational"), ("k*x", {"local": True}, "global test")],
)
def test_missing_formulas_are_explained(rate, options, reason):
    result = advice(equations(x=rate), "x", formulas=True, **options)
    assert not result.formulas and reason in result.warnings[-1]
