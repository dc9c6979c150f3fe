"""OpenSim's constraints: couplings between coordinates, and joints that close loops."""

from __future__ import annotations

from mbkin._diagnostics import unknown_name
from mbkin.geometry._rigid import invert
from mbkin.readers.opensim._coordinates import Coordinates
from mbkin.readers.opensim._document import Document
from mbkin.readers.opensim._frames import Frames
from mbkin.readers.opensim._functions import Functions
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._forward_kinematics import place_links
from mbkin.readers.rig._joint_values import follow
from mbkin.readers.rig._rig import UNSUPPORTED, Connection, Frame, Link, Rig, closure

_KINDS = {
    "PointConstraint": "spherical",
    "WeldConstraint": "fixed",
    "ConstantDistanceConstraint": "rod",
}


def add_constraints(
    document: Document, frames: Frames, functions: Functions, coordinates: Coordinates
) -> None:
    rig, lines = document.rig, []
    for item in document.take(ending="Constraint"):
        name = item.get("name").strip()
        is_disabled = document.get(item, "isDisabled").flag()
        if not document.get(item, "isEnforced").flag(None, not is_disabled):
            rig.note_later("Left out, as the file does not enforce it", name or item.mention)
            document.skip(item)
        elif item.tag == "CoordinateCouplerConstraint":
            _add_coupler(document, item, functions, coordinates)
        elif item.tag == "PointOnLineConstraint":
            lines.append(_add_line(document, item, frames))
        elif item.tag in _KINDS:
            ends = [
                frames.at(
                    item, (f"body_{k}", f"frame{k}"), f"location_body_{k}", f"orientation_body_{k}"
                )
                for k in (1, 2)
            ]
            joint = closure(name, _KINDS[item.tag], ends[0], ends[1], item.source)
            if joint.kind == "rod":
                joint.length = float(document.get(item, "constant_distance").numbers(None, 1)[0])
            rig.connections.append(joint)
        else:
            rig.warn_later(UNSUPPORTED, item.mention)
            document.skip(item)
    if lines:
        _slide_to_points(rig, lines)


def _add_coupler(
    document: Document, item: Element, functions: Functions, coordinates: Coordinates
) -> None:
    given = document.get(item, "independent_coordinate_names")
    follower = document.get(item, "dependent_coordinate_name")
    names = [*given.text.split(), follower.require()]
    for name in names:
        if name.rpartition("/")[2] not in coordinates.joints:
            raise item.fault(unknown_name("coordinate", name, coordinates.joints))
    *leaders, joint = (coordinates.joints[name.rpartition("/")[2]] for name in names)
    function = functions.read(functions.within(item, "coupled_coordinates_function"))
    scale = document.get(item, "scale_factor").number(None, 1)
    if function is None or function.arguments not in (0, len(leaders)) or joint in leaders:
        document.rig.warn_later(UNSUPPORTED, f"{item.mention}, for its function")
    else:
        coordinates.tie(item.get("name").strip(), joint, leaders, function.times(scale), item)


def _add_line(document: Document, item: Element, frames: Frames) -> tuple[Connection, Frame]:
    """A slider carries a ball, which holds the point."""
    rig, name = document.rig, item.get("name").strip() or item.tag
    line = frames.at(item, ("line_body",), "point_on_line")
    point = frames.at(item, ("follower_body",), "point_on_follower")
    axis = document.get(item, "line_direction_vec").direction(None, 3)
    link = rig.add(Link(f"{name}:slider", item.source))
    ends = line.link, link, line.pose, IDENTITY
    slider = Connection(f"{name}:slide", "prismatic", *ends, (axis,), item.source)
    ball = closure(name, "spherical", Frame(link, IDENTITY), point, item.source)
    rig.connections += [slider, ball]
    return slider, point


def _slide_to_points(rig: Rig, lines: list[tuple[Connection, Frame]]) -> None:
    follow(rig, ())
    poses = place_links(rig)[0]
    for slider, point in lines:
        seen = invert(poses[slider.b]) @ poses[point.link] @ point.pose
        rig.values[slider, 0] = float(slider.axes[0] @ seen[:3, 3])
