"""Remedies for someone at the command line."""

from __future__ import annotations

from mbkin._remedies import Wording

COMMAND: Wording = {
    "tolerance": "if the numbers are rounded, --tolerance {tolerance:g} {effect}",
    "accept_drives": "if they are rounded, --tolerance {tolerance:g} takes them",
    "free_motion": "--tolerance {tolerance:g} frees {effect}",
    "name_tolerance": "if the geometry is rounded, name a --tolerance",
    "larger_budget": "a larger --budget goes on",
    "give_values": "give {what}, with --drive NAME=VALUE",
    "hold": "to hold a coordinate, give it one value, as in --drive {name}={value:.9g}",
    "drive": "if it is meant to stay, drive it, as in --drive {name}=0",
    "give_time": "give a --drive-file with a time column for true ones",
    "list_branches": "mbkin analyze lists the others, and --branch takes one",
    "choose_side": "to choose, draw the model a little to one side of it",
    "choose_inputs": "--inputs chooses other coordinates",
    "name_actuators": "add a support there, or name the real actuators with --inputs",
    "add_loads": "give --gravity, --force or --moment, or add loads to its file",
    "add_inertia": "--rate, or a --drive-file with a time column, adds inertia",
    "name_node": "with --node, name {choices}",
    "set_limits": "give the true ones with m.limit or --limit",
    "limit_tilt": "name other actuators with --inputs, or limit it to less than that each way, "
    "with m.limit or --limit",
    "other_pose": "first move it off that pose, with --at",
    "check_holds": "check those, or start from another pose with --at",
    "choose_modes": "choose with --mode or --modes",
    "choose_pairs": "choose with --pair or --pairs",
    "choose_axodes": "choose with --axodes",
    "choose_path": "--path chooses one",
    "choose_steps": "choose with --step",
    "overwrite": "choose another name, or give --overwrite to replace it",
}
