"""--sampled against RoadRunner's sensitivities: python benchmarks/sampled_rank.py [NAME]...

The problems are read by the petab library, and differentiated by central differences at their
nominal values. Nothing is shared with the engine.
"""

import multiprocessing
import sys
import warnings

import libsbml
import numpy as np
import petab.v1 as petab
import roadrunner
import sympy
from cases import data
from petab.v1.math import sympify_petab

from sbml_ident import analyze

STEP, SECONDS = 1e-4, 60


def show_starts(sbml):
    """Adds a rule for each start, as RoadRunner does not renew all initial assignments."""
    starts = {
        species.getId(): libsbml.parseL3Formula(repr(species.getInitialConcentration()))
        for species in sbml.getListOfSpecies()
        if species.isSetInitialConcentration() and not species.getHasOnlySubstanceUnits()
    } | {each.getSymbol(): each.getMath() for each in sbml.getListOfInitialAssignments()}
    keys = [key for key in starts if not sbml.getAssignmentRuleByVariable(key)]
    for key in keys:
        parameter, rule = sbml.createParameter(), sbml.createAssignmentRule()
        parameter.setId(f"start_of_{key}")
        parameter.setConstant(False)
        rule.setVariable(parameter.getId())
        rule.setMath(starts[key])
        if sbml.getParameter(key):
            sbml.getParameter(key).setValue(1)  # RoadRunner refuses one without a value
        sbml.removeInitialAssignment(key)
    return keys


class Simulator:
    def __init__(self, path):
        self.problem = problem = petab.Problem.from_yaml(path)
        self.sbml = problem.sbml_model
        self.started = show_starts(self.sbml)
        self.runner = roadrunner.RoadRunner(problem.model.to_sbml_str())
        self.runner.integrator.relative_tolerance = 1e-12
        self.runner.integrator.absolute_tolerance = 1e-16
        self.runner.integrator.maximum_num_steps = 100_000
        self.outputs = {}
        for key, text in problem.observable_df.observableFormula.items():
            symbols = [*sympify_petab(text).free_symbols]
            self.outputs[key] = (
                [*map(str, symbols)],
                sympy.lambdify(symbols, sympify_petab(text), dummify=True),
            )
        keys = ["simulationConditionId", "preequilibrationConditionId", "observableParameters"]
        table = problem.measurement_df.reindex(columns=["observableId", "time", *keys]).fillna("")
        self.runs = [
            (key, rows.to_dict("records"))
            for key, rows in table.drop_duplicates().groupby(keys[:2])
        ]

    def name(self, key):
        species = self.sbml.getSpecies(key)
        return f"[{key}]" if species and not species.getHasOnlySubstanceUnits() else key

    def settings(self, condition, values):
        row = self.problem.condition_df.loc[condition].drop("conditionName", errors="ignore")
        return {key: float(values.get(value, value)) for key, value in row.dropna().items()}

    def start(self, settings):
        runner, before = self.runner, None
        runner.resetAll()
        # One start can depend on another, so they are set until none changes.
        for _ in range(len(self.started) + 2):
            now = {key: runner[f"start_of_{key}"] for key in self.started} | settings
            if now == before:
                break
            for key, value in (before := now).items():
                runner[self.name(key)] = value

    def data(self, values):
        runner, found = self.runner, []
        for (condition, before), rows in self.runs:
            own = {key: value for key, value in values.items() if self.sbml.getParameter(key)}
            self.start(own | self.settings(before or condition, values))
            if before:
                runner.simulate(0, 1e9, 2)
                runner.model.setTime(0)
                for key, value in self.settings(condition, values).items():
                    runner[self.name(key)] = value
            now = 0
            for row in sorted(rows, key=lambda row: row["time"]):
                if (time := min(row["time"], 1e9)) > now:
                    runner.simulate(now, now := time, 2)
                found.append(self.output(row, values))
        return np.array(found, dtype=float)

    def output(self, row, values):
        names, function = self.outputs[row["observableId"]]
        fillers = enumerate(filter(None, str(row["observableParameters"]).split(";")), 1)
        known = values | {
            f"observableParameter{i}_{row['observableId']}": float(values.get(x, x))
            for i, x in fillers
        }
        return function(*(known[x] if x in known else self.runner[self.name(x)] for x in names))


def simulated_rank(path, unknowns):
    """Also says whether the singular values have a clear gap."""
    warnings.simplefilter("ignore")
    roadrunner.Logger.disableLogging()
    simulator, rng = Simulator(path), np.random.default_rng(1)
    values = simulator.problem.parameter_df.nominalValue.to_dict()
    values |= {key: (values[key] or 0.1) * rng.uniform(0.9, 1.1) for key in unknowns}

    def slope(key, step):
        up, down = (simulator.data(values | {key: values[key] * (1 + s)}) for s in (step, -step))
        return (up - down) / (2 * step)

    sizes = abs(simulator.data(values))
    fine, coarse = (
        np.array([slope(key, h) for key in unknowns]) / (sizes + 1e-6 * sizes.max())
        for h in (STEP, 2 * STEP)
    )
    scales = np.linalg.norm(fine - coarse, axis=1, keepdims=True) + 1e-9
    singular, noise = np.linalg.svd(fine / scales, compute_uv=False), np.sqrt(len(unknowns))
    rank = int((singular > 10 * noise).sum())
    return rank, rank == min(fine.shape) or singular[rank - 1] > 1e4 * max(singular[rank], 1)


def main():
    for folder in sorted(path for path in data("petab").iterdir() if path.is_dir()):
        if sys.argv[1:] and not folder.name.startswith(tuple(sys.argv[1:])):
            continue
        path = min(folder.glob("*.yaml"), key=lambda p: p.stem not in (folder.name, "problem"))
        result = analyze(path, local=True, sampled=True)
        if result.stopped:
            print(f"{folder.name:28} not analysed: {result.stopped}", flush=True)
            continue
        unknowns = [*result.parameters]
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                rank, is_clear = pool.apply_async(simulated_rank, [path, unknowns]).get(SECONDS)
            except Exception as error:
                print(f"{folder.name:28} not simulated: {error!r:.60}", flush=True)
                continue
        ours = len(unknowns) - result.degrees_of_freedom
        outcome = (
            "the same" if rank == ours else "DIFFERS" if is_clear or rank > ours else "no clear gap"
        )
        print(f"{folder.name:28} ours {ours:3}, simulated {rank:3}: {outcome}", flush=True)


if __name__ == "__main__":
    main()
