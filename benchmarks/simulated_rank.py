"""Checks local verdicts against the numerical rank of sensitivities simulated by RoadRunner.

    python benchmarks/simulated_rank.py FILE... [--most 60]

RoadRunner reads the original file, so nothing is shared with sbml_ident but the list of unknowns.
Each model is checked from unknown and from declared starts, with all species and with two.
Sensitivities are central differences; a second step size tells their noise. A rank is clear-cut
when no singular value lies between 3 and 3,000 times the noise. Where the ranks differ, the
check is repeated with all declared values near one, which shows effects that are merely tiny.
"""

import argparse
import multiprocessing
import os
import re
import tempfile
from collections import Counter
from pathlib import Path

import libsbml
import numpy as np
import roadrunner

import sbml_ident
from sbml_ident.readers import read

STEP = 2e-4
SWITCHES = re.compile(r"<(event|piecewise|floor|ceiling|abs|min|max)\b")


class Simulator:
    def __init__(self, path):
        document = libsbml.readSBMLFromFile(str(path))
        options = libsbml.ConversionProperties()
        options.addOption("promoteLocalParameters", True)
        document.convert(options)
        self.document, self.sbml = document, document.getModel()
        text = libsbml.writeSBMLToString(document)
        self.switches = bool(SWITCHES.search(text))
        self.runner = roadrunner.RoadRunner(text)
        self.runner.integrator.relative_tolerance = 1e-12
        self.runner.integrator.absolute_tolerance = 1e-16
        self.runner.integrator.maximum_num_steps = 5000

    def selection(self, key):
        species = self.sbml.getSpecies(key)
        if species is None:
            return key.replace(".", "_")
        return key if species.getHasOnlySubstanceUnits() else f"[{key}]"

    def declared(self, key):
        self.runner.resetAll()
        return self.runner[self.selection(key)]

    def simulate(self, values, outputs, times):
        runner = self.runner
        late = {}
        for key, value in values.items():
            if self.sbml.getInitialAssignment(key) is None:
                runner.model.setValue(f"init({self.selection(key)})", value)
            else:
                late[key] = value
        runner.resetAll()
        for key, value in late.items():
            runner[self.selection(key)] = value
        return np.array(runner.simulate(times=times, selections=[*map(self.selection, outputs)]))

    def sensitivities(self, values, outputs, times):
        """By the logarithm of each unknown, and their noise: (unknown, time, output)."""

        def difference(key, step):
            up, down = (
                self.simulate(values | {key: values[key] * (1 + sign * step)}, outputs, times)
                for sign in (1, -1)
            )
            return (up - down) / (2 * step)

        size = np.abs(self.simulate(values, outputs, times)).max(axis=0) + 1e-9
        fine, coarse = (
            np.array([difference(k, h) for k in values]) / size for h in (STEP, 2 * STEP)
        )
        return (4 * fine - coarse) / 3, fine - coarse


def moved_unknowns(slopes, noise):
    """The nullity, whether it is clear-cut, and how much the null space moves each unknown."""
    slopes, noise = (a.reshape(len(a), -1).T for a in (slopes, noise))
    if not np.isfinite(slopes).all():
        return len(slopes.T), False, None
    scale = np.linalg.norm(noise, axis=0) + 1e-8
    _, values, vectors = np.linalg.svd(slopes / scale, full_matrices=len(slopes) < len(slopes.T))
    values = np.pad(values, (0, len(scale) - len(values)))
    null = values < 3000
    return int(null.sum()), not (values[null] > 3).any(), np.linalg.norm(vectors[null], axis=0)


def judge(result, trials):
    """A simulation can miss an effect but not invent one, so the trial of highest rank counts."""
    findings = {**result.parameters, **result.initial_values}
    nullity, clear, moved = min(trials, key=lambda trial: (trial[0], not trial[1]))
    if any(f.verdict == "undetermined" for f in findings.values()):
        return "MORE RANK" if nullity < result.degrees_of_freedom else "undetermined", ""
    if nullity < result.degrees_of_freedom:
        return "MORE RANK", f"{nullity} < {result.degrees_of_freedom}"
    if nullity > result.degrees_of_freedom and not clear:
        return "not clear-cut", ""
    wrong = [
        k
        for (k, f), m in zip(findings.items(), moved, strict=True)
        if f.verdict.identifiable and m > 0.05
    ]
    if nullity > result.degrees_of_freedom:
        return "LESS RANK", f"{nullity} > {result.degrees_of_freedom}: {' '.join(wrong[:8])}"
    return ("OTHER UNKNOWNS", " ".join(wrong[:8])) if wrong and clear else ("agree", "")


def rescaled(path, folder):
    """A copy with every non-zero declared value near one, so that no effect is too small to see."""
    document, rng = libsbml.readSBMLFromFile(str(path)), np.random.default_rng(2)
    model = document.getModel()
    slots = [(x, "Size") for x in model.getListOfCompartments()]
    slots += [(x, "Value") for x in model.getListOfParameters()]
    for species in model.getListOfSpecies():
        slots += [(species, "InitialAmount"), (species, "InitialConcentration")]
    for reaction in model.getListOfReactions():
        slots += [(x, "Value") for x in reaction.getKineticLaw().getListOfParameters()]
    for element, name in slots:
        if getattr(element, f"isSet{name}")() and getattr(element, f"get{name}")():
            getattr(element, f"set{name}")(round(rng.uniform(0.6, 1.9), 3))
    libsbml.writeSBMLToFile(document, str(Path(folder) / path.name))
    return Path(folder) / path.name


def check(path, most, report):
    roadrunner.Logger.disableLogging()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    loaded, simulator, rng = read(path), None, np.random.default_rng(1)
    if len(loaded.model.quantities) > 4 * most:
        return
    for initial in ("model", "unknown"):
        everything = sbml_ident.analyze(loaded, initial=initial, local=True, threads=1)
        unknowns, outputs = (
            [*everything.parameters, *everything.initial_values],
            everything.measured,
        )
        if not outputs or not 0 < len(unknowns) <= most:
            continue
        simulator = simulator or Simulator(path)
        declared = {key: simulator.declared(key) for key in unknowns}
        choices = {"all": list(range(len(outputs))), "two": sorted({0, len(outputs) - 1})}
        results, trials = {}, {name: [] for name in choices}
        for name, chosen in choices.items():
            observe = [outputs[i] for i in chosen]
            results[name] = sbml_ident.analyze(loaded, observe=observe, initial=initial, local=True)
        for near, end in _trials(simulator, everything):
            values = {
                k: (v if near and v else 1.0) * rng.uniform(0.9, 1.1) ** (1 if near else 6)
                for k, v in declared.items()
            }
            times = np.unique(
                [0, *np.geomspace(end * 1e-5, end, 60), *np.linspace(end / 61, end, 60) * 0.9973]
            )
            try:
                slopes, noise = simulator.sensitivities(values, outputs, list(times))
            except RuntimeError:
                continue
            for name, chosen in choices.items():
                trials[name].append(moved_unknowns(slopes[:, :, chosen], noise[:, :, chosen]))
            if (
                judge(results["all"], trials["all"])[0] == "agree"
                and judge(results["two"], trials["two"])[0] != "LESS RANK"
            ):
                break
        for name in choices:
            outcome = judge(results[name], trials[name]) if trials[name] else ("not simulated", "")
            report.put((f"{initial}, {name}", simulator.switches, *outcome))
        simulator.simulate(declared, outputs, [0, 1e-9])


def _trials(simulator, result):
    """Whether to stay near the declared values, and for how long. Switches need the declared."""
    said = re.search(r"past time ([\d.e+-]*\d)", " ".join(result.assumptions))
    last = float(said[1]) if said else 0
    near = [(True, 2 * last or 30), (True, 20 * last or 1000)]
    return near if simulator.switches else [(False, 4), *near]


def outcomes(path, options):
    """In a process of its own, since RoadRunner can hang or crash."""
    report = multiprocessing.SimpleQueue()
    worker = multiprocessing.Process(target=check, args=(path, options.most, report))
    worker.start()
    worker.join(options.seconds)
    worker.kill()
    found = {}
    while not report.empty():
        setting, *outcome = report.get()
        found[setting] = outcome
    return found


def main():
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("files", type=Path, nargs="+")
    cli.add_argument("--most", type=int, default=60, help="skip models with more unknowns")
    cli.add_argument("--seconds", type=float, default=12, help="for each model")
    options = cli.parse_args()
    tally, models = Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        for path in options.files:
            found = outcomes(path, options)
            differing = {key: value for key, value in found.items() if value[1].isupper()}
            again = outcomes(rescaled(path, folder), options) if differing else {}
            for setting, (switches, outcome, detail) in differing.items():
                second = again.get(setting, (0, "not simulated"))[1]
                print(
                    path.stem,
                    setting,
                    "switches" * switches,
                    outcome,
                    detail,
                    "| rescaled:",
                    second,
                    flush=True,
                )
                found[setting][1] = "agree once rescaled" if second == "agree" else outcome
            tally.update(outcome for _, outcome, _ in found.values())
            models.update({outcome for _, outcome, _ in found.values()} | {"any"} if found else ())
    print("checks:", dict(tally))
    print("models:", dict(models))


if __name__ == "__main__":
    main()
