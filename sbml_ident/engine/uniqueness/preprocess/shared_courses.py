"""Smooth runs that differ only in what is measured are one run, with all those outputs."""

from __future__ import annotations

from dataclasses import replace

from sbml_ident.engine.problem import Problem, Run


def with_merged_runs(problem: Problem) -> Problem:
    """Outputs that meet in one run can give each other's hidden states."""
    runs: list[Run] = []
    for run in problem.runs:
        i = next((i for i, other in enumerate(runs) if _share_a_course(other, run)), None)
        if i is None:
            runs.append(run)
        else:
            outputs = tuple(dict.fromkeys([*runs[i].outputs, *run.outputs]))
            runs[i] = Run({**runs[i].rates, **run.rates}, {**runs[i].starts, **run.starts}, outputs)
    return problem if len(runs) == len(problem.runs) else replace(problem, runs=tuple(runs))


def _share_a_course(first: Run, second: Run) -> bool:
    """Either may lack states that its outputs do not feel. Each has its own course of an input."""
    common = first.starts.keys() & second.starts.keys()
    return bool(common) and all(
        x in first.rates
        and first.rates[x] is second.rates.get(x)
        and first.starts[x] is second.starts[x]
        for x in common
    )
