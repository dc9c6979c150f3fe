"""Remedies for whoever reads a page, and can pass no argument there."""

from __future__ import annotations

from mbkin._remedies import Wording

PAGE: Wording = {
    "hold": "to hold a coordinate, drive it with one value, such as {name} = {value:.9g}",
    "drive": "if it is meant to stay, drive it too",
    "give_time": "a motion with times has true ones",
    "list_branches": "the report of its analysis lists the others",
    "choose_side": "",
    "choose_inputs": "other coordinates can be chosen as inputs",
    "add_loads": "",
    "add_inertia": "a motion with times or rates adds inertia",
    "hold_in_pose": "to hold a coordinate, give it one value, such as {name} = {value:.9g}",
    "name_node": "the node can be {choices}",
    "limit_tilt": "name other actuators, or limit it to less than that each way",
    "other_pose": "first move it off that pose",
    "check_holds": "check those, or start from another pose",
    "set_limits": "give the model the true ones",
    **dict.fromkeys(
        ("choose_modes", "choose_pairs", "choose_axodes", "choose_steps", "choose_path"), ""
    ),
}
