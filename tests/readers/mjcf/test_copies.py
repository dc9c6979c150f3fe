"""Replicas and attachments, with the equalities and keyframes that come along."""

import random
from itertools import count

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from readers.helpers import close, mobility, noted, refused, warned

import mbkin
from mbkin.readers.mjcf._references import References

ARM = '<body name="a" pos="1 0 0"><joint name="j"/><body name="b"><joint name="k"/></body></body>'
PART = '<asset><model name="part" file="part.xml"/></asset>'


def model(world, rest=""):
    return f"<mujoco>{rest}<worldbody>{world}</worldbody></mujoco>"


def test_a_copy_from_the_same_file_brings_its_equalities(mjcf):
    world = ARM + '<frame pos="0 2 0"><attach body="a" prefix="c_"/></frame>'
    m = mjcf(world, '<equality><joint name="gear" joint1="j" joint2="k"/></equality>')
    close(m.frame("c_b")[0], (1, 2, 0))
    assert (mobility(m), set(m.couplings)) == (2, {"gear", "c_gear"})


def test_ties_to_the_rest_stay_behind(mjcf):
    world = ARM + '<attach body="b" prefix="c_"/>'
    m = mjcf(world, '<equality><joint name="gear" joint1="j" joint2="k"/></equality>')
    assert (mobility(m), set(m.couplings)) == (2, {"gear"})
    assert noted(m, "without its constraints", "gear")


def test_a_body_that_attaches_itself_copies_what_it_has_so_far(mjcf):
    m = mjcf('<body name="a"><attach body="a" prefix="c"/><attach body="a" prefix="d"/></body>')
    assert list(m.bodies) == ["ground", "a", "ca", "da", "dca"]
    with refused("before this line there is no body 'a'"):
        mjcf('<attach body="a" prefix="c"/>' + ARM)
    with refused("name a model"):
        mjcf(ARM + '<attach prefix="c"/>')


def test_an_empty_replicate_takes_its_equalities_along(mjcf):
    world = f'<body/><replicate count="0">{ARM}</replicate>'
    m = mjcf(world, '<equality><joint joint1="j"/></equality>')
    assert mobility(m) == 0
    assert warned(m, "parts that are left out")


def test_keys_of_an_attached_part(mjcf, write):
    write("part.xml", model(ARM, '<keyframe><key name="home" qpos=".3 .9"/></keyframe>'))
    world = '<replicate count="2"><attach model="part" body="b" prefix="p_"/></replicate>'
    for key, angles in ("p_home", (0.9, 0)), (0, (0.9, 0)), ("p_home1", (0, 0.9)):
        m = mjcf(world, PART, keyframe=key)
        close([m.bodies[name].rotation[1][0] for name in ("p_b0", "p_b1")], np.sin(angles))


def test_a_key_stops_at_joints_that_are_not_read(mjcf):
    world = ARM + '<flexcomp name="f"/><body name="z"><joint type="slide"/></body>'
    m = mjcf(world, '<keyframe><key qpos=".5 0 1 2 3 4"/></keyframe>', keyframe=0)
    close([m.bodies["a"].rotation[1][0], m.bodies["z"].origin[2]], [np.sin(0.5), 0])
    assert warned(m, "keyframe is not applied")


@pytest.mark.parametrize(
    ("joint", "compiler", "aligned"),
    [("", "", False), ('align="true"', "", True), ("", "true", True), ('align="false"', "true", 0)],
)
def test_a_key_for_an_aligned_body_is_warned_of(mjcf, joint, compiler, aligned):
    rest = f'<compiler alignfree="{compiler}"/><keyframe><key qpos="0 0 1 1 0 0 0"/></keyframe>'
    assert warned(mjcf(f"<body><freejoint {joint}/></body>", rest, keyframe=0), "align") == aligned


@pytest.mark.parametrize(("conflict", "freedoms"), [("warning", 1), ("merge", 2)])
def test_flags_of_an_attached_model(mjcf, write, conflict, freedoms):
    rest = '<option><flag equality="disable"/></option><equality><joint joint1="j"/></equality>'
    write("part.xml", model(ARM, rest))
    m = mjcf('<attach model="part" prefix="p"/>', f'<compiler conflict="{conflict}"/>{PART}')
    assert mobility(m) == freedoms


def many(template, n):
    return "".join(template.format(i=f"{i:0{len(str(n))}}") for i in range(n))


def replicas_named_one_by_one(n):
    ties = many('<joint joint1="j{i}" joint2="k{i}"/>', n)
    return model(f'<replicate count="{n}">{ARM}</replicate>', f"<equality>{ties}</equality>"), ""


def copies_geared_to_their_original(n):
    ties = many('<joint joint1="c{i}j" joint2="j"/>', n)
    return model(
        ARM + many('<attach body="a" prefix="c{i}"/>', n), f"<equality>{ties}</equality>"
    ), ""


def parts_of_a_library(n):
    ties = many('<joint joint1="j{i}"/>', n)
    library = model(
        many('<body name="b{i}"><joint name="j{i}"/></body>', n), f"<equality>{ties}</equality>"
    )
    return model(many('<attach model="part" body="b{i}" prefix="p"/>', n), PART), library


@pytest.mark.parametrize(
    "shape", [replicas_named_one_by_one, copies_geared_to_their_original, parts_of_a_library]
)
@pytest.mark.parametrize("n", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_each_equality_is_looked_up_in_few_scopes(read, write, monkeypatch, shape, n):
    text, part = shape(n)
    write("part.xml", part)
    calls, match = count(), References._match
    monkeypatch.setattr(References, "_match", lambda *given: (next(calls), match(*given))[1])
    assert len(read("m.xml", text).couplings) == n
    assert next(calls) <= 2 * n


def test_copies_of_copies_are_limited(mjcf, monkeypatch):
    monkeypatch.setattr("mbkin.readers.mjcf._layout.MAX_BODIES", 100)
    with refused("limit of 100 bodies"):
        mjcf('<body name="a">' + many('<attach body="a" prefix="{i}"/>', 60) + "</body>")


class RandomModel:
    """Bodies, frames, replicas and attachments in any nesting. Names are those seen so far."""

    def __init__(self, rng, letter, part=None):
        self.rng, self.letter, self.part, self.numbers = rng, letter, part, count()
        self.joints = []
        self.world, self.names = self.children([], 0)

    def vector(self):
        return " ".join(f"{self.rng.uniform(-1, 1):.2f}" for _ in range(3))

    def children(self, outside, depth):
        text, names = "", []
        for _ in range(self.rng.randint(1, 3 - depth // 2)):
            more, new = self.child(outside + names, depth)
            text, names = text + more, names + new
        return text, names

    def child(self, seen, depth):
        rng, name = self.rng, f"{self.letter}{next(self.numbers)}_"
        kind = rng.choice(["body", "body", "frame", "replicate", "own", "part"])
        placed = f'pos="{self.vector()}" euler="{self.vector()}"'
        if kind in ("own", "part") and (
            source := seen if kind == "own" else self.part and self.part.names
        ):
            tag, wanted = rng.choice(source)
            where = 'model="part"' * (kind == "part")
            attach = f'<attach {where} {tag}="{wanted}" prefix="{name}"/>'
            return f"<frame {placed}>{attach}</frame>", [(tag, name + wanted)]
        inside, names = self.children(seen, depth + 1) if depth < rng.randint(0, 3) else ("", [])
        if kind == "frame" and inside:
            return f'<frame name="{name}" {placed}>{inside}</frame>', [*names, ("frame", name)]
        if kind == "replicate" and inside:
            start = f'<replicate count="2" offset="{self.vector()}" euler="{self.vector()}">'
            return f"{start}{inside}</replicate>", [(tag, f"{each}1") for tag, each in names]
        self.joints.append(name)
        own = f'<joint name="{name}" axis="1 2 3" pos="{self.vector()}"/><geom size=".1"/>'
        return f'<body name="{name}" {placed}>{own}{inside}</body>', [*names, ("body", name)]

    def text(self, values=0):
        ties = "".join(f'<joint name="tie_{name}" joint1="{name}"/>' for name in self.joints[::2])
        qpos = " ".join(f"{self.rng.uniform(-1, 1):.2f}" for _ in range(values))
        key = f'<keyframe><key name="{self.letter}" qpos="{qpos}"/></keyframe>' * bool(values)
        rest = f'<compiler angle="radian"/><equality>{ties}</equality>{key}'
        return model(self.world, rest + PART * bool(self.part))


def compare_with_mujoco(mujoco, write, seed):
    def compiled(name, text):
        return mujoco.MjModel.from_xml_path(str(write(name, text)))

    rng = random.Random(seed)
    part = RandomModel(rng, "p")
    write("part.xml", part.text(compiled("part.xml", part.text()).nq))
    path = write("m.xml", RandomModel(rng, "m", part).text())
    theirs = mujoco.MjModel.from_xml_path(str(path))
    data = mujoco.MjData(theirs)
    names = [theirs.body(index).name for index in range(1, theirs.nbody)]
    # In MuJoCo a key's values stray to later copies and attachments, so only its own part counts.
    keys = 0 if "<attach  " in path.read_text() else min(theirs.nkey, 2)
    for key in [None, *(theirs.key(index) for index in range(keys))]:
        m = mbkin.load(path, keyframe=key and key.name)
        data.qpos = key.qpos if key else theirs.qpos0
        mujoco.mj_kinematics(theirs, data)
        assert list(m.bodies)[1:] == names
        for name in names:
            if key is None or name.startswith(key.name[:-1]):
                close(m.bodies[name].origin, data.body(name).xpos)
                close(np.ravel(m.bodies[name].rotation), data.body(name).xmat)
    assert set(m.couplings) == {theirs.eq(index).name for index in range(theirs.neq)}


@pytest.mark.slow
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 2**32))
def test_any_nesting_is_read_as_mujoco_reads_it(write, seed):
    compare_with_mujoco(pytest.importorskip("mujoco"), write, seed)
