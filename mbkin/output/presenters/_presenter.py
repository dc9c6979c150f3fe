"""What a presenter gives, and which one belongs to a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

from mbkin._diagnostics import Diagnostic
from mbkin._errors import InputError
from mbkin._result import Result
from mbkin.analysis._analysis import Analysis
from mbkin.equations._tables import Tables
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import MotionError
from mbkin.output.document._blocks import Blocks
from mbkin.output.files._csv import Rows
from mbkin.output.presenters.common._selection import Data, Limits
from mbkin.solver.rank._ranked import Ranked, tables_of

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices, Modes, Pairs
    from mbkin.output.scene._scene import Scene

Subject = TypeVar("Subject")
Progress: TypeAlias = Callable[[float], None]

# By the name of a result's class. Each is imported on first use, so that no result waits for all.
_PRESENTERS = {
    "Mechanism": "analysis._presenters.MechanismPresenter",
    "Analysis": "analysis._presenters.AnalysisPresenter",
    "Mode": "analysis._presenters.ModePresenter",
    "Modes": "analysis._presenters.ModesPresenter",
    "SelfStress": "analysis._stress.StressPresenter",
    "Fit": "_fit.FitPresenter",
    "Clearance": "_clearance.ClearancePresenter",
    "ScrewSystem": "_screw_system.ScrewSystemPresenter",
    "Screw": "_screws.ScrewPresenter",
    "Motion": "poses._motion.MotionPresenter",
    "MotionError": "poses._motion.StopPresenter",
    "Poses": "poses._poses.PosesPresenter",
    "Assemblies": "poses._assemblies.AssembliesPresenter",
    "Forces": "statics._forces.ForcesPresenter",
    "Sensitivity": "statics._sensitivity.SensitivityPresenter",
    "StackUp": "statics._stack_up.StackUpPresenter",
    "InfluenceLine": "statics._influence.InfluencePresenter",
    "Workspace": "_workspace.WorkspacePresenter",
    "Track": "_track.TrackPresenter",
    "Snapped": "_snap.SnapPresenter",
}


@dataclass(frozen=True)
class Listing:
    """The options of `report`. `stop` is what cut short the motion on which a result rests."""

    verdict: bool = True
    bodies: Sequence[str] | None = None
    modes: Modes = None
    pairs: Pairs = None
    frames: bool = False
    singularities: bool = True
    coordinates: Sequence[str] | None = None
    jacobian: tuple[str, str] | None = None
    stop: MotionError | None = None

    def require_only_bodies(self, subject: object) -> None:
        others = self.modes, self.pairs, self.coordinates, self.jacobian
        if self.frames or any(each is not None for each in others):
            raise InputError(f"the report of a {type(subject).__name__} takes only bodies and full")


class Forms(NamedTuple):
    """`gather` gives the data with its "diagnostics", and `write` the document of that data."""

    gather: Callable[[Limits], Data]
    write: Callable[[Data, Limits], Blocks]


@dataclass(frozen=True)
class Page:
    """The `scenes` of a web page, under a `summary` and its `evidence`.

    It gives the verdict of `analysis`, if it has one. `assumed` are the result's notes.
    """

    scenes: list[Scene]
    summary: str
    assumed: Sequence[Diagnostic] = ()
    analysis: Analysis | None = None
    evidence: str = ""
    key: Sequence[str] = ()


class Presenter(Generic[Subject]):
    """A kind of result overrides the forms that it has. The others are refused."""

    # Only a table with this in its header is replaced.
    MARK: ClassVar[bytes] = b""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject

    def report(self, options: Listing) -> Forms:
        raise InputError(f"{self.subject!r} is nothing to report on; mbkin.load reads a model")

    def rows(self, progress: Progress) -> Rows:
        """Its CSV file."""
        raise InputError(f"a {type(self.subject).__name__} has no table")

    def scene(self, choices: Choices) -> Scene:
        raise InputError(
            f"give a Mechanism, an Analysis or a Motion, not {type(self.subject).__name__}; "
            "mbkin.load reads a model. Modes, assemblies, workspaces, forces, self-stresses, "
            "influence lines, screw systems, tracks, fits, clearances and screws can be drawn too"
        )

    def figure(self, choices: Choices, *, is_film: bool) -> Scene:
        return self.scene(choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        return Page([self.scene(choices)], "")

    def model(self) -> Tables | Mechanism | None:
        """What a notebook takes the name and the size from, if anything."""
        return tables_of(self.subject) if isinstance(self.subject, Ranked) else None

    def headline(self) -> str:
        """For a notebook; empty if there is nothing to show."""
        return ""

    def diagnostics(self) -> list[Diagnostic]:
        return self.subject.diagnostics if isinstance(self.subject, Result) else []

    def thumbnail(self) -> Scene | None:
        from mbkin.output.scene._choices import Choices

        return self.figure(Choices(), is_film=False)

    def summary(self) -> Blocks:
        """A few short tables for a notebook."""
        return []


def presenter_of(subject: Any) -> Presenter[Any]:
    for kind in type(subject).__mro__:
        if kind.__module__.startswith("mbkin.") and kind.__name__ in _PRESENTERS:
            module, _, name = _PRESENTERS[kind.__name__].rpartition(".")
            found: type[Presenter[Any]] = getattr(import_module(f"{__package__}.{module}"), name)
            return found(subject)
    return Presenter(subject)
