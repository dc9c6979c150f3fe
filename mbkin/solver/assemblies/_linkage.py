"""A mechanism with its given values built in: rigid links, and the pairs and conditions on them."""

from __future__ import annotations

from dataclasses import dataclass

import networkx as nx
import numpy as np

from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.equations._measures import SignedAngleRows
from mbkin.equations._pose import Kinematics, Pose, State
from mbkin.geometry._rigid import dot, invert, move_point, norm, rotation_vector, smallest_rotation
from mbkin.solver.assemblies._conditions import distance, no_spin, same_turn
from mbkin.solver.assemblies._demands import demands_of
from mbkin.solver.assemblies._given import Given
from mbkin.solver.assemblies._legs import Leg, legs_of
from mbkin.solver.assemblies._pairs import BALL, SCREW, WELD, Pair, frame_at, pairs_of, with_balls
from mbkin.solver.closure._limits import with_turns
from mbkin.solver.rank._idle import Idle


@dataclass(frozen=True)
class _Spin:
    """The `links` that spin idly with the first of them, about the z axis of its `frame`."""

    links: list[int]
    frame: Floats


class Linkage:
    """Bodies that held pairs join are one link; link 0 has the ground. Body i lies on the link
    `link[i]` at the displacement `offset[i]`. A link of particles `is_point`, and does not turn.

    `pairs` and `conditions` tie links. The links in `legs` are not among the `unknown` ones.
    The `gimbals` beside a free spin are taken as balls.
    """

    def __init__(self, kinematics: Kinematics, idle: Idle, free_spins: Ints, given: Given) -> None:
        """`free_spins` are the idle spins that no given value sets."""
        self.system = system = kinematics.system
        self.dim, tables = system.dim, system.tables
        self.gimbals = [
            each for each in idle.gimbals if idle.touches(each.columns)[free_spins].any()
        ]
        pairs, count = pairs_of(kinematics)
        self._body_pairs = with_balls(pairs, self.gimbals)
        demands = demands_of(system, self._body_pairs, given)
        self._columns, self._kinematics, self._given = demands.columns, kinematics, given
        left = self._join(demands.pairs, count)
        self.pairs = [pair.moved(*self._on_link(pair.a), *self._on_link(pair.b)) for pair in left]
        rods = [
            distance(tables.a[i], tables.b[i], tables.point[i], tables.point_b[i], tables.length[i])
            for i in np.flatnonzero(tables.rod).tolist()
        ]
        self.conditions = [
            each.moved(*self._on_link(each.a), *self._on_link(each.b))
            for each in (*rods, *demands.conditions)
        ]
        screws = [pair.columns[0] for pair in self.pairs if pair.kind == SCREW]
        self.not_algebraic = [
            *(
                f"{system.column_name(c)!r} is a "
                f"{'curved' if system.is_guided[c] else 'screw'} joint"
                for c in screws
            ),
            *(
                f"{name!r} is a relation, such as a gear mesh, that is not solved as a polynomial"
                for name in given.other_rows
            ),
            *(f"coupling {name!r} ties unknown coordinates" for name in given.open_couplings),
            *demands.not_algebraic,
        ]
        self.legs = [] if self.not_algebraic else self._take_legs(idle, free_spins)
        in_legs = {pair.b for leg in self.legs for pair in leg.foot}
        self.unknown = [link for link in range(1, self.count) if link not in in_legs]
        self._spins = self._stop_spins(idle, free_spins, in_legs)

    def _join(self, pairs: list[Pair], count: int) -> list[Pair]:
        """Make the links, and return the pairs that this does not use up."""
        tables, sets = self.system.tables, nx.utils.UnionFind(range(count))
        tree: nx.Graph[int] = nx.empty_graph(count)
        is_point: Bools = np.r_[tables.particle, np.zeros(count - len(tables.bodies), bool)]
        left = []
        for pair in sorted(pairs, key=lambda pair: pair.kind != WELD):
            a, b = sets[pair.a], sets[pair.b]
            # A particle has no turn of its own, so it may as well ride on the first body it meets.
            if a == b or not (pair.kind == WELD or (pair.swivel and is_point[[a, b]].any())):
                left.append(pair)
                continue
            sets.union(a, b)
            is_point[sets[a]] = is_point[[a, b]].all()
            tree.add_edge(pair.a, pair.b, pair=pair)
        self.link, self.offset = np.zeros(count, np.intp), np.tile(np.eye(4), (count, 1, 1))
        roots = sorted(map(min, nx.connected_components(tree)))
        for link, root in enumerate(roots):
            self.link[root] = link
            for near, far in nx.bfs_edges(tree, root):
                pair = tree.edges[near, far]["pair"].seen_from(near)
                self.link[far] = link
                self.offset[far] = self.offset[near] @ pair.on_a @ invert(pair.on_b)
        self.count, self.is_point = len(roots), is_point[[sets[root] for root in roots]]
        return left

    def _on_link(self, body: int) -> tuple[int, Floats]:
        return int(self.link[body]), self.offset[body]

    def _points_of(self, link: int) -> Floats:
        tables = self.system.tables
        owners, points = tables.points_of(np.flatnonzero(self.link[: len(tables.bodies)] == link))
        return move_point(self.offset[owners], points)

    def _take_legs(self, idle: Idle, spins: Ints) -> list[Leg]:
        busy = {end for each in self.conditions for end in (each.a, each.b)}
        legs = legs_of(self.pairs, busy, set(self.link[idle.head[spins]].tolist()), self._points_of)
        taken = {pair.columns for leg in legs for pair in (*leg.foot, leg.head)}
        self.pairs = [pair for pair in self.pairs if pair.columns not in taken]
        self.conditions += [leg.rod for leg in legs]
        return legs

    def _stop_spins(self, idle: Idle, spins: Ints, in_legs: set[int]) -> list[_Spin]:
        """Add a condition for each idle spin, so that it does not multiply the solutions."""
        found = []
        for cluster in np.unique(idle.cluster[spins]).tolist():
            spin, *more = np.flatnonzero(idle.cluster == cluster).tolist()
            link, offset = self._on_link(idle.head[spin])
            if link in in_legs:
                continue
            if more or self.dim == 2:
                self.conditions.append(same_turn(0, link, np.eye(4), self.dim))
                continue
            frame = offset @ frame_at(idle.centre[spin], idle.axis[spin])
            self.conditions.append(no_spin(link, frame[:3, 2]))
            bodies = set(np.flatnonzero(idle.of_body == cluster).tolist())
            for pair in self._body_pairs:
                bodies |= {pair.b} if pair.a in bodies and not pair.swivel else set()
            others = set(self.link[[*bodies]].tolist()) - {link}
            found.append(_Spin([link, *sorted(others)], frame))
        return found

    def unspin(self, poses: Complexes, links: list[int], blur: Floats) -> None:
        """Where some idle links have just been solved with an axis that is real, to within the
        `blur` of its pose, give them a real spin.
        """
        for spin in self._spins:
            own = [link for link in spin.links if link in links]
            for pose, error in zip(poses, blur, strict=True) if spin.links[0] in links else ():
                now = pose[spin.links[0]] @ spin.frame
                if np.abs(now[:3, 2:].imag).max() < error:
                    axis, wanted = now[:3, 2].real, frame_at(now[:3, 3].real)
                    turn = smallest_rotation(spin.frame[:3, 2], axis / norm(axis))
                    wanted[:3, :3] = turn @ spin.frame[:3, :3]
                    pose[own] = wanted @ np.linalg.inv(now) @ pose[own]

    def states(self, links: Floats) -> State:
        """The coordinates for real displacements (poses, links, 4, 4)."""
        system, tables = self.system, self.system.tables
        bodies = links[:, self.link] @ self.offset
        for body in np.flatnonzero(tables.particle).tolist():
            place = tables.node(tables.bodies[body].nodes[0])
            bodies[:, body, :3, 3] = move_point(bodies[:, body], place) - place
            bodies[:, body, :3, :3] = np.eye(3)
        coordinates = np.zeros((len(links), system.columns))
        turns = np.empty((len(links), system.columns, 3, 3))
        for pair in self._body_pairs:
            motion = pair.motion(bodies[:, pair.a], bodies[:, pair.b])
            if pair.columns:
                coordinates[:, pair.columns] = pair.values(motion)
            if pair.kind == BALL:
                turns[:, pair.columns[0]] = motion[:, :3, :3]
        for each in self.gimbals:
            coordinates[:, each.columns] = each.angles(turns[:, each.columns[0]])
        free = np.flatnonzero(system.is_free)
        carriers = bodies[:, system.topology.b[system.edge[free]]]
        places, turns[:, free] = system.point[system.edge[free]], carriers[..., :3, :3]
        coordinates[:, free] = dot(move_point(carriers, places) - places, system.slide[free])
        coordinates[:, free] += dot(rotation_vector(turns[:, free]), system.turn[free])
        coordinates[:, [*self._columns]] = [*self._columns.values()]
        return self._counted(State(coordinates, turns[:, system.balls[:, 0]], np.zeros(len(links))))

    def _counted(self, states: State) -> State:
        """A displacement has no whole turns, but a signed angle that a coupling ties has."""
        pose, system = Pose(self._kinematics, states), self.system
        spare = system.is_angle & ~system.slide.any(axis=1)
        spare[[*self._columns]] = False
        for each, value in sorted(self._given.values, key=lambda own: len(own[0].rows.column)):
            if isinstance(each.rows, SignedAngleRows) and not each.rows.periodic:
                pose = with_turns(pose, each.rows, value, spare)
        return pose.state
