"""Read SDF, the format of Gazebo."""

from __future__ import annotations

from mbkin.geometry._rigid import move_point
from mbkin.readers.parsing._options import checked_flag, pick
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._joint_limits import add_written_limits
from mbkin.readers.rig._rig import FORCES_IGNORED, Coordinate, Link, Rig, coordinate_name
from mbkin.readers.rig.schemas._check import check_schema
from mbkin.readers.sdf._includes import NEWEST, Includes, read_version
from mbkin.readers.sdf._joints import MODEL
from mbkin.readers.sdf._models import Models


def read_sdf(
    root: Element, /, *, floating: object = False, world: object = 0, equal_limits: object = "free"
) -> Rig:
    floats = checked_flag(floating, "floating")
    tops = root.all("world") or root.all("model")
    if not tops:
        raise root.fault("there is no <model> and no <world>")
    top = tops[pick(world, tops[0].tag, [element.get("name") for element in tops])]
    rig = Rig(top.get("name").strip() or root.path.stem, root.path)
    includes = Includes(rig)
    expanded = includes.expand(top)
    models = Models(rig, includes)
    model = models.read(expanded, read_version(root))
    missing = [element.child("uri").text for element in includes.missing]
    if not rig.links:
        cause = f"; {missing[0]!r} is no SDF or URDF file that can be read here" if missing else ""
        raise top.fault(f"there is no <link>{cause}")
    check_schema(rig, root, "sdf")
    check_schema(rig, expanded, top.tag)
    if top.child("static").flag():
        models.static.update(model.links)
    models.add_plugins()
    _merge_grounds(rig, model.grounds)
    _fix_static(rig, models.static)
    add_written_limits(rig, [each for r in models.readers for each in r.limits], equal_limits)
    _start_at(rig, models.states)
    canonical = [link for link in model.links if link is model.frames[MODEL].link]
    rig.anchor([*canonical, *model.links], floats)
    graph = rig.graph()
    for reader in models.readers:
        reader.add_gearboxes(graph)
    rig.warn("Includes that are not SDF or URDF files on this machine are left out", missing)
    rig.warn("Left out with those includes", [joint.mention for joint in models.stranded])
    others = [each for each in root.all("world", "model") if each is not top]
    rig.warn("Not read (the option world chooses)", [each.mention for each in others])
    _note_version(root, rig)
    rig.note(FORCES_IGNORED)
    return rig


def _start_at(rig: Rig, states: dict[Coordinate, float]) -> None:
    free = {key: value for key, value in states.items() if key[0].kind != "fixed"}
    rig.note("Started at their <model_state>", map(coordinate_name, free))
    rig.values = free | rig.values


def _merge_grounds(rig: Rig, grounds: list[Link]) -> None:
    """Each model's stand-in for the world has its place now, and the ground takes over."""
    stand_ins = set(grounds)
    for joint in rig.connections:
        if joint.a in stand_ins:
            joint.a, joint.frame_a = rig.ground, joint.a.pose @ joint.frame_a
        if joint.b in stand_ins:
            joint.b, joint.frame_b = rig.ground, joint.b.pose @ joint.frame_b
    for link in grounds:
        rig.ground.marks |= {name: move_point(link.pose, p) for name, p in link.marks.items()}


def _fix_static(rig: Rig, static: set[Link]) -> None:
    still = {rig.ground, *static}
    frozen = [joint for joint in rig.connections if {joint.a, joint.b} <= still]
    rig.note(
        "Locked, as their model is <static>",
        [j.name for j in frozen if j.kind != "fixed" and j.name],
    )
    rig.connections = [joint for joint in rig.connections if not {joint.a, joint.b} <= still]
    for joint in frozen:
        joint.kind = "fixed"
    for link in rig.links:
        if link in static:
            rig.weld_to_ground(link)


def _note_version(root: Element, rig: Rig) -> None:
    if not root.get("version").strip():
        rig.note("The file gives no version, so the newest frame rules of SDF are used.")
    elif read_version(root) < (1, 4):
        rig.note("The file is older than SDF 1.4, and is read by the rules of 1.4.")
    elif read_version(root) > NEWEST:
        known = ".".join(map(str, NEWEST))
        rig.note(f"The file is newer than SDF {known}, and is read by its rules.")
