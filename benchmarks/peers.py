"""The peers' jobs, on the same problems. Building a peer's model is never timed."""

import subprocess
import sys

import numpy as np

import mbkin
from benchmarks import problems
from benchmarks.plans import build, shuffled
from benchmarks.problems import require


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
