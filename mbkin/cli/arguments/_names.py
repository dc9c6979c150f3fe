"""What a name on the command line, or over a column, stands for in a model."""

from __future__ import annotations

from mbkin._errors import InputError, as_input_error, concerning
from mbkin.cli.arguments._body_poses import pose_advice, pose_part
from mbkin.cli.arguments._values import Quantities, once_each
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kinds import kind_of
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.drives._driven_poses import ORIGIN
from mbkin.output.scene.readings._driven import is_coordinate


def is_known(mechanism: Mechanism, name: str) -> bool:
    return is_coordinate(mechanism, name) or pose_part(mechanism, name) is not None


def names_angle(mechanism: Mechanism, name: str) -> bool:
    """Whether one coordinate, or one part of a body's pose, is an angle. Refuses other names."""
    if part := pose_part(mechanism, name):
        return not part[1].startswith(ORIGIN)
    joint = mechanism.joints.get(name)
    if joint and len(own := kind_of(joint).labels(mechanism.dim)) > 1:
        choices = ", ".join(f"{name}.{label}" for label in own)
        raise InputError(f"joint {name!r} has several coordinates; name one of {choices}")
    if not joint and name not in mechanism.measures and name in mechanism.nodes:
        raise InputError(f"{name!r} is a node; name one of its coordinates, such as {name}.x")
    if not is_coordinate(mechanism, name) and (advice := pose_advice(mechanism, name)):
        raise InputError(f"there is no coordinate {name!r}: {advice}")
    return is_angle(mechanism, name)


def by_name(mechanism: Mechanism, given: list[Quantities]) -> dict[str, list[float]]:
    """The values in radians or lengths."""
    return once_each((q.name, q.values(names_angle(mechanism, q.name))) for q in given)


def coordinate_names(mechanism: Mechanism, words: list[str] | None) -> list[str] | None:
    """Commas separate names too, unless they are part of one."""

    def split(word: str) -> list[str]:
        return word.split(",") if "," in word and not is_coordinate(mechanism, word) else [word]

    return words and [name for word in words for name in split(word)]


def set_limits(mechanism: Mechanism, given: list[Quantities]) -> None:
    """Those of `--limit`, in place of the model's own."""
    for name, (low, high) in by_name(mechanism, given).items():
        with concerning("--limit", InputError), as_input_error():
            mechanism.limit(name, low, high)
