"""First integrals with parameters as weights, and runs that switch off one course."""

import pytest
from problems import effort

from sbml_ident.algebra.rational import expand
from sbml_ident.engine.events.first_integrals import linear_first_integrals
from sbml_ident.engine.local_test import local_test
from sbml_ident.engine.problem import Problem, Run
from sbml_ident.engine.uniqueness.global_test import GlobalTest
from sbml_ident.model.expr import ONE, TIME, ZERO, add, call, symbol

S, I, R, D, a, b, g, m, s, t = map(symbol, "SIRDabgmst")  # noqa: E741


def test_an_epidemic_has_two():
    """The total, and D - m*R/g."""
    rates = {S: -b * S * I, I: (b * S - g - m) * I, R: g * I, D: m * I}
    laws = linear_first_integrals(rates, ())
    slopes, _ = expand([add(*(w * rates[x] for x, w in law.items())) for law in laws.values()])
    assert list(laws) == [R, D] and not any(slope.num for slope in slopes)


@pytest.mark.parametrize(("second", "is_shown"), [(t, True), (s, False)])
def test_runs_that_leave_one_course_at_their_own_times_are_independent(second, is_shown):
    """At one time they would have one state, which new symbols for each would not show."""

    def run(moment, rate):
        switched = call("piecewise", ZERO, call("lt", TIME, moment), rate)
        rates = {S: 1 - g * S**3 - switched * S, TIME: ONE}
        return Run(rates, {S: ZERO, TIME: ZERO}, (S,))

    unknowns = tuple(dict.fromkeys([b, a, g, s, second]))
    local = local_test(Problem((run(s, a), run(second, b)), unknowns), effort())
    test = GlobalTest(local, effort())
    test.settle([0], effort())
    assert bool(test.count(0)) == is_shown
