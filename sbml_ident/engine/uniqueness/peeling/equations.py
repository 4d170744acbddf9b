"""A run's equations, as polynomials in its series, with coefficients in the unknowns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from flint import nmod_poly

from sbml_ident.algebra.rational import (
    Polynomial,
    Ratio,
    TooLarge,
    coefficients_by,
    leaves_of,
    polynomial_ring,
    product,
    to_ratios,
    variables_of,
)
from sbml_ident.algebra.resultants import common_factor
from sbml_ident.engine.conservation import conservation_laws
from sbml_ident.engine.local.rank import MARGIN
from sbml_ident.engine.local.truncation import settled_truncation_order
from sbml_ident.engine.problem import Problem
from sbml_ident.engine.simplify import pruned
from sbml_ident.model.expr import ONE, Expr, add, linear_terms, symbol
from sbml_ident.runtime.log import tolerate
from sbml_ident.runtime.work import charge

from .chain_rule import with_slopes
from .parameters import Parameters

#: A series, by its position, and the order of its derivative.
Jet = tuple[int, int]
#: A product of jets, sorted, with each as often as its power.
Word = tuple[Jet, ...]

#: An equation with more terms is in no block that can be solved.
_MOST_TERMS = 600
#: A series that is zero so far is taken as one that may be zero, which only loses conclusions.
FIRST_TERMS = 64
#: Finding the laws evaluates the model once for each state.
_MOST_STATES = 120


@dataclass(frozen=True)
class Equation:
    """The sum of its terms is zero."""

    terms: Mapping[Word, Polynomial]

    @cached_property
    def series(self) -> frozenset[int]:
        return frozenset(i for word in self.terms for i, _ in word)

    @cached_property
    def unknowns(self) -> frozenset[int]:
        return frozenset().union(*map(variables_of, self.terms.values()))

    @cached_property
    def size(self) -> int:
        return sum(map(len, self.terms.values()))

    def substituted(self, unknown: int, value: Ratio) -> Equation:
        parts = {word: coefficients_by(c, unknown) for word, c in self.terms.items()}
        powers = _powers(value, max(map(len, parts.values())) - 1)
        zero = value.num * 0
        terms = {word: sum(map(product, part, powers), zero) for word, part in parts.items()}
        return Equation({word: c for word, c in terms.items() if not c.is_zero()})

    def scaled(self, series: int, factor: Ratio) -> Equation:
        degrees = {word: sum(i == series for i, _ in word) for word in self.terms}
        powers = _powers(factor, max(degrees.values()))
        return Equation({word: product(c, powers[degrees[word]]) for word, c in self.terms.items()})

    def primitive(self, parameters: Parameters) -> Equation:
        reduced = ((word, parameters.algebraic.reduced(c)) for word, c in self.terms.items())
        terms = {word: c for word, c in reduced if not c.is_zero()}
        content = common_factor([parameters.ring.constant(0), *terms.values()])
        if not content.is_constant() and parameters.at_sample(content):
            terms = {word: c / content for word, c in terms.items()}
        return Equation(terms)


@lru_cache(maxsize=8)
def _laws(rates: tuple[tuple[Expr, Expr], ...]) -> list[dict[Expr, Fraction]]:
    """Those of the stoichiometry. With each flux as a symbol they are quick to find."""
    terms = {x: linear_terms(rate) for x, rate in rates}
    fluxes = dict.fromkeys(flux for each in terms.values() for flux in each)
    names = {flux: symbol(f"flux {i}") for i, flux in enumerate(fluxes)}
    plain = {x: add(*(w * names[flux] for flux, w in each.items())) for x, each in terms.items()}
    return list(conservation_laws(plain).values()) if len(rates) <= _MOST_STATES else []


def _powers(value: Ratio, top: int) -> list[Polynomial]:
    """Without their common denominator."""
    return [value.num**k * value.den ** (top - k) for k in range(top + 1)]


class RunEquations:
    """A series that is not hidden stands for its course at the sampled point."""

    def __init__(self, problem: Problem, index: int, parameters: Parameters) -> None:
        self.run = run = pruned(problem.runs[index])
        self.parameters, self.solution = parameters, parameters.sample.solutions[index]
        formulas = [y for y in dict.fromkeys(run.outputs) if y not in run.starts]
        self.nodes = [*run.starts, *formulas]
        self._position = {x: i for i, x in enumerate(run.starts)}
        self.hidden = {
            i for x, i in self._position.items() if x in run.rates or x in problem.hidden
        }
        #: A state's own equation has its position, and the others follow.
        self.equations: dict[int, Equation] = {}
        #: That a jet, or else zero, equals a formula. Some are too long to expand so far.
        self._formulas: dict[int, tuple[Jet | None, Expr]] = {}
        self._jets = {x: (i, 0) for x, i in self._position.items()}
        self._applied = 0
        self._factors: dict[int, Ratio] = {}
        self._series: dict[int, tuple[int, nmod_poly]] = {}
        rates, slopes = with_slopes(run.rates)
        self._jets |= {slope: (self._position[x], 1) for x, slope in slopes.items()}
        for x, rate in rates.items():
            self._formulas[self._position[x]] = (self._position[x], 1), rate
        for i, output in enumerate(formulas, len(run.starts)):
            self._formulas[i] = (i, 0), output
        for i, law in enumerate(_laws(tuple(run.rates.items())), len(self.nodes)):
            self._formulas[i] = None, add(*(w * (x - run.starts[x]) for x, w in law.items()))
        #: For each formula that was too long, the limit and the number of its open unknowns then.
        self.too_long: dict[int, tuple[int, int]] = {}
        for key in self._formulas:
            self._expand(key, _MOST_TERMS)
        for output in (y for y in run.outputs if y in run.starts):
            self.reveal(self._position[output], parameters.ratio(ONE))

    def expand_long_formulas(self, most_terms: int) -> None:
        """Tries them again. Only one without a hidden state is of use if it is really long."""
        for key, (tried, unknowns) in list(self.too_long.items()):
            jet, formula = self._formulas[key]
            leaves = leaves_of([formula])
            series = {jet[0] for jet in (jet, *map(self._jets.get, leaves)) if jet}
            limit = _MOST_TERMS if series & self.hidden else max(most_terms, _MOST_TERMS)
            if limit > tried or len(self._open(leaves)) < unknowns:
                self._expand(key, limit)

    def _open(self, leaves: Iterable[Expr]) -> list[Expr]:
        """The unknowns among them that are not known to have their sampled values."""
        return [x for x in leaves if self.parameters.is_open(x)]

    def _expand(self, key: int, most_terms: int) -> None:
        (jet, formula), parameters = self._formulas[key], self.parameters
        leaves = leaves_of([formula])
        moving = sorted(self._jets.keys() & leaves, key=self._jets.__getitem__)
        unknown = self._open(leaves)
        self.too_long[key] = most_terms, len(unknown)
        ring = polynomial_ring(len(moving) + len(unknown), parameters.sample.prime)
        values = dict(zip([*moving, *unknown], ring.gens(), strict=False))
        values |= {x: ring.constant(parameters.sample.point(x)) for x in leaves if x not in values}
        gens = [parameters.ring.gen(parameters.index[x]) for x in unknown]
        terms: dict[Word, Polynomial] = defaultdict(lambda: parameters.ring.constant(0))
        with tolerate(TooLarge):
            (ratio,) = to_ratios([formula], values, ring, most_terms)
            sides = [(-ratio.num, []), *([(ratio.den, [jet])] if jet else [])]
            for polynomial, more in sides:
                charge(len(polynomial) * (5000 + 500 * len(leaves)))
                for powers, value in polynomial.terms():
                    pairs = zip(moving, powers, strict=False)
                    word = [self._jets[x] for x, power in pairs for _ in range(power)]
                    term = parameters.ring.constant(value)
                    for gen, power in zip(gens, powers[len(moving) :], strict=False):
                        term = term * gen**power if power else term
                    terms[tuple(sorted(word + more))] += term
            self.equations[key] = Equation(dict(terms))
            del self.too_long[key]
            self._bring_up_to_date(key, 2 * most_terms)

    def _bring_up_to_date(self, key: int, most_terms: int) -> None:
        for series, factor in self.factors().items():
            if factor.num != factor.den:
                self._scale([key], series, factor, most_terms)
        for unknown, value in list(self.parameters.solved.items())[: self._applied]:
            self._substitute([key], unknown, value, most_terms)

    def series(self, jet: Jet, count: int) -> nmod_poly:
        """Its course at the sampled point."""
        i, order = jet
        if self._series.get(i, (0,))[0] < count + order:
            coefficients = self.solution.series(self.nodes[i], count + order)
            charge(len(self.solution.program.instructions) * (count + order) ** 2 // 20)
            self._series[i] = count + order, nmod_poly(coefficients, self.solution.prime)
        found = self._series[i][1].truncate(count + order)
        for _ in range(order):
            found = found.derivative()
        return found

    def at_sample(self, terms: Mapping[Word, Polynomial], count: int = FIRST_TERMS) -> nmod_poly:
        """The first terms of their sum."""
        total = nmod_poly([], self.solution.prime)
        for word, coefficient in terms.items():
            term = total * 0 + self.parameters.at_sample(coefficient)
            for jet in word:
                term = term.mul_low(self.series(jet, count), count)
            charge(200 * count * len(word))
            total += term
        return total

    @cached_property
    def latest_order(self) -> int:
        """By which every term has reached an output."""
        return settled_truncation_order(self.solution, self.run.outputs, MARGIN)

    def start(self, series: int) -> Ratio:
        return self.parameters.ratio(self.run.starts[self.nodes[series]])

    def catch_up(self) -> None:
        """Put in what has been solved for."""
        solved = list(self.parameters.solved.items())
        for unknown, value in solved[self._applied :]:
            self._substitute(list(self.equations), unknown, value)
        self._applied = len(solved)

    def reveal(self, series: int, factor: Ratio) -> None:
        """On the whole fibre, the series is this multiple of its sampled course."""
        self.hidden.discard(series)
        self._factors[series] = factor
        if factor.num != factor.den:
            self._scale(list(self.equations), series, factor)
        with tolerate(TooLarge):
            start, first = self.start(series), self.series((series, 0), 1)[0]
            self.parameters.add([start.num * factor.den - start.den * factor.num * first])

    def _substitute(self, keys: list[int], unknown: int, value: Ratio, most_terms: int = 0) -> None:
        for key in keys:
            if (old := self.equations.get(key)) and unknown in old.unknowns:
                self._change(key, old.substituted(unknown, value), most_terms)

    def _scale(self, keys: list[int], series: int, factor: Ratio, most_terms: int = 0) -> None:
        for key in keys:
            if (old := self.equations.get(key)) and series in old.series:
                self._change(key, old.scaled(series, factor), most_terms)

    def _change(self, key: int, new: Equation, most_terms: int) -> None:
        old, new = self.equations.pop(key), new.primitive(self.parameters)
        if (most_terms := max(most_terms, _MOST_TERMS, old.size)) < new.size:
            self.too_long[key] = most_terms, len(self._open(leaves_of([self._formulas[key][1]])))
        elif new.size:
            self.equations[key] = new

    def factors(self) -> dict[int, Ratio]:
        """For each series that was hidden, what its sampled course is to be multiplied by."""
        self._factors = {i: self.parameters.updated(f) for i, f in self._factors.items()}
        return self._factors

    def known_states(self) -> list[Expr]:
        """Those whose course is the same on the whole fibre."""
        nodes = (self.nodes[i] for i, f in self.factors().items() if f.num == f.den)
        return [x for x in nodes if x in self.run.rates]

    def open_equations(self) -> Iterator[tuple[int, Equation]]:
        """Those that still have something to tell."""
        pairs = self.equations.items()
        return ((key, each) for key, each in pairs if each.unknowns or each.series & self.hidden)
