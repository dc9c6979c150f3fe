"""What becomes of every element and attribute of MJCF. One that is not here is warned of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from mbkin.readers.mjcf._document import ACTUATORS, Document
from mbkin.readers.mjcf._layout import GROUPS
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Rig


class Fate(Enum):
    READ = auto()
    # It changes neither motion nor mass: looks, contacts, sensors, the solver's settings.
    HARMLESS = auto()
    # A force, which the model gets only from its user. A note lists these.
    FORCE = auto()
    WARNED = auto()


@dataclass(frozen=True)
class Rule:
    """An element that is not read shares its `fate` with all that is in it."""

    fate: Fate
    attributes: Mapping[str, Fate] = field(default_factory=dict)
    children: dict[str, Rule] = field(default_factory=dict)


def _read(read: str = "", harmless: str = "", force: str = "", /, **children: Rule) -> Rule:
    fates = zip((read, harmless, force), (Fate.READ, Fate.HARMLESS, Fate.FORCE), strict=True)
    return Rule(Fate.READ, {key: fate for keys, fate in fates for key in keys.split()}, children)


_HARMLESS, _FORCE, _WARNED = Rule(Fate.HARMLESS), Rule(Fate.FORCE), Rule(Fate.WARNED)
_POSE = "pos quat axisangle euler xyaxes zaxis"
_SOFTNESS = "solimp solref"
_DRIVEN = (
    "group user solimpfriction solimplimit solreffriction solreflimit actuatorfrclimited "
    "actuatorfrcrange"
)
_PASSIVE = "damping frictionloss margin springyield stiffness"

_JOINT = _read(
    "name class type pos axis ref range limited armature",
    f"{_DRIVEN} springref actuatorgravcomp",
    f"{_PASSIVE} springdamper",
)
_GEOM = _read(
    f"name class type size fromto {_POSE} mesh fitscale mass density shellinertia group rgba "
    "material",
    f"{_SOFTNESS} adhesion castshadow conaffinity condim contype fluidcoef fluidshape "
    "friction gap hfield margin priority solmix surfacevel user",
    plugin=_HARMLESS,
)
_SITE = _read(f"name class fromto {_POSE}", "type size mesh group material rgba user")
_MESH = _read(
    "name class file scale refpos refquat vertex face builtin params material inertia maxhullvert",
    "content_type facetexcoord normal smoothnormal texcoord",
    plugin=_HARMLESS,
)
_TENDON = (
    "name class limited range armature",
    f"{_DRIVEN} material rgba width springlength tensionref",
    _PASSIVE,
)
_BODY = _read(
    f"name childclass mocap {_POSE}",
    "fuse simple sleep user",
    "gravcomp",
    inertial=_read(f"mass diaginertia fullinertia {_POSE}"),
    joint=_JOINT,
    freejoint=_read("name align", "group"),
    geom=_GEOM,
    site=_SITE,
    attach=_read("model body frame prefix"),
    camera=_HARMLESS,
    light=_HARMLESS,
    plugin=_WARNED,
    composite=_WARNED,
    flexcomp=_WARNED,
)
_BODY.children.update(
    body=_BODY,
    frame=_read(f"name class childclass {_POSE}"),
    replicate=_read("count offset euler sep class childclass", "name prefix"),
)
_DEFAULT = _read(
    "class",
    joint=_JOINT,
    geom=_GEOM,
    site=_SITE,
    mesh=_MESH,
    equality=_read("active", _SOFTNESS),
    tendon=_read(*_TENDON),
    **dict.fromkeys(("material", "texture", "camera", "light", "pair", "flex"), _HARMLESS),
    **dict.fromkeys(ACTUATORS, _HARMLESS),
)
_DEFAULT.children["default"] = _DEFAULT
# Some of the harmless attributes of <compiler>, <option> and <flag> are of earlier versions only.
MUJOCO = _read(
    "model",
    compiler=_read(
        "angle eulerseq coordinate autolimits conflict alignfree assetdir meshdir strippath "
        "inertiafromgeom inertiagrouprange settotalmass boundmass boundinertia balanceinertia "
        "exactmeshinertia fitaabb",
        "convexhull discardvisual fusestatic passthrough savecanonical "
        "savecompiled saveinertial texturedir usethread",
        lengthrange=_HARMLESS,
    ),
    option=_read(
        "",
        "actuatorgroupdisable apirate ccd_iterations ccd_tolerance collision cone fricmix impratio "
        "integrator iterations jacobian ls_iterations ls_tolerance magnetic mpr_iterations "
        "mpr_tolerance noslip_iterations noslip_tolerance o_friction o_margin o_solimp o_solref "
        "sdf_initpoints sdf_iterations sleep_tolerance solmix solver timestep tolerance",
        "gravity density viscosity wind",
        flag=_read(
            "constraint equality limit",
            "actuation autoreset clampctrl contact damper diagexact energy eulerdamp filterparent "
            "frictionloss fwdinv gravity invdiscrete ipc island midphase multiccd nativeccd "
            "override passive primalnoslip refsafe sensor sensornoise sleep speculative spring "
            "warmstart",
        ),
    ),
    default=_DEFAULT,
    asset=_read(
        mesh=_MESH,
        model=_read("name file", "content_type"),
        **dict.fromkeys(("material", "texture", "hfield", "skin"), _HARMLESS),
    ),
    worldbody=_read(**_BODY.children),
    deformable=_read(flex=_WARNED, skin=_HARMLESS),
    # A tendon that wraps or has pulleys is warned of where its length would count.
    tendon=_read(
        fixed=_read(*_TENDON, joint=_read("joint coef")),
        spatial=_read(*_TENDON, site=_read("site", "capstan"), geom=_HARMLESS, pulley=_HARMLESS),
    ),
    equality=_read(
        connect=_read("name class active body1 body2 site1 site2 anchor", _SOFTNESS),
        weld=_read(
            "name class active body1 body2 site1 site2 anchor relpose torquescale", _SOFTNESS
        ),
        joint=_read("name class active joint1 joint2 polycoef", _SOFTNESS),
        tendon=_read("name class active tendon1 tendon2 polycoef", _SOFTNESS),
        **dict.fromkeys(("flex", "flexvert", "flexstrain", "distance"), _WARNED),
    ),
    keyframe=_read(key=_read("name qpos mpos mquat", "time qvel act ctrl plastic")),
    actuator=_FORCE,
    **dict.fromkeys(
        ("size", "statistic", "visual", "extension", "contact", "sensor", "custom"), _HARMLESS
    ),
)
_INCLUDE = _read("file")
# These would change the mechanism, so a section that is not read must not hide one.
_MISPLACED = {*GROUPS, "worldbody", "attach", "joint", "freejoint", "equality", "connect", "weld"}
_NAMESPACES = ("xmlns", "xsi:")


def review(rig: Rig, documents: Iterable[Document], in_bodies: Iterable[Element]) -> None:
    """Say what is left out. `in_bodies` are those elements of the body trees that are in use."""
    waiting = []
    for document in documents:
        waiting += [(document.root, MUJOCO), *((each, _INCLUDE) for each in document.includes)]
    waiting += [(element, _BODY.children.get(element.tag, _WARNED)) for element in in_bodies]
    waiting.reverse()
    unknown: list[str] = []
    cosmetic: list[str] = []
    unread, forces = [], set()
    while waiting:
        element, rule = waiting.pop()
        if rule.fate is Fate.WARNED:
            unread.append(element.mention)
        elif rule.fate is not Fate.READ:
            unread += [each.mention for each in element.descendants() if each.tag in _MISPLACED]
            if rule.fate is Fate.FORCE and element.children:
                forces.add(f"<{element.tag}>")
        else:
            for key, value in element.attributes.items():
                fate = rule.attributes.get(key)
                if fate is None and not key.startswith(_NAMESPACES):
                    (cosmetic if rule is _MESH else unknown).append(f"{key} of {element.mention}")
                elif fate is Fate.FORCE and value.strip("-+0. "):
                    forces.add(key)
            if element.tag not in (*GROUPS, "worldbody"):
                children = reversed(element.children)
                waiting += [(child, rule.children.get(child.tag, _WARNED)) for child in children]
    rig.warn(UNSUPPORTED, unread)
    rig.warn("Unknown attributes are left out, so the answer may differ", unknown)
    rig.note("Unknown attributes of meshes are left out", cosmetic)
    rig.note("Forces come from the masses and the loads that you add, and not from", sorted(forces))
