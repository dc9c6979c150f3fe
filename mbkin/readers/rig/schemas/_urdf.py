"""URDF 1.0 to 1.2, with what Gazebo, Drake, MuJoCo, Bullet and URDF+ add."""

from __future__ import annotations

from mbkin.readers.rig.schemas._rules import (
    GRAVITY_OFF,
    KINEMATIC,
    LEFT_OUT,
    NO_GRAVITY,
    NO_LOSSES,
    NOT_POSED,
    Table,
    rule,
)
from mbkin.readers.rig.schemas._sdf import DRAKE_CLOSURES, DRAKE_LEFT_OUT

_PLACE = "@xyz @rpy @quat_xyzw"
_SIDES = ("predecessor", "successor", "link1", "link2", "parent", "child")
# Contacts, solver settings and looks.
_SIMULATION = """#text sensor: controller: sensor light projector material visual collision
    mu1 mu2 mu kp kd fdir1 maxVel minDepth maxContacts laserRetro selfCollide self_collide
    enable_wind allow_auto_disable canonicalBody provideFeedback implicitSpringDamper cfmDamping
    stopCfm stopErp stopKp stopKd fudgeFactor disableFixedJointLumping preserveFixedJoint physics
    springReference must_be_base_link battery audio_sink audio_source particle_emitter"""
_GAZEBO_REMARKS = {
    "gravity": NO_GRAVITY,
    "turnGravityOff": GRAVITY_OFF,
    "kinematic": KINEMATIC,
    "initial_joint_position": NOT_POSED,
    **dict.fromkeys(("dampingFactor", "velocity_decay", "springStiffness"), NO_LOSSES),
}

URDF: Table = {
    "robot": rule(
        f"""@name @version link*=urdf_link joint*=urdf_joint drake:joint*=urdf_joint
        frame*=urdf_frame fixed_frame*=urdf_frame loop*=loop loop_joint*=loop constraint*=loop
        coupling*=coupling gazebo*=gazebo mujoco*=mujoco ros2_control*=whole
        transmission*=transmission origin=origin {DRAKE_CLOSURES}""",
        "#text material sensor webots collision_filter_group drake:collision_filter_group",
        {"force_element": NO_LOSSES, **DRAKE_LEFT_OUT},
    ),
    "urdf_link": rule(
        "@name inertial=urdf_inertial visual*=whole collision*=whole",
        # Some exporters put a material, or an origin that no loader reads, straight into a link.
        """#text @type @drake_ignore @concave contact material origin sensor self_filter surface
        collision_checking self_collision_checking drake:surface_velocity_axis""",
        {"gravity": NO_GRAVITY, "kinematic": KINEMATIC},
    ),
    "urdf_inertial": rule("origin=origin mass=number inertia=urdf_inertia", "#text"),
    "urdf_inertia": rule("@ixx @ixy @ixz @iyy @iyz @izz"),
    "number": rule("@value"),
    "origin": rule(_PLACE),
    "urdf_joint": rule(
        """@name @type origin=origin parent=end child=end axis=direction limit=urdf_limit
        mimic*=urdf_mimic drake:screw_thread_pitch=number""",
        "#text @dont_collapse @independent @drake_ignore calibration safety_controller",
        {"dynamics": NO_LOSSES, "joint_properties": NO_LOSSES},
    ),
    "end": rule("@link"),
    "direction": rule("@xyz", "@rpy"),
    "urdf_limit": rule(
        "@lower @upper",
        """@effort @velocity @acceleration @deceleration @jerk @drake:acceleration @command_effort
        @current @gear_velocity""",
    ),
    "urdf_mimic": rule("@joint @multiplier @offset"),
    "urdf_frame": rule(f"@name @link {_PLACE} parent=end origin=origin"),
    "loop": rule(
        f"""@name @type {" ".join(f"{side}=side {side}_origin=origin" for side in _SIDES)}
        axis=direction parent_axis=direction child_axis=direction limit=urdf_limit""",
        "#text",
        {"dynamics": NO_LOSSES},
    ),
    "side": rule(f"@link {_PLACE} origin=origin"),
    "coupling": rule("@name predecessor=end successor=end ratio=number", "#text @type"),
    # Motors drive the joints and tie none to another, but for those of the PR2's grippers.
    "transmission": rule(
        "actuator*=actuator",
        """#text @name @type type joint mechanicalReduction hardwareInterface leftActuator
        rightActuator flexJoint rollJoint use_simulated_gripper_joint simulated_actuated_joint
        compensator plugin param motorTorqueConstant pulsesPerRevolution""",
        {"gap_joint": LEFT_OUT, "passive_joint": LEFT_OUT},
    ),
    "actuator": rule(
        "drake:rotor_inertia=number drake:gear_ratio=number",
        """#text @name @role @mechanicalReduction mechanicalReduction mechanical_reduction role
        hardwareInterface offset motorTorqueConstant drake:controller_gains""",
    ),
    # MuJoCo reads only these three sections of a URDF, whatever else is written there.
    "mujoco": rule("", "#text compiler option size", {"equality": LEFT_OUT}),
    "gazebo": rule(
        """@reference link*=link joint*=joint frame*=frame plugin*=whole static pose=pose
        include*=whole model*=whole""",
        _SIMULATION,
        {"gripper": LEFT_OUT, **_GAZEBO_REMARKS},
    ),
    "gazebo_reference": rule("@reference plugin*=whole", f"{_SIMULATION} static", _GAZEBO_REMARKS),
}
