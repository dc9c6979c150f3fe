"""What becomes of each prim type, API and attribute of UsdPhysics, PhysX, Newton and MuJoCo.

Each is read, harmless or warned of. One of these families that is not listed is warned of.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from mbkin.readers.rig._rig import UNSUPPORTED, Rig
from mbkin.readers.usd._prims import Prim, Stage

READ, HARMLESS, WARNED = "read", "harmless", "warned"
GEARS = "PhysxPhysicsGearJoint", "PhysxPhysicsRackAndPinionJoint"
JOINTS = tuple(
    f"Physics{kind}Joint"
    for kind in ("", "Fixed", "Revolute", "Prismatic", "Spherical", "Distance")
)
STATES = "PhysicsJointStateAPI", "JointStateAPI"

# Patterns of whole names. The first that fits decides.
_SCHEMAS = (
    (READ, "|".join((*JOINTS, *GEARS, *STATES))),
    (READ, "Physics(RigidBody|Mass|Collision|Material|Limit|ArticulationRoot)API"),
    (READ, "Physx(MimicJoint|PhysicsDistanceJoint)API|Newton(Mimic|Mass|ArticulationRoot)API"),
    (READ, "(Newton|Mjc)SiteAPI|Mjc(Joint|Equality(|Joint|Connect|Weld))API"),
    # Contacts and materials
    (HARMLESS, r"Physics(CollisionGroup|FilteredPairsAPI)|\w*(Collision|Material)API"),
    (HARMLESS, r"Physx(ContactReport|Trigger|TriggerState|CookedData|\w*SurfaceVelocity)API"),
    # Drives, springs and other forces
    (HARMLESS, "PhysicsDriveAPI|Physx(Force|DrivePerformanceEnvelope)API|MjcTendon"),
    (HARMLESS, r"(Newton|Mjc)Actuator\w*|Newton\w*(Control|Clamping)(Base)?API"),
    # Settings of a solver or a viewer
    (HARMLESS, r"PhysicsScene|\w*Scene\w*API|MjcKeyframe|MjcImageableAPI|PhysxCamera\w*"),
    (HARMLESS, "Physx(RigidBody|Articulation|Joint|JointAxis|Limit|ResidualReporting)API"),
    (HARMLESS, "NewtonJointAPI|PhysxArticulationForceSensorAPI"),
    # Tendons, vehicles, characters, deformable bodies, particles, attachments, instanced joints
    (WARNED, r"(Physics|Physx|OmniPhysics|Newton|Mjc)\w*"),
)
_OF_JOINTS = (
    "body[01]|local(Pos|Rot)[01]|jointEnabled|excludeFromArticulation|axis|(lower|upper)Limit"
    "|coneAngle[01]Limit|(min|max)Distance|hinge[01]?|prismatic|gearRatio|ratio"
)
_OF_BODIES = "physics:(rigidBodyEnabled|kinematicEnabled)"
_OF_MASS = "physics:(mass|centerOfMass|diagonalInertia|principalAxes)"
_LIMIT = r"limit:(\w+):physics:(low|high)"
_STATE = r"state:(\w+):physics:position"
_MIMIC = r"physxMimicJoint:(\w+):(referenceJoint|referenceJointAxis|gearing|offset)"
_ATTRIBUTES = (
    (READ, f"physics:({_OF_JOINTS}|density)|{_OF_BODIES}|{_OF_MASS}|{_LIMIT}|{_STATE}|{_MIMIC}"),
    (READ, r"physxPhysicsDistanceJoint:springEnabled|newton:(mimic\w+|inertia|jointsAddMobility)"),
    (READ, r"mjc:(target|coef[0-4]|torqueScale|ref|inertia|compiler:angle)"),
    (READ, r"(mjc|newton|physxJoint|physxJointAxis:\w+):armature"),
    (READ, "physics:(collisionEnabled|approximation)"),
    # Only where they are not zero or the default.
    (
        WARNED,
        r"physxRigidBody:locked(Pos|Rot)Axis|mjc:(range:m..|shellinertia)|newton:massModel",
    ),
    (HARMLESS, r"physics:(gravity\w+|(|linear|angular)[vV]elocity|startsAsleep|simulationOwner)"),
    (HARMLESS, r"physics:(\w+Friction|restitution|filtered\w+)"),
    (HARMLESS, r"physics:(invertFilteredGroups|mergeGroup|break(Force|Torque)|engine|tensor:.*)"),
    (HARMLESS, r"(drive|physx\w*|newton|mjc):.*|state:\w+:physics:velocity"),
    (WARNED, r"(physics|limit|state):.*"),
)
# An attribute counts only under its API. One that is applied by axis has the axis in group 1.
_NEEDS = (
    (_OF_BODIES, ("PhysicsRigidBodyAPI",)),
    (_OF_MASS, ("PhysicsMassAPI", "NewtonMassAPI")),
    (_LIMIT, ("PhysicsLimitAPI:{}",)),
    (_MIMIC, ("PhysxMimicJointAPI:{}",)),
    ("mjc:ref", ("MjcJointAPI",)),
    ("newton:mimicJoint", ("NewtonMimicAPI", "MjcEqualityJointAPI")),
)


def schema_standing(name: str) -> str | None:
    """None for a prim type or an API that has nothing to do with physics."""
    return _standing(name.partition(":")[0], _SCHEMAS)


def attribute_standing(name: str) -> str | None:
    return _standing(name, _ATTRIBUTES)


def _standing(name: str, table: tuple[tuple[str, str], ...]) -> str | None:
    return next((standing for standing, pattern in table if re.fullmatch(pattern, name)), None)


def warn_of_unread(stage: Stage, rig: Rig) -> None:
    prims = stage.prims.values()
    rig.warn(UNSUPPORTED, [f"{name} of {prim.path}" for prim in prims for name in _unread(prim)])
    rig.warn(
        "Bodies and joints that an instancer copies are left out",
        [p.path for p in stage.prototypes if p.has("PhysicsRigidBodyAPI") or p.kind in JOINTS],
    )
    rig.warn(
        "Ignored, as simulators do, since its API is not among the prim's apiSchemas",
        [f"{name} of {prim.path}" for prim in prims for name in _without_api(prim)],
    )


def _unread(prim: Prim) -> Iterator[str]:
    unread = [name for name in (prim.kind, *prim.schemas) if schema_standing(name) == WARNED]
    if not unread and "physics:body1" in prim.targets and prim.kind not in (*JOINTS, *GEARS):
        unread = [f"the joint type {prim.kind!r}"]
    yield from unread
    for name, value in () if unread else (prim.values | prim.targets).items():
        if attribute_standing(name) == WARNED and value not in (0, "solid", []):
            yield name


def _without_api(prim: Prim) -> Iterator[str]:
    for name, value in (prim.values | prim.targets).items():
        for pattern, schemas in _NEEDS:
            match = re.fullmatch(pattern, name) if value else None
            if match and not prim.has(*(schema.format(*match.groups()) for schema in schemas)):
                yield name
