"""What a user can do about a diagnostic, as data, and its words for someone who writes Python.

The command line and the page each have a wording of their own, for the actions that their users
take in another way.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Wording: TypeAlias = Mapping[str, str]

# For each action, a clause in which the remedy's fields are filled in.
PYTHON: Wording = {
    "near_name": "did you mean {name!r}?",
    "known_names": "choose from {names}",
    "draw_nearer": "check the lengths and axes in its loop, or draw the bodies nearer to their "
    "places{fewer}",
    "check_loop": "check the lengths and axes in its loop{fewer}",
    "tolerance": "if the numbers are rounded, a tolerance of {tolerance:g} {effect}",
    "accept_drives": "if they are rounded, a tolerance of {tolerance:g} takes them",
    "free_motion": "a tolerance of {tolerance:g} frees {effect}",
    "name_tolerance": "if the geometry is rounded, name a tolerance",
    "larger_budget": "a larger budget goes on",
    "give_values": "give {what}",
    "hold": "to hold a coordinate, give it one value, as in {{{name!r}: {value:.9g}}}",
    "hold_in_pose": "to hold a coordinate, give it one value, as in --at {name}={value:.9g}",
    "drive": "if it is meant to stay, drive it, as in {{{name!r}: 0}}",
    "give_time": "give time= for true ones",
    "list_branches": "branches() lists the others",
    "choose_side": "to choose, give a joint's direction, as in branch={{'name': -1}}",
    "choose_inputs": "inputs= chooses other coordinates",
    "name_actuators": "add a support there, or name the real actuators as inputs",
    "add_loads": "add force(), moment(), gravity() or spring()",
    "add_inertia": "give the motion a time or rates to add inertia",
    "name_node": "with node=, name {choices}",
    "set_limits": "give the true ones with m.limit or limit=",
    "limit_tilt": "name other actuators with inputs=, or limit it to less than that each way, "
    "with m.limit or limit=",
    "other_pose": "first move it off that pose, with at=",
    "check_holds": "check those, or start from another pose with at=",
    "choose_modes": 'modes= takes a count, a list or "all"',
    "choose_pairs": 'pairs= takes a list or "all"',
    "choose_axodes": "axodes= takes a list of bodies or pairs",
    "choose_path": "path= chooses one",
    "choose_steps": "step= takes others",
    "overwrite": "choose another name, or give overwrite=True to replace it",
}


@dataclass(frozen=True)
class Remedy:
    """What to do: the name of an `action`, and the `fields` that say with what."""

    action: str
    fields: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return clause(self, PYTHON)


def do(action: str, **fields: Any) -> Remedy:
    return Remedy(action, fields)


def clause(remedy: Remedy, wording: Wording) -> str:
    return wording.get(remedy.action, PYTHON[remedy.action]).format(**remedy.fields)
