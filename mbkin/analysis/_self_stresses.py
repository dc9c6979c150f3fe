"""The self-stresses of an analysis as numbers, each made when it is read."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._display import Displayable
from mbkin._types import Floats
from mbkin.analysis._carried import Carried
from mbkin.analysis._lazy import LazySequence
from mbkin.analysis._members import Members
from mbkin.analysis._reactions import Reactions
from mbkin.analysis._redundancy import Stresses, echelon
from mbkin.equations._transmission import Transmission
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._ranked import Ranked
from mbkin.sparse._groups import bounds

# Of loads within this share of the greatest, the first sets the sign, so that round-off does not.
_EQUAL = 1e-9


class SelfStress(Reactions, Ranked, Displayable):
    """Joint forces that are in equilibrium without any load, from `Analysis.self_stresses`.

    It is scaled so that its greatest rod force is a tension of one. If no rod takes part, its
    greatest force is one, or else its greatest moment. `Analysis.prestress` has the sign that
    stiffens instead.

    Examples
    --------
    Two bars in line pull on each other:

    >>> import mbkin
    >>> m = mbkin.Mechanism("taut", dim=2)
    >>> middle = m.particle("middle", (0, 0))
    >>> bars = [m.rod("ground", middle, at_a=(x, 0)) for x in (-1, 2)]
    >>> [round(mbkin.analyze(m).self_stresses[0].tension(bar), 6) for bar in bars]
    [1.0, 1.0]
    """

    def __init__(self, rank: Rank, carried: Carried) -> None:
        Ranked.__init__(self, rank)
        super().__init__(carried, single=True)

    def __repr__(self) -> str:
        return f"<SelfStress of {self._tables.name!r}>"


class SelfStresses(LazySequence[SelfStress]):
    """A basis, block by block. In a small block, each has a constraint that no other loads."""

    def __init__(self, stresses: Stresses) -> None:
        self._stresses, self._rank = stresses, stresses.rank
        counts = [self._rank.stresses(factor) for factor in stresses.factors]
        self._starts = bounds(np.array(counts, np.intp))
        self._latest: tuple[int, Floats] | None = None

    def __len__(self) -> int:
        return int(self._starts[-1]) + len(self._stresses.bare_rows)

    def __repr__(self) -> str:
        return f"<{len(self)} self-stresses>"

    def _missing(self, index: int) -> str:
        return f"there is no self-stress {index}: there are {len(self)}"

    def _make(self, index: int) -> SelfStress:
        return self._from_multipliers(self._multipliers(index), False)

    def _from_multipliers(self, multipliers: Floats, keep_sign: bool) -> SelfStress:
        (members, transmission), closure = self._carriers, self._rank.closure
        pose = closure.reference
        sent, meshes = transmission.sent(pose, multipliers), closure.mesh_loads(pose, multipliers)
        wrenches, tensions = members.carried(closure, pose, sent, meshes=meshes)
        scale = self._scale(wrenches, tensions)
        scale = abs(scale) if keep_sign else scale
        wrenches, tensions = (each[None, None] / scale for each in (wrenches, tensions))
        points = members.points(closure, pose)[None] if members.has_contacts else None
        carried = Carried(members, wrenches, tensions, np.zeros(1), points=points)
        return SelfStress(self._rank, carried)

    @cached_property
    def _carriers(self) -> tuple[Members, Transmission]:
        return Members(self._rank.system), Transmission(self._rank.closure)

    def _multipliers(self, index: int) -> Floats:
        stresses, multipliers = self._stresses, np.zeros(self._rank.equations.shape[0])
        block = int(self._starts.searchsorted(index, "right")) - 1
        place = index - self._starts[block]
        if block == len(stresses.factors):
            multipliers[stresses.bare_rows[place]] = 1
        elif stresses.is_small(factor := stresses.factors[block]):
            if self._latest is None or self._latest[0] != block:
                self._latest = block, echelon(stresses.basis(factor))
            multipliers[factor.layout.rows] = self._latest[1][:, place]
        else:
            # As many as there are, taken at random, are a basis too, and need no memory.
            noise = np.random.default_rng(index).standard_normal((factor.shape[0], 1))
            multipliers[factor.layout.rows] = factor.unreachable(noise)[:, 0]
        return multipliers

    def _scale(self, wrenches: Floats, tensions: Floats) -> float:
        """The greatest tension, force or moment: of the first of these kinds that is there."""
        reach, size = self._carriers[0].reach, self._rank.system.tables.size
        for values, weights, unit in (
            (tensions, reach, size),
            (wrenches[:, 3:].ravel(), reach.repeat(3), size),
            (wrenches[:, :3].ravel(), 1.0, 1.0),
        ):
            if np.abs(values * weights).max(initial=0.0) > self._stresses.clear:
                sizes = np.abs(values)
                return float(values[np.argmax(sizes >= sizes.max() * (1 - _EQUAL))]) / unit
        return 1.0


def with_sign_kept(basis: SelfStresses, multipliers: Floats) -> SelfStress:
    return basis._from_multipliers(multipliers, True)  # noqa: SLF001
