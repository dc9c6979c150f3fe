"""The peers' jobs, on the same problems. Building a peer's model is never timed."""

import subprocess
import sys

import numpy as np

import mbkin
from benchmarks import problems, robots
from benchmarks.plans import build, shuffled
from benchmarks.problems import require


def _ur5():
    """Pinocchio's model, whose joints' frames are parallel to the world's in the home pose."""
    import pinocchio

    model = pinocchio.Model()
    shifts = np.diff(robots.UR5_POINTS, axis=0, prepend=0)
    for k, (shift, axis) in enumerate(zip(shifts, robots.UR5_AXES, strict=True)):
        joint = pinocchio.JointModelRevoluteUnaligned(axis)
        model.addJoint(k, joint, pinocchio.SE3(np.eye(3), shift), f"q{k}")
    home = np.eye(4)
    home[:3, 3] = robots.UR5_POINTS[-1]
    return pinocchio, model, model.createData(), home


def pinocchio_loop(timed, count):
    (pinocchio, model, data, home), angles = _ur5(), robots.curve(count, robots.UR5_SWING)

    def work():
        frames = np.empty((count, 4, 4))
        for step, values in enumerate(angles):
            pinocchio.forwardKinematics(model, data, values)
            frames[step] = data.oMi[6].homogeneous
        return frames

    robots.check_tool(timed(work) @ np.linalg.inv(home), robots.ur5_displacements(angles))


def pinocchio_least_squares(timed, count):
    """Damped least squares from home. With no second start, it misses some targets."""
    (pinocchio, model, data, home), wanted = _ur5(), robots.ur5_targets(count)

    def solve(target):
        values = np.zeros(6)
        for _ in range(200):
            pinocchio.forwardKinematics(model, data, values)
            error = pinocchio.log6(data.oMi[6].actInv(target)).vector
            square = error @ error
            if square < 1e-20:
                break
            jacobian = pinocchio.computeJointJacobian(model, data, values, 6)
            normal = jacobian @ jacobian.T + (1e-12 + 0.01 * square) * np.eye(6)
            values = values + jacobian.T @ np.linalg.solve(normal, error)
        return values

    found = timed(lambda: np.array([solve(pinocchio.SE3(each)) for each in wanted @ home]))
    robots.check_tool(robots.ur5_displacements(found), wanted, least_share=0.7)


def fsolve_loop(timed, count):
    """Six equations for a shift and a rotation vector, each step from the last."""
    from scipy.optimize import fsolve
    from scipy.spatial.transform import Rotation

    feet, heads = robots.stewart_points(mbkin.load("stewart"))
    strokes = robots.curve(count, robots.STEWART_STROKE)

    def moved(x):
        return heads @ Rotation.from_rotvec(x[3:]).as_matrix().T + x[:3]

    def misses(x, lengths):
        return np.linalg.norm(moved(x) - feet, axis=1) - lengths

    def work():
        x, found = np.zeros(6), []
        for lengths in np.linalg.norm(heads - feet, axis=1) + strokes:
            x = fsolve(misses, x, (lengths,), xtol=1e-9, full_output=True)[0]
            found.append(x)
        return found

    robots.check_platform(np.array([moved(x) for x in timed(work)]), feet, heads, strokes)


def suitesparse_qr(timed, plan):
    """Factorise mbkin's constraint matrix, and nothing else."""
    import pyspqr

    matrix = mbkin.constraint_matrix(build(plan)).matrix.tocsc()
    matrix.eliminate_zeros()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    _, triangle, order = timed(lambda: pyspqr.qr(matrix))
    # Q keeps lengths, so R must stretch a vector as C does.
    probe = np.random.default_rng(0).normal(size=matrix.shape[1])
    lengths = np.linalg.norm(triangle @ (order @ probe)), np.linalg.norm(matrix @ probe)
    require(np.isclose(*lengths, rtol=1e-8), f"R is no factor of C: {lengths}")


def exudyn(timed, plan):
    import exudyn
    from exudyn.utilities import InertiaCuboid

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    bodies = {"ground": system.CreateGround()}
    for name in shuffled(plan.bodies, 2):
        centre = np.mean([plan.nodes[node] for node in plan.bodies[name]], axis=0)
        inertia = InertiaCuboid(1000, [1, 0.1, 0.1])
        bodies[name] = system.CreateRigidBody(inertia=inertia, referencePosition=centre.tolist())
    for a, b, node, axis in shuffled(plan.hinges, 3):
        system.CreateRevoluteJoint(
            itemNumbers=[bodies[a], bodies[b]], position=list(plan.nodes[node]), axis=list(axis)
        )
    system.Assemble()
    answer = timed(system.ComputeSystemDegreeOfFreedom)
    found = answer["degreeOfFreedom"], answer["redundantConstraints"]
    require(found == (plan.mobility, plan.redundant), f"mobility and redundancy are {found}")


def pyrigi(timed, plan):
    import pyrigi

    number = {name: index for index, name in enumerate(shuffled(plan.nodes, 1))}
    graph = pyrigi.Graph([(number[a], number[b]) for a, b in shuffled(plan.rods, 5)])
    framework = pyrigi.Framework(graph, {number[name]: plan.nodes[name] for name in number})
    flexes = timed(lambda: framework.inf_flexes(numerical=True))
    require(len(flexes) == plan.mobility, f"{len(flexes)} flexes")


def pylinkage(timed):
    from pylinkage import Crank, Ground, Linkage, RRRDyad

    first, second = Ground(0, 0), Ground(problems.GROUND, 0)
    crank = Crank(first, problems.CRANK, angular_velocity=problems.ANGLES[0])
    lengths = problems.COUPLER, problems.ROCKER
    pin = RRRDyad(crank.output, second, *lengths, *problems.rocker_pin(0.0).tolist())
    linkage = Linkage([first, second, crank, pin])
    poses = timed(lambda: list(linkage.step(len(problems.ANGLES))))
    problems.check_rocker_pin([pose[-1] for pose in poses])


def pytransform3d_loop(timed, count):
    from pytransform3d import transformations as pt

    twists, expected = problems.random_screws(count)

    def work():
        axes = (pt.screw_axis_from_exponential_coordinates(twist)[0] for twist in twists)
        return [pt.screw_parameters_from_screw_axis(axis) for axis in axes]

    problems.check_screws(zip(*timed(work), strict=True), expected)


def pytransform3d_batch(timed, count):
    """Its batch functions reach screws only through displacements and dual quaternions."""
    from pytransform3d import trajectories as pt

    twists, expected = problems.random_screws(count)

    def work():
        displacements = pt.transforms_from_exponential_coordinates(twists)
        duals = pt.dual_quaternions_from_transforms(displacements)
        return pt.screw_parameters_from_dual_quaternions(duals)

    problems.check_screws(timed(work)[:3], expected)


def imports(timed):
    command = [sys.executable, "-c", "import numpy, scipy.sparse.linalg, networkx"]
    timed(lambda: subprocess.check_call(command))
