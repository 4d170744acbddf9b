"""The polynomial system of SIAN's Algorithm 1 (Hong, Ovchinnikov, Pogudin and Yap, 2020).

Its variables are the unknowns and the states' Taylor coefficients. Each irreducible factor of a
denominator gets an inverse variable (Ollivier 1989, section 1.2, remark 2).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import nmod_mpoly_ctx

from ...algebra.primes import inverse
from ...algebra.rational import (
    Polynomial,
    Ratio,
    TooLarge,
    irreducible_factors,
    polynomial_ring,
    variables_of,
)
from ...model.expr import Expr, add, linear_terms, walk
from ..effort import Effort
from ..problem import Run
from .fibre import Fibre
from .weights import Scheme, weights

_MAX_TERMS = 1_000_000
_MAX_VARIABLES = 2500


@dataclass(frozen=True)
class Shape:
    """One way to write the system. Each has the same solutions; their costs differ wildly."""

    weights: Scheme = "level"
    #: How many more derivatives of each output than the fewest that suffice.
    extra: int = 0
    #: Whether each fractional flux gets variables of its own, or denominators are cleared.
    fluxes: bool = False
    #: Added to the weight of all but the parameters; if negative, its size is added to theirs.
    #: A heavy kind of variable is eliminated early.
    bias: int = 0


@dataclass(frozen=True)
class _Law:
    """left * (a series, or its derivative) = right, in one run's ring."""

    left: Polynomial
    right: Polynomial


class _RunLaws:
    """The equations of one run, and how many coefficients of each series they need."""

    def __init__(self, fibre: Fibre, index: int, shape: Shape) -> None:
        self.fibre, self.index = fibre, index
        self.run = run = fibre.problem.runs[index]
        fluxes = _fractional_fluxes(run) if shape.fluxes else []
        #: States and signals, then fluxes, then the free unknowns.
        self.series = [*run.starts, *fluxes]
        variables = [*self.series, *fibre.free]
        self.ring = ring = polynomial_ring(len(variables), fibre.prime)
        self.laws: dict[int, _Law] = {}
        rates = fibre.ratios(
            [_spread(rate, fluxes) for rate in run.rates.values()], variables, ring
        )
        known = fibre.known_series(run)
        for state, rate in zip(run.rates, rates, strict=True):
            if state not in known:
                self.laws[variables.index(state)] = _Law(rate.den, rate.num)
        plain = [x if x not in fluxes else None for x in variables]
        for flux, ratio in zip(fluxes, fibre.ratios(fluxes, plain, ring), strict=True):
            self.laws[variables.index(flux)] = _Law(ratio.den, ratio.num)
        self.outputs = [_Law(y.den, y.num) for y in fibre.ratios(run.outputs, plain, ring)]
        self.counts = [order + 1 + shape.extra for order in fibre.slice.orders[index]]
        self.needed = self._closure()
        self.numeric = {i for i, x in enumerate(run.starts) if x in known}
        self.numeric |= {i for law in self.outputs if (i := self._measured(law)) is not None}
        self.weight = weights(run, shape.weights)

    def is_state(self, i: int) -> bool:
        return i < len(self.run.starts)

    def _measured(self, law: _Law) -> int | None:
        used = variables_of(law.right)
        direct = law.left.is_constant() and len(used) == 1 and law.right.total_degree() == 1
        return min(used) if direct and self.is_state(min(used)) else None

    def _closure(self) -> list[int]:
        needed = [0] * len(self.series)
        pending = list(zip(self.outputs, self.counts, strict=True))
        while pending:
            law, count = pending.pop()
            for i in variables_of(law.left) | variables_of(law.right):
                if i < len(needed) and count > needed[i]:
                    needed[i] = count
                    if i in self.laws and count > self.is_state(i):
                        pending.append((self.laws[i], count - self.is_state(i)))
        return needed

    def denominators(self) -> list[Polynomial]:
        used = [law for i, law in self.laws.items() if self.needed[i] > self.is_state(i)]
        return irreducible_factors(law.left for law in [*used, *self.outputs])


class JetSystem:
    """Polynomials whose common zeros are the fibre. Variables are named, so that polynomials of
    one system can be moved into another of the same fibre."""

    def __init__(self, fibre: Fibre, shape: Shape, targets: Sequence[Expr], effort: Effort) -> None:
        self.fibre, self.effort, self.prime = fibre, effort, fibre.prime
        self._runs = [_RunLaws(fibre, i, shape) for i in range(len(fibre.problem.runs))]
        self._terms = 0
        problem = fibre.problem
        starts = [start for run in problem.runs for start in run.starts.values()]
        constants = list(
            dict.fromkeys([*starts, *problem.readings, *problem.constraints, *targets])
        )
        self._small = polynomial_ring(len(fibre.free), self.prime)
        self._constant = dict(
            zip(constants, fibre.ratios(constants, fibre.free, self._small), strict=True)
        )
        self._declare_variables(targets, shape.bias)
        self.polynomials: list[Polynomial] = []
        self._inverses = iter(range(self._first_inverse, self._first_inverse + self._inverse_count))
        for laws in self._runs:
            self._add_run(laws)
        self._add_constants(targets)
        self.polynomials = [p for p in self.polynomials if not p.is_zero()] or [
            self.ring.constant(0)
        ]

    def _declare_variables(self, targets: Sequence[Expr], bias: int) -> None:
        """The differential order: higher derivatives first, and the parameters last."""
        fibre, names = self.fibre, dict[str, int]()
        self._start_of: dict[Expr, int] = {}
        for order in range(max((n for r in self._runs for n in r.needed), default=0) - 1, -1, -1):
            for laws in self._runs:
                for i, node in reversed(list(enumerate(laws.series))):
                    if order < laws.needed[i] and i not in laws.numeric:
                        weight = laws.weight.get(node) or _flux_weight(laws, node)
                        start = laws.run.starts.get(node) if order == 0 else None
                        if start is None or not self._is_simple(start):
                            names[f"x{laws.index}_{i}_{order}"] = weight
                        elif start in fibre.free:
                            names.setdefault(unknown_name(fibre, start), weight)
        self._denominators = [laws.denominators() for laws in self._runs]
        self._own = irreducible_factors(ratio.den for ratio in self._constant.values())
        self._first_inverse = len(names)
        self._inverse_count = len(self._own) + sum(map(len, self._denominators))
        names |= {f"z{i}": 1 for i in range(self._inverse_count)}
        names = {name: weight + max(bias, 0) for name, weight in names.items()}
        for x in fibre.free:
            weight = max((laws.weight.get(x, 1) for laws in self._runs), default=1)
            names.setdefault(unknown_name(fibre, x), weight - min(bias, 0))
        formulas = [target for target in dict.fromkeys(targets) if target not in fibre.free]
        names |= {f"f{i}": 1 for i in range(len(formulas))}
        if len(names) > _MAX_VARIABLES:
            raise TooLarge
        self.weights = list(names.values()) or [1]
        self.ring = nmod_mpoly_ctx.get(
            tuple(names) or ("z",), modulus=self.prime, ordering="degrevlex"
        )
        self._index = {name: i for i, name in enumerate(names)}
        self._gens = self.ring.gens()
        self.point = [0] * len(self._gens)
        #: The variable of each free unknown and of each target.
        self.variable = {x: self._index[unknown_name(fibre, x)] for x in fibre.free}
        self.variable |= {target: self._index[f"f{i}"] for i, target in enumerate(formulas)}
        for node, index in self.variable.items():
            self.point[index] = fibre.value(node)
        self._unknowns = [self._gens[self.variable[x]] for x in fibre.free]

    def ratios(self, functions: Sequence[Expr]) -> list[Ratio]:
        """Functions of the unknowns, in this system's ring."""
        ratios = self.fibre.ratios(functions, self.fibre.free, self._small)
        return [Ratio(self._lift(ratio.num), self._lift(ratio.den)) for ratio in ratios]

    def _is_simple(self, start: Expr) -> bool:
        ratio = self._constant[start]
        return start in self.fibre.free or (ratio.num.is_constant() and ratio.den.is_constant())

    def _lift(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.compose(*(self._unknowns or self._gens[:1]), ctx=self.ring)

    def _equate(self, constant: Expr, value: Polynomial | int) -> None:
        ratio = self._constant[constant]
        self.polynomials.append(self._lift(ratio.num) - self._lift(ratio.den) * value)

    def _invert(self, polynomial: Polynomial) -> None:
        index = next(self._inverses)
        self.point[index] = inverse(int(polynomial(*self.point)), self.prime)
        self.polynomials.append(self._gens[index] * polynomial - 1)

    def _add_constants(self, targets: Sequence[Expr]) -> None:
        problem = self.fibre.problem
        for reading in (*problem.readings, *problem.constraints):
            self._equate(reading, self.fibre.value(reading))
        for target in dict.fromkeys(targets):
            if target not in self.fibre.free:
                self._equate(target, self._gens[self.variable[target]])
        for factor in self._own:
            self._invert(self._lift(factor))

    def _add_run(self, laws: _RunLaws) -> None:
        fibre, constant = self.fibre, self.ring.constant
        jets = [self._jets(laws, i) for i in range(len(laws.series))]
        products = _Products(jets, self._unknowns, constant(0))
        for law, output, count in zip(laws.outputs, laws.run.outputs, laws.counts, strict=True):
            data = [constant(c) for c in fibre.series(laws.index, output, count)]
            self._add_law(products, law, data)
        for i, law in laws.laws.items():
            side = [jet * k for k, jet in enumerate(jets[i])][1:] if laws.is_state(i) else jets[i]
            self._add_law(products, law, side)
        for i, start in enumerate(laws.run.starts.values()):
            if jets[i]:
                self._equate(start, jets[i][0])
        for factor in self._denominators[laws.index]:
            self._invert(products.of(factor, 1)[0])

    def _jets(self, laws: _RunLaws, i: int) -> list[Polynomial]:
        node, count = laws.series[i], laws.needed[i]
        values = self._true_series(laws, i, count)
        jets = []
        for order, value in enumerate(values):
            index = self._index.get(f"x{laws.index}_{i}_{order}")
            if index is None and i not in laws.numeric:
                index = (
                    self.variable.get(laws.run.starts[node])
                    if laws.run.starts[node] in self.fibre.free
                    else None
                )
            jets.append(self.ring.constant(value) if index is None else self._gens[index])
            if index is not None:
                self.point[index] = value
        return jets

    def _true_series(self, laws: _RunLaws, i: int, count: int) -> list[int]:
        return self.fibre.series(laws.index, laws.series[i], count) if count else []

    def _add_law(self, products: _Products, law: _Law, side: list[Polynomial]) -> None:
        self.effort.check()
        if side:
            left = _multiply(products.of(law.left, len(side)), side)
            found = [a - b for a, b in zip(left, products.of(law.right, len(side)), strict=True)]
            self.polynomials += found
            self._terms += sum(map(len, found))
        if self._terms > _MAX_TERMS:
            raise TooLarge


def unknown_name(fibre: Fibre, unknown: Expr) -> str:
    return f"p{fibre.problem.unknowns.index(unknown)}"


class _Products:
    """Evaluates a run's polynomials at series whose coefficients are polynomials."""

    def __init__(
        self, jets: list[list[Polynomial]], unknowns: list[Polynomial], zero: Polynomial
    ) -> None:
        self.jets, self.unknowns, self.zero = jets, unknowns, zero
        self._known: dict[tuple[int, ...], list[Polynomial]] = {}

    def of(self, polynomial: Polynomial, count: int) -> list[Polynomial]:
        split = len(self.jets)
        factors: dict[tuple[int, ...], Polynomial] = {}
        for exponents, coefficient in polynomial.terms():
            factor = self.zero + int(coefficient)
            for unknown, power in zip(self.unknowns, exponents[split:], strict=False):
                factor = factor * unknown**power if power else factor
            word = tuple(i for i, power in enumerate(exponents[:split]) for _ in range(power))
            factors[word] = factors.get(word, self.zero) + factor
        total = [self.zero] * count
        for word, factor in factors.items():
            for k, coefficient in enumerate(self._monomial(word, count)):
                total[k] = total[k] + factor * coefficient
        return total

    def _monomial(self, word: tuple[int, ...], count: int) -> list[Polynomial]:
        if len(word) > 64:
            raise TooLarge
        if len(word) <= 1:
            return self.jets[word[0]][:count] if word else [self.zero + 1]
        if len(self._known.get(word, ())) < count:
            self._known[word] = _multiply(self._monomial(word[:-1], count), self.jets[word[-1]])
        return self._known[word][:count]


def _multiply(a: list[Polynomial], b: list[Polynomial]) -> list[Polynomial]:
    if sum(map(len, a)) * sum(map(len, b)) > _MAX_TERMS:
        raise TooLarge
    product = []
    for k in range(min(len(a), len(b))):
        total = a[0] * b[k]
        for j in range(1, k + 1):
            if not a[j].is_zero():
                total += a[j] * b[k - j]
        product.append(total)
    return product


def _spread(rate: Expr, fluxes: Sequence[Expr]) -> Expr:
    return (
        add(*(coefficient * flux for flux, coefficient in linear_terms(rate).items()))
        if fluxes
        else rate
    )


def _fractional_fluxes(run: Run) -> list[Expr]:
    terms = dict.fromkeys(flux for rate in run.rates.values() for flux in linear_terms(rate))
    return [flux for flux in terms if _divides_by_state(flux, run)]


def _divides_by_state(flux: Expr, run: Run) -> bool:
    bases = [n.args[0] for n in walk([flux]) if n.op == "pow" and n.args[1].value < 0]
    return any(node in run.starts for node in walk(bases))


def _flux_weight(laws: _RunLaws, flux: Expr) -> int:
    return max(laws.weight.get(node, 1) for node in walk([flux]) if node in laws.run.starts)
