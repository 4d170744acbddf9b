"""Looks for second solutions by fitting simulated curves from many starts, and judges by them.

It shares nothing with the engine. A second solution that it finds refutes `global`, and a
positive one refutes uniqueness among positive values. Finding none proves nothing.
"""

import re
from dataclasses import dataclass
from itertools import pairwise
from random import Random

import numpy as np

import sbml_ident

#: Each is a rate of removal of x, with y as a modifier, and parameters a and b.
LAWS = [
    *["{a}*{x}"] * 4,
    "{a}*{x}*{y}",
    "{a}^2*{x}",
    "({a} - 1)^2*{x}",
    "{a}*{x}/({b} + {x})",
    "{a}*{x}^2/({b}^2 + {x}^2)",
    "min({a}*{x}, {b})",
    "max({a}, {b}*{y})*{x}",
    "abs({a} - 1)*{x}",
    "abs({a} - {y})*{x}",
    "sqrt({a}^2 - 2*{a} + 1)*{x}",
    "ln(1 + {a}^2)*{x}",
    "ln(({a} + 2)^2)*{x}",
    "exp({a})*{x}",
    "{a}*{x}^{b}",
    "(2 + sin({a})*cos({b}*{y}))*{x}",
]
#: Each is a rate at which x makes the next state, where all start at zero.
ACTIVATIONS = [
    *["{a}*{x}"] * 3,
    *["{a}*{x}^n/({b}^n + {x}^n)"] * 3,
    "{a}/(1 + ({x}/{b})^n)",
    "{a}*{x}^m",
    "{a}*{x}/({b} + {x})",
    "{x}",
    "piecewise({a}*{x}, f == 1, {b}*{x}^2)",
    "piecewise({a}*{x} + {b}, f == 1, {a}*{x})",
]
_FUNCTIONS = {"piecewise": lambda first, test, second: np.where(test, first, second)}
_FUNCTIONS |= {"min": np.minimum, "max": np.maximum, "ln": np.log}
_FUNCTIONS |= {name: getattr(np, name) for name in ("exp", "sqrt", "sin", "cos")}
_STARTS, _ITERATIONS, _STEPS, _END = 60, 60, 40, 4.0
#: Of the curves' size. Runge-Kutta steps keep linear and mirror symmetries to rounding.
_FITS = 1e-11
_DIFFERS = 1e-2


@dataclass
class Experiment:
    rates: dict
    outputs: list
    values: dict
    initial: str

    @property
    def unknowns(self):
        return [key for key in self.values if self.initial == "unknown" or key not in self.rates]

    def text(self):
        equations = [f"{x}' = {rate}" for x, rate in self.rates.items()]
        return "; ".join([*equations, *(f"{key} = {value}" for key, value in self.values.items())])


def random_experiment(seed):
    rng = Random(seed)
    states, values = ["x", "y", "z"][: rng.randint(1, 3)], {}
    rates = dict.fromkeys(states, "0")

    def parameter():
        key = rng.choice(list(values)) if values and rng.random() < 0.15 else f"p{len(values)}"
        values.setdefault(key, round(1 + rng.choice([-1, 1]) * rng.uniform(0.2, 0.7), 3))
        return key

    for i, x in enumerate(states):
        law = rng.choice(LAWS)
        flux = law.format(x=x, y=rng.choice(states), a=parameter(), b="{b}" in law and parameter())
        rates[x] += f" - {flux}"
        if later := states[i + 1 :]:
            rates[rng.choice(later)] += f" + {flux}"
    values |= {x: round(rng.uniform(0.5, 4), 3) for x in states}
    last = states[-1]
    outputs = [rng.choice([last, last, " + ".join(states), f"abs({last} - 2)", f"max({last}, 1)"])]
    outputs += [states[0]] * (rng.random() < 0.3)
    return Experiment(rates, list(dict.fromkeys(outputs)), values, rng.choice(["unknown", "model"]))


def random_cascade(seed):
    """From zero, with Hill laws and flags."""
    rng = Random(seed)
    states, values = ["x", "y", "z"][: rng.randint(2, 3)], {}

    def parameter():
        key = rng.choice(list(values)) if values and rng.random() < 0.2 else f"p{len(values)}"
        values.setdefault(key, round(rng.uniform(0.3, 1.7), 3))
        return key

    rates = {"x": rng.choice(["1", parameter()])}
    for x, y in pairwise(states):
        law = rng.choice(ACTIVATIONS)
        a, b = (f"{{{key}}}" in law and parameter() for key in "ab")
        rates[y] = law.format(x=x, a=a, b=b) + rng.choice(["", "", " + 1"])
    rates = {x: f"{rate} - {parameter()}*{x}" for x, rate in rates.items()}
    used = set(re.findall(r"\w+", " ".join(rates.values())))
    values = {k: v for k, v in (values | {"n": 2.31, "m": 1.47, "f": 1}).items() if k in used}
    outputs = [states[-1], *["x"] * (rng.random() < 0.3)]
    return Experiment(rates, outputs, values | dict.fromkeys(states, 0.0), "model")


def curves(experiment, points, end=_END, steps=_STEPS):
    """One row of all outputs at all times, for each row of values of the unknowns."""
    values = {key: np.full(len(points), value) for key, value in experiment.values.items()}
    values |= dict(zip(experiment.unknowns, points.T, strict=True))
    rates, outputs = (
        compile(f"[{', '.join(formulas)}]".replace("^", "**"), "model", "eval")
        for formulas in (experiment.rates.values(), experiment.outputs)
    )

    def at(code, state):
        return np.array(
            eval(code, _FUNCTIONS, values | dict(zip(experiment.rates, state, strict=True)))
        )

    state, step, seen = np.array([values[x] for x in experiment.rates]), end / steps, []
    for _ in range(steps):
        seen += [*at(outputs, state)]
        a = at(rates, state)
        b = at(rates, state + step / 2 * a)
        c = at(rates, state + step / 2 * b)
        state = state + step / 6 * (a + 2 * b + 2 * c + at(rates, state + step * c))
    return np.array(seen).T


def other_solutions(experiment, seed):
    """By Levenberg and Marquardt's method, on all starts at once."""
    truth = np.array([experiment.values[key] for key in experiment.unknowns])
    rng, size = np.random.default_rng(seed), len(truth)
    points = truth * rng.lognormal(0, 0.7, (_STARTS, size))
    points[::3, [key == "f" for key in experiment.unknowns]] = 1
    points[::2] *= rng.choice([1, 1, -1], points[::2].shape)
    (data,), damping = curves(experiment, truth[None]), np.full(_STARTS, 1e-2)

    def misfit(points):
        return np.clip(np.nan_to_num(curves(experiment, points) - data, nan=1e6), -1e6, 1e6)

    for _ in range(_ITERATIONS):
        moved = points[:, None] + 1e-7 * np.vstack([np.zeros(size), np.eye(size)])
        errors = misfit(moved.reshape(-1, size)).reshape(_STARTS, size + 1, -1)
        slopes = (errors[:, 1:] - errors[:, :1]) / 1e-7
        normal = slopes @ slopes.swapaxes(1, 2) + damping[:, None, None] * np.eye(size)
        trial = points - (np.linalg.pinv(normal) @ slopes @ errors[:, 0, :, None])[..., 0]
        is_better = (misfit(trial) ** 2).sum(1) < (errors[:, 0] ** 2).sum(1)
        points[is_better] = trial[is_better]
        damping *= np.where(is_better, 0.1, 4)
    fits = points[abs(misfit(points)).max(1) < _FITS * abs(data).max()]
    # Long steps have solutions of their own, and a branch may be taken only late.
    ours, *theirs = curves(experiment, np.vstack([truth, fits]), 15 * _END, 30 * _STEPS)
    fits = [p for p, each in zip(fits, theirs, strict=True) if np.allclose(each, ours, 1e-6, 1e-13)]
    return [dict(zip(experiment.unknowns, point, strict=True)) for point in fits]


def judged(experiment, seed):
    """What is wrong, and how many verdicts of each kind met a second solution or none."""
    faults, outcomes = [], []
    options = {"observe": experiment.outputs, "initial": experiment.initial}
    result = sbml_ident.analyze(experiment.text(), seed=seed, threads=1, time_limit=3, **options)
    with np.errstate(all="ignore"):
        others = other_solutions(experiment, seed)
    for key, finding in (result.parameters | result.initial_values).items():
        rivals = [each for each in others if abs(each[key] - experiment.values[key]) > _DIFFERS]
        outcomes.append((finding.verdict.value, bool(rivals)))
        if finding.verdict != "global":
            rivals = [each for each in rivals if min(each.values()) > _DIFFERS]
        # Many values fit if the unknown's effect is below rounding.
        if 0 < len({round(each[key], 2) for each in rivals}) < 4 and finding.positive == "global":
            found = {name: round(float(value), 3) for name, value in rivals[0].items()}
            faults.append(f"{key} is called unique ({finding.method}), but {found} fits too")
    return faults + [warning for warning in result.warnings if "bug" in warning], outcomes
