"""Permutations of the unknowns that leave the problem as it is. Each is a second solution.

They are sought by refining and individualising colours on the graph of the formulas, as in McKay
and Piperno's "Practical graph isomorphism, II", and then checked on the formulas themselves.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping

from sbml_ident.engine.problem import Problem, Run
from sbml_ident.model.expr import TIME, Expr, symbol, walk
from sbml_ident.runtime.effort import Effort
from sbml_ident.runtime.work import charge

from .flags import flags_among

_COMMUTATIVE = frozenset({"add", "mul", "and", "or", "xor"})

Colours = dict[Expr, int]
#: What holds some formulas together, such as a state with its rate and its start.
_Fact = tuple[Hashable, tuple[Expr, ...]]


def orbits_of(problem: Problem, wanted: Collection[Expr], effort: Effort) -> list[set[Expr]]:
    """Sets of them that change places, among unknowns of one sign. Raises OutOfTime.

    The problem must have no equilibria, which could make two unknowns equal.
    """
    graph = _Graph(problem, effort)
    colours, orbits = graph.refined(graph.first), {x: {x} for x in wanted}
    for x in wanted:
        for y in wanted:
            if len(orbits[x]) == 1 and y is not x and colours.get(x, 0) == colours.get(y, 1):
                for a, b in graph.mapping(colours, x, y).items():
                    if a in orbits and b in orbits:
                        orbits |= dict.fromkeys(joined := orbits[a] | orbits[b], joined)
    return list({id(orbit): orbit for orbit in orbits.values() if len(orbit) > 1}.values())


class _Graph:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._effort, self._numbers = effort, dict[Hashable, int]()
        self._facts = [fact for i, run in enumerate(problem.runs) for fact in _facts(run, i)]
        self._facts += [(("reading", i), (f,)) for i, f in enumerate(problem.readings)]
        self._nodes = walk(f for _, formulas in self._facts for f in formulas)
        # A flag has its declared value, which may be that of its partner.
        flags = flags_among(self._nodes)
        kinds: dict[Expr, Hashable] = {
            x: "state" for run in problem.runs for x in run.rates if x is not TIME
        }
        for x in (x for x in problem.unknowns if x not in flags):
            declared = problem.declared.get(x.value, 1)
            kinds[x] = declared < 0, x in problem.signed and not declared
        self.first = {x: self._number(kinds.get(x, x)) for x in self._nodes if not x.args}

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _upwards(self, leaves: Mapping[Expr, int]) -> Colours:
        """Equal colours mean equal formulas, up to order and nesting in sums and products."""
        charge(3000 * len(self._nodes))
        self._effort.check()
        colours, parts = dict(leaves), dict[Expr, list[int]]()
        for node in (node for node in self._nodes if node.args):
            if node.op in ("add", "mul"):
                inner = (
                    parts[a] if a.op == node.op and len(parts[a]) < 100 else [colours[a]]
                    for a in node.args
                )
                parts[node] = sorted(colour for each in inner for colour in each)
            else:
                own = [colours[arg] for arg in node.args]
                parts[node] = sorted(own) if node.op in _COMMUTATIVE else own
            colours[node] = self._number((node.op, *parts[node]))
        return colours

    def _stated(self, colours: Colours) -> list[int]:
        return [
            self._number((label, *map(colours.get, formulas))) for label, formulas in self._facts
        ]

    def refined(self, leaves: Colours) -> Colours:
        """Until the leaves of one colour are used alike."""
        while True:
            colours, uses = self._upwards(leaves), defaultdict[Expr, list[tuple[int, int]]](list)
            for colour, (_, formulas) in zip(self._stated(colours), self._facts, strict=True):
                for place, formula in enumerate(formulas):
                    uses[formula].append((colour, place))
            for node in reversed(self._nodes):
                colours[node] = self._number((colours[node], *sorted(uses[node])))
                for place, arg in enumerate(node.args):
                    uses[arg].append((colours[node], 0 if node.op in _COMMUTATIVE else place))
            finer = {x: colours[x] for x in leaves}
            if len(set(finer.values())) == len(set(leaves.values())):
                return finer
            leaves = finer

    def mapping(self, colours: Colours, x: Expr, y: Expr) -> dict[Expr, Expr]:
        """A permutation of the leaves that takes x to y. Empty if the first guesses find none."""
        ours = theirs = colours
        while True:
            mark = self._number(("chosen", len(self._numbers)))
            ours, theirs = self.refined(ours | {x: mark}), self.refined(theirs | {y: mark})
            if (sizes := Counter(ours.values())) != Counter(theirs.values()):
                return {}
            if not (tied := [leaf for leaf, colour in ours.items() if sizes[colour] > 1]):
                break
            x = tied[0]
            y = next(leaf for leaf in (x, *theirs) if theirs[leaf] == ours[x])
        by_colour = {colour: leaf for leaf, colour in theirs.items()}
        image = {leaf: by_colour[colour] for leaf, colour in ours.items()}
        before, after = (
            {leaf: self._number(each.get(leaf, leaf)) for leaf in image} for each in ({}, image)
        )
        is_same = sorted(self._stated(self._upwards(before))) == sorted(
            self._stated(self._upwards(after))
        )
        return image if is_same else {}


def _facts(run: Run, index: int) -> Iterator[_Fact]:
    yield from ((("output", index, i), (y,)) for i, y in enumerate(run.outputs))
    yield from ((("state", index), (x, rate, run.starts[x])) for x, rate in run.rates.items())
    yield from ((("input", index), (x, run.starts[x])) for x in run.starts if x not in run.rates)
    for event in run.events:
        flags = event.initially_true, event.persistent, event.values_from_trigger_time
        timing = (event.trigger, event.delay, event.priority)
        changes = (
            part for key, value in event.assignments.items() for part in (symbol(key), value)
        )
        yield (
            ("event", index, *flags, *(part is None for part in timing)),
            (*filter(None, timing), *changes),
        )
