"""What is compared with what, and the targets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks import (
    cams,
    clearance,
    commands,
    dietmaier,
    exchange,
    fitting,
    frames,
    live,
    markers,
    ours,
    peers,
    pictures,
    rounded,
)
from benchmarks.plans import Plan, irregular, lattice, miura, open_chain, scissor

PLANS: dict[str, Callable[[], Plan]] = {
    "miura30": lambda: miura(30),
    "miura100": lambda: miura(100),
    "miura316": lambda: miura(316),
    "flat_miura100": lambda: miura(100, flat=True),
    "scissor300": lambda: scissor(300),
    "scissor10000": lambda: scissor(10_000),
    "scissor100000": lambda: scissor(100_000),
    "chain1000": lambda: open_chain(1_000),
    "chain10000": lambda: open_chain(10_000),
    "truss300": lambda: lattice(5, 6, 10),
    "irregular3000": lambda: irregular(3000),
    "truss5202": lambda: lattice(17, 17, 18),
}


@dataclass(frozen=True)
class Job:
    """A function of `ours` or `peers`, with its argument: the name of a plan, or a count.

    It may return the seconds of its stages.
    """

    function: Callable[..., dict[str, float] | None]
    argument: str | int | None = None
    threads: int = 1

    def __str__(self) -> str:
        owner = "mbkin " if self.function.__module__ in (ours.__name__, commands.__name__) else ""
        words = f"{owner}{self.function.__name__} {self.argument or ''}".strip()
        return words + f", {self.threads} threads" * (self.threads > 1)

    def run(self, timed) -> dict[str, float] | None:
        if isinstance(self.argument, str):
            return self.function(timed, PLANS[self.argument]())
        return self.function(timed, *([] if self.argument is None else [self.argument]))


@dataclass(frozen=True)
class Case:
    """`must` and `aim` bound our time over that of the fastest job in `against`."""

    work: str
    job: Job
    against: tuple[Job, ...] = ()
    must: float | None = None
    aim: float | None = None
    memory_ratio: float | None = None
    megabytes: float | None = None
    megabytes_aim: float | None = None


def _command(work, our_job, argument, **bounds):
    return Case(work, Job(our_job, argument), (Job(peers.suitesparse_qr, "miura100"),), **bounds)


def _two_threads(work, our_job, argument):
    return Case(f"{work}, on two threads", Job(our_job, argument, 2), (Job(our_job, argument),))


def _beside(work, argument, our_job, peer, must, aim):
    return Case(work, Job(our_job, argument), (Job(peer, argument),), must, aim)


def _growth(work, our_job, large, small, must=None, **bounds):
    return Case(work, Job(our_job, large), (Job(our_job, small),), must, **bounds)


CASES = {
    "command": _command("mbkin analyze miura -p n=100", commands.sheet, 100, must=1, aim=0.5),
    "large-command": _command(
        "mbkin analyze miura -p n=316",
        commands.sheet,
        316,
        must=4,
        aim=2.5,
        megabytes=3000,
        megabytes_aim=2000,
    ),
    "export-command": _command("mbkin export miura -p n=316", commands.sheet_export, 316),
    "chain-command": Case(
        "mbkin analyze scissor -p n=100000",
        Job(commands.chain, 100_000),
        (Job(peers.suitesparse_qr, "scissor100000"),),
    ),
    "million": _growth(
        "a million panels, built and counted, against 100,000",
        commands.built_and_counted,
        1000,
        316,
        15,
        megabytes=16_000,
        megabytes_aim=8000,
    ),
    "command-threads": _two_threads("mbkin analyze miura -p n=316", commands.sheet, 316),
    "sheet-threads": _two_threads("Miura 316 x 316", ours.analysis, "miura316"),
    "truss-threads": _two_threads("irregular solid truss", ours.analysis, "irregular3000"),
    "miura": _beside("Miura 100 x 100", "miura100", ours.analysis, peers.suitesparse_qr, 0.5, 0.15),
    "scissor": _beside(
        "scissor chain of 100,000 bars",
        "scissor100000",
        ours.analysis,
        peers.suitesparse_qr,
        1,
        0.5,
    ),
    "scissor-small": _beside(
        "scissor chain of 300 bars", "scissor300", ours.analysis, peers.exudyn, 1 / 500, 1 / 2000
    ),
    "truss": _beside(
        "space truss of 300 nodes", "truss300", ours.analysis, peers.pyrigi, 1 / 500, 1 / 2000
    ),
    "lattice": _beside(
        "cubic lattice of 5,202 nodes", "truss5202", ours.analysis, peers.suitesparse_qr, 2, 1
    ),
    "irregular": _beside(
        "irregular solid truss of 3,000 nodes",
        "irregular3000",
        ours.analysis,
        peers.suitesparse_qr,
        2,
        1,
    ),
    "four-bar": _beside("four-bar, 360 poses", None, ours.four_bar, peers.pylinkage, 3, 1),
    "four-bar-again": _beside(
        "four-bar, 360 other poses in a later call",
        None,
        ours.four_bar_again,
        peers.pylinkage,
        1,
        0.5,
    ),
    "arm": _beside(
        "UR5, 10,000 poses on a curve", 10_000, ours.ur5_curve, peers.pinocchio_loop, 1.2, 0.5
    ),
    "platform": _beside(
        "Stewart platform, 1,000 poses on a curve",
        1000,
        ours.stewart_curve,
        peers.fsolve_loop,
        0.15,
        0.05,
    ),
    "targets": _beside(
        "UR5, 1,000 reachable targets",
        1000,
        ours.ur5_targets,
        peers.pinocchio_least_squares,
        1,
        0.2,
    ),
    "forces": Case(
        "an engine through 360 poses, with its forces and without",
        Job(ours.engine_forces),
        (Job(ours.engine_motion),),
        must=2,
    ),
    "rod-forces": Case(
        "truss of 100,000 rods, with its forces and without",
        Job(ours.truss_forces, 100_000),
        (Job(ours.truss_counts, 100_000),),
        must=2,
        megabytes=2000,
    ),
    "assemblies": Case(
        "the 40 poses of Dietmaier's platform",
        Job(dietmaier.call),
        (Job(dietmaier.phcpack),),
        must=0.3,
        aim=0.1,
        megabytes=500,
    ),
    "assemblies-calibrated": Case(
        "every pose of a UR5 with errors of 1e-4, against a general arm's",
        Job(ours.ur5_assemblies, 4),
        (Job(ours.ur5_assemblies, 0),),
    ),
    "assemblies-command": Case(
        "mbkin assemblies dietmaier", Job(dietmaier.command), (Job(dietmaier.phcpack),)
    ),
    "screws": Case(
        "screws of 100,000 twists",
        Job(ours.screws, 100_000),
        (Job(peers.pytransform3d_batch, 100_000), Job(peers.pytransform3d_loop, 100_000)),
        must=1 / 5,
        aim=1 / 20,
    ),
    "start-up": _beside("mbkin analyze four_bar", None, commands.start_up, peers.imports, 1.3, 1),
    "chain-scaling": _growth(
        "ten times the bars",
        ours.analysis,
        "scissor100000",
        "scissor10000",
        13,
        aim=10,
        memory_ratio=12,
    ),
    "sheet-scaling": _growth(
        "ten times the panels", ours.analysis, "miura316", "miura100", 35, megabytes=4000
    ),
    "arm-scaling": _growth(
        "UR5, ten times the poses", ours.ur5_curve, 1_000_000, 100_000, 13, memory_ratio=12
    ),
    "platform-scaling": _growth(
        "Stewart platform, ten times the poses",
        ours.stewart_curve,
        1_000_000,
        100_000,
        13,
        memory_ratio=12,
        megabytes=2000,
        megabytes_aim=1000,
    ),
    "many-modes": _growth(
        "report of an open chain, ten times the links", ours.report, "chain10000", "chain1000"
    ),
    "many-modes-export": _growth(
        "export of an open chain, ten times the links", ours.export, "chain10000", "chain1000"
    ),
    "flat-miura": Case(
        "flat Miura 100 x 100, 198 modes: analysis", Job(ours.analysis, "flat_miura100")
    ),
    "flat-miura-report": Case(
        "flat Miura 100 x 100, 198 modes: report", Job(ours.report, "flat_miura100")
    ),
    "miura-motion": Case(
        "Miura 30 x 30, folded through 50 steps and exported", Job(ours.fold, "miura30")
    ),
    "tower": Case(
        "a tower of 2,112 members, built and counted",
        Job(frames.tower),
        (Job(frames.pynite_tower),),
        must=0.2,
        aim=0.05,
    ),
    "frame-command": Case(
        "mbkin analyze on the tables of 100,000 members, against miura -p n=316",
        Job(frames.tables_to_report, 26),
        (Job(commands.sheet, 316),),
        must=1,
        megabytes=2000,
    ),
    "cam": Case(
        "a cam's 360 poses, against a four-bar's", Job(cams.cam, 720), (Job(ours.four_bar),), must=2
    ),
    "cam-points": _growth("a cam of 100,000 points, against 720", cams.cam, 100_000, 720, 1.2),
    "fit": Case(
        "a four-bar through 18 timed points, against SciPy on the closed form",
        Job(fitting.fitted),
        (Job(fitting.least_squares_script),),
        must=10,
        aim=2,
    ),
    "fit-pylinkage": Case(
        "the same, against pylinkage's particle swarm",
        Job(fitting.fitted),
        (Job(fitting.pylinkage_swarm),),
    ),
    "clearance": _beside(
        "a UR5's meshes through 1,000 poses", 1000, clearance.ur5, clearance.coal_loop, 2, 1
    ),
    **{
        f"write-{job}": _growth(
            f"writing {job.upper()}: a Miura fold of 3,600 panels, against 400",
            getattr(exchange, job),
            60,
            20,
            must=12,
        )
        for job in ("mjcf", "urdf", "sdf", "fold")
    },
    "live-four-bar": _beside(
        "four-bar, 50 updates of a drag", None, live.four_bar_drags, live.four_bar_solves, 3, None
    ),
    "live-delta": _beside(
        "delta robot, 50 updates of a drag", None, live.delta_drags, live.delta_solves, 3, None
    ),
    "live-ur5": _beside(
        "UR5, 50 updates of a drag", None, live.ur5_drags, live.ur5_solves, 3, None
    ),
    "walker-export": _beside(
        "the walker's 361 steps, exported",
        None,
        pictures.walker_export,
        pictures.released_walker_export,
        0.3,
        0.15,
    ),
    "walker-page": _beside(
        "the walker's 361 steps, as a page",
        None,
        pictures.walker_page,
        pictures.released_walker_page,
        0.3,
        0.15,
    ),
    "chain-page": _growth(
        "a page of 100 bodies, against one of 200", pictures.chain_page, 100, 200, must=3
    ),
    "rounded-miura": _beside(
        "a flat 4 x 4 Miura at six digits: its report, then that with the advised tolerance",
        None,
        rounded.rounded_miura,
        rounded.released_rounded_miura,
        0.2,
        0.05,
    ),
    "rounded-triangles": _beside(
        "the same for a flat sheet of 10 triangles",
        None,
        rounded.rounded_triangles,
        rounded.released_rounded_triangles,
        0.2,
        0.05,
    ),
    "track": _growth(
        "40 markers at 200 Hz, ten minutes against one",
        markers.tracked,
        10,
        1,
        must=12,
        megabytes=1000,
    ),
}
