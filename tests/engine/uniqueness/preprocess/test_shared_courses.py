"""Runs with one course, and runs that only look so."""

import pytest

from sbml_ident.engine.problem import Problem, Run
from sbml_ident.engine.uniqueness.preprocess.shared_courses import with_merged_runs
from sbml_ident.model.expr import ONE, ZERO, symbol

x, y, u, a, b = map(symbol, "xyuab")
FIRST = Run({x: -a * x}, {x: ONE}, (x,))


def test_a_run_that_goes_on_from_the_same_states_joins_it():
    second = Run({x: -a * x, y: b * x}, {x: ONE, y: ZERO}, (y,))
    (run,) = with_merged_runs(Problem((FIRST, second), (a, b))).runs
    assert (run.rates, run.outputs) == (second.rates, (x, y))


@pytest.mark.parametrize(
    "runs",
    [
        pytest.param((FIRST, Run({x: -b * x}, {x: ONE}, (x,))), id="another rate"),
        pytest.param((FIRST, Run({x: -a * x}, {x: b}, (x,))), id="another start"),
        pytest.param([Run({x: u - a * x}, {x: ONE, u: b}, (x,))] * 2, id="each has its own input"),
    ],
)
def test_other_runs_stay_apart(runs):
    assert with_merged_runs(Problem(tuple(runs), (a, b))).runs == tuple(runs)
