"""Exported models in MuJoCo: their mobility, our poses in them, and a driven simulation."""

import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mbkin


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=mbkin.ModelWarning):
        return function(*arguments, **options)


def saved(m, path, **options):
    return quietly(mbkin.save, m, path, overwrite=True, **options)


def codes(result):
    return {each.code for each in result.diagnostics}


class Simulation:
    def __init__(self, path, scale=1.0):
        self.mujoco = mujoco = pytest.importorskip("mujoco")
        self.model, self.scale = mujoco.MjModel.from_xml_path(str(path)), scale
        self.model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
        self.data = mujoco.MjData(self.model)
        mujoco.mj_forward(self.model, self.data)
        self.drawn = self.data.xpos.copy(), self.data.xmat.reshape(-1, 3, 3).copy()

    def mobility(self):
        rows = self.data.efc_J.reshape(-1, self.model.nv or 1)[: self.data.ne]
        return self.model.nv - (np.linalg.matrix_rank(rows, 1e-8) if rows.size else 0)

    def gap(self):
        return np.abs(self.data.efc_pos[: self.data.ne]).max(initial=0.0)

    def put(self, motion, step):
        """Hinges and slides take our coordinates by name; balls and free bodies our poses."""
        model, data, m = self.model, self.data, motion.mechanism
        for number in range(model.njnt):
            joint, kind = model.joint(number), model.jnt_type[number]
            body, start = joint.bodyid[0], joint.qposadr[0]
            name = model.body(body).name.partition("@")[0]
            moved = motion.displacement(name)[step]
            origin, axes = self.drawn[0][body], self.drawn[1][body]
            shift = moved[:3, :3] @ origin + self.scale * moved[:3, 3] - origin
            owner, _, label = joint.name.rpartition(".")
            if kind == 0:
                data.qpos[start : start + 7] = *(origin + shift), *_quaternion(moved[:3, :3] @ axes)
            elif kind == 1:
                self.mujoco.mj_kinematics(model, data)
                parent = model.body_parentid[body]
                carried = data.xmat[parent].reshape(3, 3) @ self.drawn[1][parent].T @ axes
                data.qpos[start : start + 4] = _quaternion(carried.T @ moved[:3, :3] @ axes)
            elif label == "advance":
                data.qpos[start] = self.scale * m.joints[owner].pitch * motion.value(owner)[step]
            elif owner in m.bodies and joint.name not in motion.coordinates:
                angle = np.arctan2(moved[1, 0], moved[0, 0])
                data.qpos[start] = angle if label == "angle" else shift["xyz".index(label)]
            else:
                data.qpos[start] = motion.value(joint.name)[step] * (self.scale if kind == 2 else 1)
        self.mujoco.mj_forward(model, data)

    def miss(self, motion, step):
        """The greatest distance of a site from its node, in metres."""
        table, m, misses = motion.table(), motion.mechanism, [0.0]
        for name in m.nodes:
            if f"{name}.x" in table:
                ours = [self.scale * table[f"{name}.{axis}"][step] for axis in "xyz"[: m.dim]]
                misses.append(np.linalg.norm(self.data.site(name).xpos[: m.dim] - ours))
        return max(misses)

    def drive(self, controls, seconds=0.3):
        """A smooth ramp to the controls, and a rest there. Returns the widest gap on the way."""
        count, widest = round(seconds / self.model.opt.timestep), 0.0
        start = self.data.ctrl.copy()
        end = np.array([controls[self.model.actuator(k).name] for k in range(self.model.nu)])
        for share in np.minimum(np.linspace(0, 1.5, count), 1):
            self.data.ctrl = start + (end - start) * (1 - np.cos(np.pi * share)) / 2
            self.mujoco.mj_step(self.model, self.data)
            widest = max(widest, self.gap())
        assert not self.data.warning.number.any()
        self.mujoco.mj_forward(self.model, self.data)
        return widest


def _quaternion(rotation):
    return Rotation.from_matrix(rotation).as_quat(scalar_first=True)


def short_motion(m, reach=0.2, steps=3):
    """Every input moves, by an angle or by that share of a quarter of the size."""
    result = quietly(mbkin.analyze, m)
    modes = result.modes[: len(result.inputs)]
    speeds = [np.abs(mode.twists()[:, :3]).max() for mode in modes]
    ends = [min(reach / max(speed, 1e-9), reach * max(1, result.size / 4)) for speed in speeds]
    drive = {
        name: np.linspace(0, end, steps) for name, end in zip(result.inputs, ends, strict=True)
    }
    return quietly(mbkin.move, m, drive)
