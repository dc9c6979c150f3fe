"""mbkin's jobs. Each prepares its input, hands the work to `timed`, and checks the answer."""

import tempfile
from pathlib import Path

import numpy as np

import mbkin
from benchmarks import problems, robots
from benchmarks.plans import build, misfit, unprepared
from benchmarks.problems import require
from mbkin.geometry import Screw


def _check(plan, result):
    found, expected = (result.mobility, result.redundant), (plan.mobility, plan.redundant)
    require(found == expected, f"mobility and redundancy are {found}, not {expected}")
    require(not result.near_modes, f"{len(result.near_modes)} false near modes")
    for index in {0, result.mobility - 1}:
        error = misfit(plan, result.body_names, result.modes[index].twists())
        require(error < 1e-8, f"mode {index} breaks a joint by {error:.2g}")


def analysis(timed, plan):
    """From a built mechanism to its mobility, its redundancy and the screws of one mode."""
    mechanism = build(plan)

    def work():
        result = mbkin.analyze(unprepared(mechanism))
        return result, result.mobility, result.redundant, result.modes[0].screws().pitch

    _check(plan, timed(work)[0])


def report(timed, plan):
    """The analysis, with the text and the JSON of its report, the verdict included."""
    mechanism = build(plan)

    def work():
        result = mbkin.analyze(unprepared(mechanism))
        written = mbkin.report(result)
        return result, written.text, written.json

    _check(plan, timed(work)[0])


def export(timed, plan):
    """The analysis and its ParaView scene."""
    mechanism = build(plan)
    with tempfile.TemporaryDirectory() as folder:

        def work():
            result = mbkin.analyze(unprepared(mechanism))
            mbkin.export(result, folder)
            return result

        _check(plan, timed(work))
        require(Path(folder, "scene.pvd").is_file(), "no scene was written")


def fold(timed, plan, steps=50):
    """Turn one hinge at the ground by half a radian, and export the motion."""
    mechanism = build(plan)
    hinge = min(name for name, joint in mechanism.joints.items() if joint.a == "ground")
    angles = np.linspace(0.0, 0.5, steps)
    with tempfile.TemporaryDirectory() as folder:

        def work():
            motion = mbkin.move(unprepared(mechanism), {hinge: angles})
            mbkin.export(motion, folder)
            return motion

        motion = timed(work)
        require(Path(folder, "scene.pvd").is_file(), "no scene was written")
    require(np.allclose(motion.joint(hinge), angles), "the drive was not followed")
    poses = dict(zip(motion.body_names, motion.displacements().swapaxes(0, 1), strict=True))
    for a, b, node, axis in plan.hinges:
        line = np.array([(*plan.nodes[node], 1.0), (*axis, 0.0)]).T
        gap = np.abs((poses[a] - poses[b]) @ line).max()
        require(gap < 1e-9 * motion.size, f"the hinge of {a} and {b} is open by {gap:.2g}")


def _four_bar():
    m = mbkin.Mechanism("four-bar", dim=2)
    m.node("A", (0, 0))
    m.node("B", (problems.CRANK, 0))
    m.node("C", problems.rocker_pin(0.0))
    m.node("D", (problems.GROUND, 0))
    for name, nodes in (("rocker", "CD"), ("crank", "AB"), ("coupler", "BC")):
        m.body(name, list(nodes))
    m.revolute("coupler", "rocker", "C")
    m.revolute("ground", "crank", "A", name="input")
    m.revolute("ground", "rocker", "D")
    m.revolute("crank", "coupler", "B")
    return m


def four_bar(timed):
    m = _four_bar()
    path = timed(
        lambda: mbkin.move(unprepared(m), {"input": problems.ANGLES}).position("rocker", "C")
    )
    problems.check_rocker_pin(path)


def four_bar_again(timed):
    """After a first turn of the crank, each call has angles that no earlier call had."""
    m, rng = _four_bar(), np.random.default_rng(0)
    mbkin.move(m, {"input": problems.ANGLES})

    def work():
        angles = problems.ANGLES - rng.uniform(0, problems.ANGLES[0])
        return mbkin.move(m, {"input": angles}).position("rocker", "C"), angles

    problems.check_rocker_pin(*timed(work))


def _ur5(point_errors=0.0, axis_errors=0.0):
    m, parent = mbkin.Mechanism("UR5"), "ground"
    points, axes = robots.UR5_POINTS + point_errors, robots.UR5_AXES + axis_errors
    for k, (point, axis) in enumerate(zip(points, axes, strict=True)):
        body = m.body("tool", origin=robots.UR5_TOOL) if k == 5 else m.body(f"link{k}")
        m.limit(m.revolute(parent, body, point, axis, name=f"q{k}"), -2 * np.pi, 2 * np.pi)
        parent = body
    return m


def ur5_curve(timed, count):
    m, angles = _ur5(), robots.curve(count, robots.UR5_SWING)
    drive = {f"q{k}": values for k, values in enumerate(angles.T)}
    found = timed(lambda: mbkin.move(unprepared(m), drive).displacement("tool"))
    robots.check_tool(found, robots.ur5_displacements(angles))


def ur5_targets(timed, count):
    m, wanted = _ur5(), robots.ur5_targets(count)

    def work():
        poses = mbkin.solve(unprepared(m), poses={"tool": wanted})
        return np.stack([poses.value(name) for name in poses.coordinates], 1)

    robots.check_tool(robots.ur5_displacements(np.nan_to_num(timed(work))), wanted)


def ur5_assemblies(timed, digits):
    """For ten tool poses. The arm is off in this decimal place, and so with 0 it is general."""
    errors = 10.0**-digits * np.random.default_rng(0).normal(size=(2, 6, 3))
    m, targets = _ur5(*errors), robots.ur5_targets(10)
    found = timed(lambda: [mbkin.assemblies(unprepared(m), poses={"tool": t}) for t in targets])
    require(all(each.complete for each in found), "a list is not complete")
    for each, target in zip(found, targets, strict=True):
        if len(each):
            robots.check_tool(each.displacement("tool"), target)


def stewart_curve(timed, count):
    m, strokes = mbkin.load("stewart"), robots.curve(count, robots.STEWART_STROKE)
    drive = {f"leg{k}": values for k, values in enumerate(strokes.T, 1)}
    moved = timed(lambda: mbkin.move(unprepared(m), drive).displacement("platform"))
    feet, heads = robots.stewart_points(m)
    found = heads @ moved[:, :3, :3].swapaxes(1, 2) + moved[:, None, :3, 3]
    robots.check_platform(found, feet, heads, strokes)


def _spin_engine():
    """A slider-crank at speed, and a function that moves it through a turn."""
    m = mbkin.Mechanism("engine", dim=2)
    m.body("crank", {"A": (0, 0), "B": (1, 0)}, mass=3, inertia=1)
    m.body("piston", {"C": (4, 0)}, mass=2)
    m.body("rod", ["B", "C"], mass=1, inertia=0.8)
    m.revolute("ground", "crank", "A", name="input")
    m.revolute("crank", "rod", "B")
    m.revolute("rod", "piston", "C")
    m.prismatic("ground", "piston", "C", (1, 0))
    m.force("piston", (-50, 0), "C")
    motion = mbkin.move(unprepared(m), {"input": problems.ANGLES}, rates={"input": 10})
    return motion, motion.acceleration("piston", "C")


def engine_motion(timed):
    acceleration = timed(_spin_engine)[1]
    require(np.isfinite(acceleration).all(), "an acceleration is NaN")


def engine_forces(timed):
    """The motion and its accelerations, and then every effort and reaction."""
    table = timed(lambda: mbkin.forces(_spin_engine()[0]).table())
    torque = table["input.effort"]
    require(abs(torque.mean()) < 1e-9 * np.abs(torque).max(), "a whole turn takes work")


def _loaded_truss(rods):
    bays = rods // 4
    m = mbkin.load("truss", bays=bays)
    for bay in range(1, bays):
        m.force(f"L{bay}", (0, -1))
    return m, np.arange(bays)


def truss_counts(timed, rods):
    m = _loaded_truss(rods)[0]
    result = timed(lambda: mbkin.analyze(unprepared(m)))
    require(result.mobility == result.redundant == 0, "the truss is not determinate")


def truss_forces(timed, rods):
    """The counts, and then the force in every rod."""
    m, bays = _loaded_truss(rods)
    names = [name for name, joint in m.joints.items() if joint.kind == "rod"]

    def work():
        found = mbkin.forces(mbkin.analyze(unprepared(m)))
        return {name: found.tension(name) for name in names}

    tensions, moments = timed(work), bays * (len(bays) - bays) / 2
    error = np.abs([tensions[f"U{bay}-U{bay + 1}"] for bay in bays] + moments).max()
    require(error < 1e-9 * moments.max(), f"a chord is wrong by {error:.2g}")


def screws(timed, count):
    twists, expected = problems.random_screws(count)
    found = timed(lambda: Screw.from_twist(twists))
    problems.check_screws((found.point, found.direction, found.pitch), expected)
