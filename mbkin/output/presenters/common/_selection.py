"""What a report lists, and where it stops, so that its cost stays linear in the model's size."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from mbkin._errors import InputError
from mbkin.analysis._analysis import Analysis
from mbkin.geometry._screws import Screw
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.motion._pose_set import PoseSet
from mbkin.motion.steps._events import Singularity
from mbkin.solver.rank._ranked import tables_of

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Pairs

Data: TypeAlias = dict[str, Any]
Item = TypeVar("Item")


class Limits(NamedTuple):
    """The lengths of lists. What the user names is never cut."""

    bodies: int  # in one mode
    rows: int  # modes times bodies
    findings: int  # loops, releases, singularities
    names: int
    measures: int  # and limits, and in the text the inputs of a Jacobian
    explained: int  # the redundancy up to which loops and releases are worked out
    searched: int  # the bodies up to which a pose is searched for singularities
    numbers: int  # steps times curves, of each kind
    details: bool = True  # joint rates, displacements, and values at every step


_ALL = sys.maxsize
DATA = Limits(
    bodies=5000,
    rows=20_000,
    findings=2000,
    names=_ALL,
    measures=2000,
    explained=2000,
    searched=1000,
    numbers=200_000,
)
TEXT = DATA._replace(
    bodies=8, rows=16, findings=6, names=8, measures=12, numbers=_ALL, details=False
)
FULL = Limits(_ALL, _ALL, _ALL, _ALL, _ALL, _ALL, _ALL, _ALL)


class Selection(NamedTuple):
    """`bodies` is None if the user named none. `jacobian` is a body and a node."""

    bodies: list[str] | None
    pairs: list[tuple[str, str]]
    frames: bool
    jacobian: tuple[str, str] | None

    @classmethod
    def of(
        cls,
        subject: Analysis | PoseSet,
        bodies: Sequence[str] | None,
        pairs: Pairs,
        frames: bool,
        jacobian: Sequence[str] | None = None,
    ) -> Selection:
        mechanism, names = subject.mechanism, subject.body_names
        place = None if jacobian is None else checked_place(mechanism, jacobian)
        if bodies is not None:
            given = [bodies] if isinstance(bodies, str) else bodies
            found = (
                store_of(mechanism).get("body", name, "bodies", InputError).name for name in given
            )
            bodies = list(dict.fromkeys(found))
        if pairs is None:
            return cls(bodies, [], frames, place)
        from mbkin.output.scene._choices import choose_pairs
        from mbkin.output.scene.mechanism._skeleton import Skeleton

        rows = choose_pairs(Skeleton(tables_of(subject)), pairs, [])
        return cls(bodies, [(names[body], names[other]) for body, other in rows], frames, place)


def checked_place(mechanism: Mechanism, given: Sequence[str]) -> tuple[str, str]:
    """The body and the node of a Jacobian."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f'jacobian takes a body and a node, as in ("arm", "tip"), not {given!r}')
    body = store_of(mechanism).get("body", given[0], "jacobian", InputError)
    return body.name, store_of(mechanism).get("node", given[1], "jacobian", InputError).name


class Cuts(dict[str, dict[str, int]]):
    """Which lists were cut: for each key, how many items are `listed`, `of` how many."""

    def note(self, key: str, listed: int, total: int) -> None:
        if listed < total:
            self[key] = {"listed": listed, "of": total}

    def first(self, key: str, items: Sequence[Item], most: int) -> list[Item]:
        self.note(key, most, len(items))
        return list(items[:most])


def model_data(subject: Analysis | PoseSet) -> Data:
    mechanism = subject.mechanism
    return {
        "name": mechanism.name,
        "dim": mechanism.dim,
        "bodies": len(subject.body_names) - 1,
        "joints": len(mechanism.joints),
        "couplings": len(mechanism.couplings),
        "gears": len(mechanism.gears),
        "size": subject.size,
        "tolerance": subject.tolerance,
    }


def screw_data(screws: Screw) -> list[Data]:
    """A batch as records. A translation has neither point nor pitch, and rest no direction."""
    columns = screws.kind, screws.direction, screws.point, screws.pitch, screws.magnitude
    return [
        {
            "kind": kind,
            "direction": None if kind == "rest" else direction,
            "point": point if kind in ("rotation", "screw") else None,
            "pitch": pitch if kind in ("rotation", "screw") else None,
            "magnitude": magnitude,
        }
        for kind, direction, point, pitch, magnitude in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def singularity_data(found: Sequence[Singularity]) -> list[Data]:
    fields = "kind", "step", "drive", "body", "direction", "point", "pitch", "description"
    return [{field: getattr(singularity, field) for field in fields} for singularity in found]
