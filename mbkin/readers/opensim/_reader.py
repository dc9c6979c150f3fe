"""Read .osim, the format of OpenSim."""

from __future__ import annotations

from pathlib import Path

import networkx as nx

from mbkin.readers.opensim._constraints import add_constraints
from mbkin.readers.opensim._coordinates import Coordinates
from mbkin.readers.opensim._document import Document
from mbkin.readers.opensim._frames import Frames
from mbkin.readers.opensim._functions import Functions
from mbkin.readers.opensim._joints import Joints
from mbkin.readers.opensim._shapes import add_shapes
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.rig._rig import Rig


def read_opensim(path: Path, /, *, unlock: object = False) -> Rig:
    rig = Rig(path.stem, path, up="y")
    document = Document(rig)
    rig.name = document.model.get("name").strip() or rig.name
    frames, functions = Frames(document), Functions(document)
    if not rig.links:
        raise document.model.fault("there is no <Body> besides the ground")
    coordinates = Coordinates(document, functions)
    joints = Joints(document, frames, functions, coordinates)
    for item in document.take(ending="Joint"):
        joints.add(item)
    held = nx.node_connected_component(rig.graph(), rig.ground)
    loose = [link.name for link in frames.bodies.values() if link not in held]
    rig.note("Left floating, as no joint leads to the ground", loose)
    add_constraints(document, frames, functions, coordinates)
    coordinates.lock(unlock)
    # A weld or a constraint may be called as a coordinate is, which then keeps the name.
    for joint in rig.connections:
        if joint.name and coordinates.joints.get(joint.name) is not joint:
            joint.name = coordinates.names.new(joint.name)
    rig.digits = printed_digits(frames.printed)
    add_shapes(document, frames)
    document.review()
    return rig
