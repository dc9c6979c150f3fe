"""SDF 1.4 to 1.12, with what Drake adds."""

from __future__ import annotations

from mbkin.readers.rig.schemas._rules import (
    KINEMATIC,
    LEFT_OUT,
    NO_GRAVITY,
    NO_INERTIA,
    NO_LOSSES,
    NOT_POSED,
    Remark,
    Table,
    rule,
    says_something,
)

DRAKE_CLOSURES = (
    "drake:ball_constraint*=whole drake:linear_bushing_rpy*=whole drake:distance_constraint*=whole"
)
DRAKE_LEFT_OUT = {"drake:tendon_constraint": LEFT_OUT, "drake:linear_spring_damper": NO_LOSSES}
_ON_LINK = Remark("The inertia is posed in its link, in spite of", when=says_something)
_SCALED = Remark(NOT_POSED.statement, when=lambda values: " ".join(values).split() != ["1"] * 3)
_ALWAYS_POSED = Remark(NOT_POSED.statement)

SDF: Table = {
    "sdf": rule("@version world*=whole model*=whole", "#text actor light"),
    "world": rule(
        """@name model*=model include*=include frame*=frame joint*=joint plugin*=whole static""",
        """#text actor atmosphere audio gravity gui light magnetic_field physics road scene
        spherical_coordinates wind""",
        {"population": LEFT_OUT, "state": _ALWAYS_POSED},
    ),
    "include": rule(
        """@merge uri name static pose=pose placement_frame plugin*=whole model_state*=model_state
        experimental:params*=whole""",
        "#text namespace",
    ),
    "model": rule(
        f"""@name @canonical_link @placement_frame static pose=pose link*=link joint*=joint
        frame*=frame model*=model include*=include plugin*=whole model_state*=model_state
        drake:joint*=joint {DRAKE_CLOSURES}""",
        """#text @namespace allow_auto_disable enable_wind self_collide gz:semantics
        drake:collision_filter_group""",
        {"gripper": LEFT_OUT, **DRAKE_LEFT_OUT},
    ),
    "frame": rule("@name @attached_to pose=pose"),
    "pose": rule("#text @relative_to @frame @degrees @rotation_format"),
    "link": rule(
        "@name pose=pose inertial=inertial visual*=whole collision*=whole",
        # Before 1.7 a <frame> in a link placed nothing. Velocities are where a simulation starts.
        """#text acceleration audio_sink audio_source battery enable_wind frame light
        must_be_base_link particle_emitter projector self_collide sensor velocity wrench
        drake:surface_velocity_axis""",
        {
            "gravity": NO_GRAVITY,
            "kinematic": KINEMATIC,
            "velocity_decay": NO_LOSSES,
            "drake:deformable_properties": LEFT_OUT,
            "drake:wall_boundary_condition": LEFT_OUT,
        },
    ),
    "inertial": rule(
        "@auto mass density pose=inertial_pose inertia=inertia",
        "#text auto_inertia_params frame",
        {"fluid_added_mass": NO_INERTIA},
    ),
    "inertial_pose": rule(
        "#text @degrees @rotation_format", "", {"@relative_to": _ON_LINK, "@frame": _ON_LINK}
    ),
    "inertia": rule("ixx ixy ixz iyy iyz izz"),
    "joint": rule(
        """@name @type parent child pose=pose axis=axis axis2=axis gearbox_ratio
        gearbox_reference_body thread_pitch screw_thread_pitch drake:parent drake:child
        drake:screw_thread_pitch drake:mimic*=mimic drake:rotor_inertia drake:gear_ratio""",
        "#text frame physics sensor drake:controller_gains",
        {"drake:damping": NO_LOSSES},
    ),
    "axis": rule(
        "xyz=xyz use_parent_model_frame limit=limit mimic*=mimic",
        "",
        {"dynamics": NO_LOSSES, "initial_position": NOT_POSED},
    ),
    "xyz": rule("#text @expressed_in"),
    "limit": rule("lower upper", "effort velocity stiffness dissipation drake:acceleration"),
    "mimic": rule("@joint @axis @multiplier @offset @reference multiplier offset reference"),
    "model_state": rule(
        "@name joint_state*=joint_state model_state*=model_state",
        "frame",
        {"pose": _ALWAYS_POSED, "scale": _SCALED, "link_state": _ALWAYS_POSED},
    ),
    "joint_state": rule("@name angle*=angle axis_state=axis_state axis2_state=axis_state"),
    "angle": rule("#text @axis"),
    "axis_state": rule("position=position", "velocity acceleration effort"),
    "position": rule("#text @degrees"),
}
