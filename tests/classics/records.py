"""The record of a mechanism and its answer, and the decorators that make one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache


@dataclass(frozen=True)
class Case:
    """`mobility` is of the first order, and `finite_mobility` that of the widest branch.

    `branches` holds the sorted dimensions, or None where they are not established. `cycle` says
    that there is one motion, of one freedom, which comes back to its start if it goes straight
    through its branch points. Idle spins count in both mobilities, but not in `branches`.
    """

    name: str
    family: str
    source: str
    mobility: int
    verdict: str
    finite_mobility: int
    branches: tuple | None
    cycle: bool
    draw: Callable = field(repr=False, compare=False)

    def build(self, digits=None, seed=0, rename=False):
        """The mechanism, placed by `seed` and then rounded to `digits` significant digits."""
        return self.draw().write(self.name, digits, seed, rename)


class Family:
    """Collects functions that return a drawing. A function's docstring is the case's source."""

    def __init__(self, name):
        self.name, self.cases = name, []

    def rigid(self):
        return self._case(0, "rigid", 0, (), False)

    def shaky(self, mobility):
        return self._case(mobility, "shaky", 0, (), False)

    def mobile(self, freedoms, idle=0):
        """A regular pose, with no cycle to close."""
        return self._case(freedoms + idle, "mobile", freedoms + idle, (freedoms,), False)

    def cyclic(self, mobility=1):
        """A pose on one closed curve."""
        return self._case(mobility, "mobile", 1, (1,), True)

    def singular(self, mobility, branches=None, widest=None):
        """A singular pose that moves. Give `widest` where the branches are not established."""
        return self._case(mobility, "mobile", widest or max(branches), branches, False)

    def _case(self, *answer):
        def add(draw):
            source = " ".join(draw.__doc__.split())
            self.cases.append(Case(draw.__name__, self.name, source, *answer, cache(draw)))
            return draw

        return add
