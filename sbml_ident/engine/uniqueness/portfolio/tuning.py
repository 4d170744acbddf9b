"""Which strategies race, and for how much of the work. None of this can change a verdict.

Amounts are of counted work (`runtime.work`), whose unit is about a second of one core.
`benchmarks/census.py` shows how often each strategy wins.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from sbml_ident.engine.uniqueness.io_equations.elimination import LARGE, MEDIUM, SMALL, Method, Plan
from sbml_ident.engine.uniqueness.sian.prolongation import Variant

#: A turn is half of what its racer has had so far, so that a late winner loses at most a third to
#: being paused. The first is enough for most textbook models, and the longest keeps others going.
FIRST_TURN, LONGEST_TURN = 0.04, 2.0
#: How long a racer that has lost may go on before it notices, and so how long a restart waits.
POLL = 0.2
#: From so many unknowns on, peeling goes first. With fewer, SIAN settles most before it is set up.
#: A special start makes SIAN's system longer, and gives peeling its Taylor coefficients.
MANY_FROM_GENERIC, MANY_FROM_SPECIAL = 30, 8
#: Setting up the others takes about this, times the states, times the states and unknowns. Peeling
#: may go so long without news before they enter, and then mostly has won.
HEAD_START, LONGEST_HEAD_START = 2e-4, 2.0
#: With at least so many hidden states SIAN is slow, and with at most so many in all the
#: input-output equations are small.
FEW_HIDDEN, FEW_STATES = 3, 6
#: A strategy that has worked in vain enters the next race later, by at most this. Any more, and
#: one that needed only a little news to win waits for seconds.
HANDICAP = 0.1
#: Formulas alone are seldom worth a new race, so peeling keeps them until it has had so much.
FORMULAS_WAIT = 0.5
#: Once every verdict is known, counting the values gets this, and half of the work so far.
COUNTING = 1.5
#: With more targets that have several values, the solutions number in the hundreds at least.
MOST_COUNTED = 12
#: For each smaller problem in which a second solution is sought. One that has it is nearly linear.
SUB_FIBRE = 0.5
#: Small eliminations run in this process, since starting a child costs 0.15. They get so much.
SMALL_ELIMINATION = 1.0
#: In the ring of an elimination of the whole model. With more, one gcd in flint can take seconds,
#: and only the blocks of peeling have a chance.
FEW_VARIABLES = 400
#: Once an elimination has news it goes on for this part of its work, since a fresh start and its
#: confirmation cost more than that.
GOING_ON = 0.6


@dataclass(frozen=True)
class Share:
    """A racer's part of the work, until it has done `early_work` and after that."""

    early: float
    late: float
    #: It first runs when the others have had this much each.
    delay: float = 0
    early_work: float = 0.3

    def served(self, work: float) -> float:
        """Whoever has been served least goes next."""
        first = min(work, self.early_work)
        return self.delay + first / self.early + (work - first) / self.late


class SianEntry(NamedTuple):
    name: str
    variant: Variant
    share: Share


class InputOutputEntry(NamedTuple):
    name: str
    plans: tuple[Plan, ...]
    share: Share


class Entry(NamedTuple):
    name: str
    share: Share


#: It wins most often.
PEELING = Entry("peeling", Share(3, 1.5, early_work=2))
#: On the lumped parameters, whose equations have lower degrees. It starts afresh in each race.
LUMPED_PEELING = Entry("peeling, lumped", Share(2, 1, 0.05, early_work=1))
#: Its last round costs seconds in every race, and would keep the eliminations waiting.
LUMPED_TERMS = 3000
#: It matters only where the others cannot count the solutions.
WITNESSES = Entry("a second solution", Share(0.5, 0.4))

# Heavy states with further derivatives measure best: the states' coefficients are eliminated
# first, and the surplus equations make the degree fall early.
#: On the problem as it stands. It settles easy ones before the parameters are lumped.
QUICK = SianEntry("SIAN, quick", Variant("none", extra=3, fluxes=True, bias=2), Share(0.2, 0.05))
MAIN = SianEntry(
    "SIAN, heavy states", Variant("none", extra=8, fluxes=True, bias=2), Share(1.5, 0.7)
)
#: For a whole basis, as the advice needs, few derivatives keep the variables few.
FOR_ALL_SOLUTIONS = (
    Variant("level", 1, True),
    Variant("inverted", 8, True),
    Variant("level", 0, False),
)

#: Whatever is over in a moment.
SMALL_EQUATIONS = InputOutputEntry(
    "input-output, small",
    (
        replace(SMALL, method="transfer function"),
        replace(SMALL, terms=3000),
        replace(SMALL, method="interpolated", values=40),
    ),
    Share(1, 1),
)
_AT_INFINITY: tuple[Method, ...] = ("branches", "norms")
#: It settles the hardest models within seconds or not at all, so it gets most of the first ones.
AT_INFINITY = InputOutputEntry(
    "input-output, at infinity",
    tuple(
        replace(size, turn=turn, method=method, values=values)
        for turn, (size, values) in enumerate(
            [(MEDIUM, 18), (MEDIUM, 40), (LARGE, 24), (LARGE, 72), *[(LARGE, 172)] * 4]
        )
        for method in _AT_INFINITY
    ),
    Share(4, 2, 0.1, early_work=4),
)
#: The order of elimination decides the size, so many orders are tried before larger sizes.
LARGE_EQUATIONS = InputOutputEntry(
    "input-output, large",
    (
        *(replace(MEDIUM, turn=turn, method="interpolated") for turn in range(3)),
        MEDIUM,
        *(replace(MEDIUM, turn=turn, method="interpolated") for turn in range(3, 8)),
        *(replace(LARGE, turn=turn, method="interpolated") for turn in range(4)),
    ),
    Share(1, 0.5, 0.3, early_work=1.5),
)
INPUT_OUTPUT = {entry.name: entry for entry in (SMALL_EQUATIONS, AT_INFINITY, LARGE_EQUATIONS)}

_SIAN = QUICK.name, MAIN.name
_LATE = LUMPED_PEELING.name, AT_INFINITY.name, LARGE_EQUATIONS.name
#: The orders of entry, of which `Schedule.order` chooses one.
SIAN_FIRST = (*_SIAN, PEELING.name, WITNESSES.name, SMALL_EQUATIONS.name, *_LATE)
PEELING_FIRST = (PEELING.name, *_SIAN, WITNESSES.name, SMALL_EQUATIONS.name, *_LATE)
ELIMINATION_FIRST = (SMALL_EQUATIONS.name, *_SIAN, PEELING.name, WITNESSES.name, *_LATE)
