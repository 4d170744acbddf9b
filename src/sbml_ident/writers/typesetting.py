"""Expressions as LaTeX and as presentation MathML, from one layout."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from html import escape
from typing import NamedTuple, Protocol

from ..model.expr import MINUS_ONE, Expr, walk
from ..model.printing import MAX_TEXT_LENGTH, number_text
from .text import printable

_OR, _AND, _RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(7)
#: Each operator's character, LaTeX and precedence.
_INFIX = {
    "or": ("\N{LOGICAL OR}", r"\lor", _OR),
    "and": ("\N{LOGICAL AND}", r"\land", _AND),
    "lt": ("<", "<", _RELATION),
    "leq": ("\N{LESS-THAN OR EQUAL TO}", r"\le", _RELATION),
    "gt": (">", ">", _RELATION),
    "geq": ("\N{GREATER-THAN OR EQUAL TO}", r"\ge", _RELATION),
    "eq": ("=", "=", _RELATION),
    "neq": ("\N{NOT EQUAL TO}", r"\ne", _RELATION),
}
_SIGNS = _INFIX | {
    "plus": ("+", "+", _SUM),
    "minus": ("\N{MINUS SIGN}", "-", _SUM),
    "times": ("\N{DOT OPERATOR}", r"\cdot", _PRODUCT),
    "comma": (",", ",", _OR),
}
_CONSTANTS = {
    "time": ("t", "t"),
    "pi": ("\N{GREEK SMALL LETTER PI}", r"\pi"),
    "infinity": ("\N{INFINITY}", r"\infty"),
    "nan": ("NaN", r"\mathrm{NaN}"),
}
_LATEX_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}


def to_latex(root: Expr) -> str:
    return _typeset(root, _Latex())


def to_mathml(root: Expr) -> str:
    """One element of presentation MathML, to go inside a <math> element."""
    return _typeset(root, _MathML())


def latex_text(text: str) -> str:
    return re.sub(
        r"[\\^~#$%&_{}]", lambda m: _LATEX_ESCAPES.get(m[0], "\\" + m[0]), printable(text)
    )


class _Notation(Protocol):
    def name(self, name: str) -> str: ...
    def digits(self, digits: str) -> str: ...
    def constant(self, op: str) -> str: ...
    def sign(self, sign: str) -> str: ...
    def words(self, words: str) -> str: ...
    def row(self, *parts: str) -> str: ...
    def brackets(self, inside: str) -> str: ...
    def fraction(self, top: str, bottom: str) -> str: ...
    def power(self, base: str, exponent: str) -> str: ...
    def root(self, inside: str) -> str: ...
    def cases(self, rows: Sequence[tuple[str, str]]) -> str: ...


class _Latex:
    def name(self, name: str) -> str:
        # The model's own t is upright, to tell it from time.
        return name if len(name) == 1 and name not in "t_" else rf"\mathrm{{{latex_text(name)}}}"

    def digits(self, digits: str) -> str:
        return digits

    def constant(self, op: str) -> str:
        return _CONSTANTS[op][1]

    def sign(self, sign: str) -> str:
        return _SIGNS[sign][1]

    def words(self, words: str) -> str:
        return rf"\text{{{words}}}"

    def row(self, *parts: str) -> str:
        return " ".join(parts)

    def brackets(self, inside: str) -> str:
        return rf"\left({inside}\right)"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def root(self, inside: str) -> str:
        return rf"\sqrt{{{inside}}}"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        return r"\begin{cases} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{cases}"


class _MathML:
    def name(self, name: str) -> str:
        upright = ' mathvariant="normal"' if name == "t" else ""
        return f"<mi{upright}>{escape(printable(name))}</mi>"

    def digits(self, digits: str) -> str:
        return f"<mn>{digits}</mn>"

    def constant(self, op: str) -> str:
        return f"<mi>{_CONSTANTS[op][0]}</mi>"

    def sign(self, sign: str) -> str:
        return f"<mo>{escape(_SIGNS[sign][0])}</mo>"

    def words(self, words: str) -> str:
        return f"<mtext>{words.replace(' ', '&#160;')}</mtext>"

    def row(self, *parts: str) -> str:
        return parts[0] if len(parts) == 1 else f"<mrow>{''.join(parts)}</mrow>"

    def brackets(self, inside: str) -> str:
        return self.row("<mo>(</mo>", inside, "<mo>)</mo>")

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac>{top}{bottom}</mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup>{base}{exponent}</msup>"

    def root(self, inside: str) -> str:
        return f"<msqrt>{inside}</msqrt>"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        lines = "".join(f"<mtr><mtd>{value}</mtd><mtd>{test}</mtd></mtr>" for value, test in rows)
        return self.row("<mo>{</mo>", f"<mtable>{lines}</mtable>")


class _Box(NamedTuple):
    """A typeset node. Its minus sign is kept apart, so that a sum can subtract it."""

    text: str
    precedence: int = _ATOM
    negative: bool = False


def _typeset(root: Expr, notation: _Notation) -> str:
    layout = _Layout(notation)
    for node in walk([root]):
        layout.boxes[node] = layout.box(node)
        if len(layout.boxes[node].text) > MAX_TEXT_LENGTH:
            return notation.words("(too long to show)")
    return layout.within(root, _OR)


class _Layout:
    def __init__(self, notation: _Notation) -> None:
        self.draw = notation
        self.boxes: dict[Expr, _Box] = {}

    def within(self, node: Expr, precedence: int) -> str:
        """The node with its sign, in brackets if it binds less tightly than its place needs."""
        text, own, negative = self.boxes[node]
        if negative:
            text, own = self.draw.row(self.draw.sign("minus"), text), _SUM
        return text if own >= precedence else self.draw.brackets(text)

    def joined(self, parts: Sequence[str], sign: str) -> str:
        return self.draw.row(*[p for part in parts for p in (self.draw.sign(sign), part)][1:])

    def box(self, node: Expr) -> _Box:
        draw, args = self.draw, node.args
        if node.op == "number":
            return self.number(node.value)
        if node.op == "symbol":
            return _Box(draw.name(node.value))
        if node.op in _CONSTANTS:
            return _Box(draw.constant(node.op))
        if node.op == "add":
            return self.sum(args)
        if node.op == "mul" or _is_reciprocal(node):
            return self.product(_factors(node))
        if node.op == "pow":
            return self.power(args[0], args[1])
        if node.op == "piecewise":
            tests = [draw.row(draw.words("if "), self.within(test, _OR)) for test in args[1::2]]
            values = [self.within(value, _OR) for value in args[::2]]
            rows = list(zip(values, [*tests, draw.words("otherwise")], strict=True))
            return _Box(draw.cases(rows), _OR)
        if node.op in _INFIX and len(args) > 1:
            level = _INFIX[node.op][2]
            return _Box(self.joined([self.within(a, level + 1) for a in args], node.op), level)
        inside = self.joined([self.within(arg, _OR) for arg in args], "comma")
        return _Box(draw.row(draw.name(node.op), draw.brackets(inside)), _POWER)

    def number(self, value: Fraction) -> _Box:
        draw, text = self.draw, number_text(abs(value))
        if "/" in text:
            return _Box(draw.fraction(*map(draw.digits, text.split("/"))), _PRODUCT, value < 0)
        mantissa, _, exponent = text.partition("e")
        if not exponent:
            return _Box(draw.digits(text), _ATOM, value < 0)
        scale = draw.power(draw.digits("10"), draw.digits(str(int(exponent))))
        parts = [scale] if mantissa == "1" else [draw.digits(mantissa), scale]
        return _Box(self.joined(parts, "times"), _PRODUCT, value < 0)

    def sum(self, terms: Sequence[Expr]) -> _Box:
        parts = [self.within(terms[0], _SUM)]
        for term in terms[1:]:
            box = self.boxes[term]
            parts.append(self.draw.sign("minus" if box.negative else "plus"))
            # A sum that is added needs its brackets only if it opens with a minus.
            opens_plainly = term.op == "add" and not self.boxes[term.args[0]].negative
            level = _SUM if opens_plainly and term.args[0].op != "add" else _PRODUCT
            parts.append(box.text if box.negative else self.within(term, level))
        return _Box(self.draw.row(*parts), _SUM)

    def power(self, base: Expr, exponent: Expr) -> _Box:
        size = abs(exponent.value) if exponent.op == "number" else None
        if size == Fraction(1, 2):
            return _Box(self.draw.root(self.within(base, _OR)), _POWER)
        raised = self.within(exponent, _OR) if size is None else self.number(size).text
        return _Box(self.draw.power(self.within(base, _ATOM), raised), _POWER)

    def product(self, factors: Sequence[Expr]) -> _Box:
        negative = factors[0].op == "number" and factors[0].value < 0
        above = [f for f in factors if not _is_reciprocal(f) and f is not MINUS_ONE]
        below = [f for f in factors if _is_reciprocal(f)]
        level = _OR if below and len(above) == 1 else _PRODUCT
        tops = [self.boxes[f].text if f.op == "number" else self.within(f, level) for f in above]
        top = self.joined(tops or [self.draw.digits("1")], "times")
        if not below:
            return _Box(top, _PRODUCT, negative)
        bottoms = [
            self.within(f.args[0], _PRODUCT if below[1:] else _OR)
            if f.args[1] is MINUS_ONE
            else self.power(*f.args).text
            for f in below
        ]
        return _Box(self.draw.fraction(top, self.joined(bottoms, "times")), _PRODUCT, negative)


def _factors(product: Expr) -> list[Expr]:
    """With nested products opened up, so that a/b/c is one fraction."""
    factors, pending = [], [product]
    while pending:
        node = pending.pop()
        if node.op == "mul":
            pending += reversed(node.args)
        else:
            factors.append(node)
    return factors


def _is_reciprocal(node: Expr) -> bool:
    return node.op == "pow" and node.args[1].op == "number" and node.args[1].value < 0
