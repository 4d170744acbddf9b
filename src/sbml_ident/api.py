"""The public verbs."""

from __future__ import annotations

import time
from random import Random, SystemRandom
from typing import Any

from ._version import __version__
from .advice.fixes import independent_columns
from .engine.effort import Effort, OutOfTime
from .engine.findings import finding
from .engine.local import LocalAnswer, local_test
from .engine.question import pose
from .model.digest import digest
from .model.experiment import Experiment
from .readers import Loaded, read
from .result import Fix, Result


def analyze(
    model: Any,
    *,
    observe=(),
    inputs=(),
    unknown_inputs=(),
    known=(),
    unknown=(),
    fix=None,
    initial=None,
    steady_state=False,
    experiments=(),
    functions=(),
    local=False,
    formulas=False,
    prefer=(),
    avoid=(),
    time_limit=60,
    probability=0.999,
    seed=None,
    threads=None,
    progress=None,
) -> Result:
    started = time.monotonic()
    loaded = model if isinstance(model, Loaded) else read(model)
    seed = SystemRandom().getrandbits(31) if seed is None else seed
    experiment = loaded.experiment or Experiment(
        tuple(observe),
        tuple(inputs),
        tuple(unknown_inputs),
        tuple(known),
        tuple(unknown),
        {k: None if v is None else str(v) for k, v in (fix or {}).items()},
        initial or "unknown",
        steady_state,
        tuple(functions),
    )
    question = pose(loaded.model, experiment)
    effort = Effort(Random(seed), started + time_limit, threads or 2, probability)
    stopped = None
    try:
        answer = local_test(question.problem, effort)
    except OutOfTime:
        answer, stopped = LocalAnswer(reason="time limit"), "time limit"
    unknowns = question.problem.unknowns
    found = {
        x: finding(i, answer, {}, "", loaded.model.quantities[question.origins[x]].name)
        for i, x in enumerate(unknowns)
    }
    fixes = independent_columns(answer.kernel, list(range(len(unknowns)))) if answer.kernel else []
    return Result(
        {x.value: f for x, f in found.items() if question.origins[x] not in loaded.model.rates},
        {x.value: f for x, f in found.items() if question.origins[x] in loaded.model.rates},
        {
            text: finding(len(unknowns) + i, answer, {}, "")
            for i, text in enumerate(experiment.functions)
        },
        answer.degrees_of_freedom,
        tuple(Fix(unknowns[j].value) for j in fixes),
        assumptions=answer.assumptions,
        seed=seed,
        stopped=stopped,
        measured=question.measured,
        model_id=loaded.model.id,
        model_hash=digest(loaded.model),
        version=__version__,
        seconds=time.monotonic() - started,
    )
