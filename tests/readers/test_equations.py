"""The derived equations against ones worked out from the SBML specification."""

from fractions import Fraction

import numpy as np
import pytest
from readers.documents import (
    agrees,
    document,
    functions,
    listing,
    math,
    parameters,
    rule,
    with_rate,
)
from readers.simulator import course

from sbml_ident.errors import ReadError, UnsupportedModelError
from sbml_ident.model.expr import ZERO, number
from sbml_ident.model.ode import UnitFactor
from sbml_ident.readers import read

IN_V = "compartment V = 2; species S in V; S = 3; "
RATES = {
    "concentration": (IN_V + "J: 2 S -> ; k*S", {"S": "-2*k*S/V"}),
    "amount": ("compartment V; substanceOnly species S in V; J: S -> ; k*S", {"S": "-k*S"}),
    "two compartments": (
        IN_V + "compartment W; species P in W; J: S -> 3 P; V*k*S",
        {"S": "-k*S", "P": "3*V*k*S/W"},
    ),
    "on both sides": (IN_V + "J: S -> 3 S; V*k*S", {"S": "2*k*S"}),
    "clamped": (IN_V + "species $B in V; J: B + S -> ; V*k*B*S", {"S": "-k*B*S"}),
    "idle species": (IN_V, {"S": "0"}),
    "growing": (IN_V + "V' = g*V; J: -> S; v", {"V": "g*V", "S": "v/V - g*S"}),
    "size by rule": ("compartment V := 1 + g*time; species $S in V", {"S": "-S*g/(1 + g*time)"}),
    "rate rule, growing": (IN_V + "V' = g; S' = p", {"V": "g", "S": "p"}),
    "rules": ("x' = a; a := b*b; b := k*x", {"x": "k^2*x^2"}),
    "reaction id": (IN_V + "J: S -> ; k*S; y' = J", {"S": "-k*S/V", "y": "k*S"}),
    "rateOf": (IN_V + "J: S -> ; k*S; y' = rateOf(S)", {"S": "-k*S/V", "y": "-k*S/V"}),
    "swapped arguments": ("function f(a, b) a/b end; a' = f(b, a)", {"a": "b/a"}),
    "names": ("S' = -beta*S*I/N + gamma*E*lambda", {"S": "-beta*S*I/N + gamma*E*lambda"}),
    "algebraic": ("x' = -y; k = 1; 0 = k/y - x", {"x": "-k/x"}),
    "algebraic pair": ("x' = y; const k; 0 = y + z - x; 0 = y - k*z", {"x": "k*x/(1 + k)"}),
}


@pytest.mark.parametrize(("text", "rates"), RATES.values(), ids=RATES)
def test_rates(text, rates):
    model = read(text).model
    assert model.rates.keys() == rates.keys()
    for state, expected in rates.items():
        assert agrees(model.rates[state], expected), model.rates[state]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("<cn>0.1</cn>", "1/10"),
        ("<cn>0.10000000000000001</cn>", "1/10"),
        ('<cn type="e-notation">1.1<sep/>-3</cn>', "11/10000"),
        ('<cn type="rational">1<sep/>3</cn>', "1/3"),
        ('<cn type="integer">30000000000</cn>', "30000000000"),
        ("0.1 + 0.2 - 0.3", "0"),
        ("avogadro", "602214179000000000000000"),
    ],
)
def test_numbers_are_exact(formula, expected):
    assert read(with_rate(formula)).model.rates["x"] is number(Fraction(expected))


def reaction(law, local="", fast=""):
    """S -> P in the compartment V of size 2, in Level 2, with S declared as an amount."""
    return f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfCompartments><compartment id="V" size="2"/></listOfCompartments>
    <listOfSpecies><species id="S" name="Substrate" compartment="V" initialAmount="6"/>
      <species id="P" compartment="V" initialConcentration="0"/></listOfSpecies>
    {parameters(k=1, q=2)}
    <listOfReactions><reaction id="R" {fast}>
      <listOfReactants><speciesReference species="S"/></listOfReactants>
      <listOfProducts><speciesReference species="P"/></listOfProducts>
      <kineticLaw>{math(law)}{local}</kineticLaw></reaction></listOfReactions></model></sbml>"""


def test_local_parameters_shadow_global_ones():
    local = listing("Parameters", '<parameter id="k" value="5"/>')
    model = read(reaction("V*k*q*S", local)).model
    assert agrees(model.rates["P"], "R.k*q*S")
    assert model.constants == ["V", "k", "q", "R.k"]
    assert model.quantities["R.k"].value is number(5)


def test_what_is_declared_of_a_species():
    model = read(reaction("k*S")).model
    species = model.quantities["S"]
    assert (species.name, species.assigned) == ("Substrate", False)
    assert agrees(species.value, "6/V")
    assert species.unit == (UnitFactor("mole"), UnitFactor("litre", Fraction(-1)))
    assert (model.reactions[0].reactants, model.reactions[0].products) == (("S",), ("P",))
    assert model.quantities["R"].kind == "reaction"


def test_initial_assignments_stay_symbolic():
    quantities = read("x' = -k*x; x = 2*y + time; y := k*c; c = 3").model.quantities
    assert quantities["x"].assigned
    assert agrees(quantities["x"].value, "2*k*c")
    assert (quantities["c"].assigned, quantities["k"].value) == (False, None)


def test_events_make_states_of_species_but_not_of_parameters():
    model = read("species $B = 1; k = 1; x' = k*B; E: at 2 after time > 1: B = 2, k = 3").model
    assert (model.rates["B"], "k" in model.constants) == (ZERO, True)
    assert model.events[0].delay is number(2)


def test_a_rule_prevails_over_a_reaction_and_the_model_says_so():
    ruled = listing("Rules", rule("rate", "S", "q")) + "<listOfReactions>"
    model = read(reaction("V*k").replace("<listOfReactions>", ruled)).model
    assert agrees(model.rates["S"], "q")
    assert agrees(model.rates["P"], "k")
    assert "'S' follows its rule" in model.assumptions[0]


def test_a_fast_reaction_starts_and_stays_at_equilibrium():
    model = read(reaction("k*S - q*P", fast='fast="true"')).model
    assert len(model.rates) == 1
    assert course(model, ["S", "P"], [0, 1]) == pytest.approx(np.array([[2, 1], [2, 1]]))


@pytest.mark.parametrize(
    ("resizing", "size"),
    [
        ("V = 2; at time > 1: V = 4", 4),
        ("V := 2*p; p = 1; at time > 1: p = 3", 6),
        ("V = 2; at 1 after time > 0.5: V = 4", 4),
        ("V = 2; at time > 1: V = 2*V; at time > 1.5: V = 3*V", 12),
        ("V := piecewise(2, time < 1, 5)", 5),
    ],
)
def test_amounts_survive_a_jump_in_size(resizing, size):
    model = read(f"compartment V; species S in V; S = 3; J: -> S; 1; {resizing}").model
    assert course(model, ["S"], [0, 2])[:, 0] == pytest.approx([3, (6 + 2) / size])


def rules(*elements):
    return document(parameters(x=1, a=1, b=1), listing("Rules", *elements))


ASSIGNED_IN_A_CIRCLE = listing(
    "InitialAssignments",
    f'<initialAssignment symbol="x">{math("k")}</initialAssignment>',
    f'<initialAssignment symbol="k">{math("2*x")}</initialAssignment>',
)
QUAL = 'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1" q:required="true"'
UNSUPPORTED = {
    "rate rule for 'x' uses delay": "x' = delay(x, 1)",
    "'J' has no kinetic law": "J: A -> B;",
    "'a' uses 'normal'": "x' = a; a = normal(0, 1)",
    "circular rules: a -> b -> a": rules(
        rule("assignment", "a", "b"), rule("assignment", "b", "a")
    ),
    "circular rules: x' -> x'": with_rate("rateOf(x)"),
    "circular rules: a -> a' -> a": rules(rule("assignment", "a", "rateOf(a)")),
    "circular initial assignments: x -> k -> x": with_rate("k", after=ASSIGNED_IN_A_CIRCLE),
    "circular function definitions: f -> g -> f": with_rate(
        "f(x)", functions(f="lambda(a, g(a))", g="lambda(a, f(a))")
    ),
    "rule 1 has no single rational": rules(
        rule("rate", "x", "a"), rule("algebraic", "", "a^2 - x")
    ),
    "could determine any of a, b": rules(rule("algebraic", "", "a + b")),
    "fast reaction 'R' has no single": reaction("k*S^2 - q*P", fast='fast="true"'),
    "qualitativeSpecies 'A'": document(
        '<q:listOfQualitativeSpecies><q:qualitativeSpecies q:id="A"/></q:listOfQualitativeSpecies>',
        root=QUAL,
    ),
}
INVALID = {
    "'x' uses 'z', which the model does not declare": with_rate("z"),
    "calls 'f', which the model does not define": with_rate("f(x)"),
    "gives 'f' 2 argument": with_rate("f(x, k)", functions(f="lambda(a, a)")),
    "'x' is set by two rules": rules(rule("rate", "x", "a"), rule("assignment", "x", "b")),
    "'V' is declared twice": reaction("k").replace('id="q"', 'id="V"'),
    "'1,5' is not a decimal number": with_rate("<cn>1,5</cn>"),
    "<degree> must come": with_rate("<apply><root/><ci>x</ci><degree><cn>3</cn></degree></apply>"),
    "line 4: Attribute 'vlaue'": with_rate("k").replace("value=", "vlaue="),
    "'listOfEvnts' is not part": with_rate("k", after="<listOfEvnts/>"),
    "write the [*] in 2[*]k": "x' = 2k",
    "write the [*] in 2[*]x": "x' = 1 + 2 x; y' = 1",
}


@pytest.mark.parametrize("message", [*UNSUPPORTED, *INVALID])
def test_refusals_name_the_cause(message):
    with pytest.raises(ReadError if message in INVALID else UnsupportedModelError, match=message):
        read((UNSUPPORTED | INVALID)[message])


@pytest.mark.parametrize(
    "text",
    [
        with_rate("-k*x").replace(' constant="false"', ""),
        with_rate("-k*x").replace('id="k"', 'id="k" units="1/s"'),
        with_rate("-k*x").replace('id="k"', 'id="k" units="undefined"'),
        with_rate(
            "-k*x",
            listing(
                "UnitDefinitions",
                '<unitDefinition id="u"><listOfUnits><unit kind="hour" exponent="a"/>'
                "</listOfUnits></unitDefinition>",
            ),
        ).replace('id="k"', 'id="k" units="u"'),
        "x' = -k*x; k = 0.1 per_day; x has things",
    ],
)
def test_faults_that_leave_the_equations_clear_do_not_block(text):
    model = read(text).model
    assert agrees(model.rates["x"], "-k*x")
    assert model.quantities["k"].unit is None
