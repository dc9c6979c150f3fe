"""A model is prepared once, and again after any change."""

import copy
import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import mbkin
from mbkin.solver.rank._ranked import rank_of
from mbkin.solver.snapping import _preparation


def test_later_calls_use_the_first_one_s_work():
    m = mbkin.load("four_bar")
    first, drive = rank_of(mbkin.analyze(m)), {"input": [0.1]}
    assert rank_of(mbkin.move(m, drive)) is rank_of(mbkin.solve(m, drive)) is first
    with ThreadPoolExecutor(1) as pool:
        assert rank_of(pool.submit(mbkin.analyze, m).result()) is not first


CHANGES = {
    "joint": (lambda m: m.fixed("crank", "rocker"), "mobility", 0),
    "graph": (lambda m: m.graph.remove_node(("joint", "crank-coupler")), "mobility", 3),
    "note": (lambda m: m.notes.append("Steel."), "notes", ["Steel."]),
    "warning": (lambda m: m.warn("Worn."), "warnings", ["Worn."]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_seen(change):
    (edit, member, expected), m = CHANGES[change], mbkin.load("four_bar")
    before = mbkin.analyze(m)
    edit(m)
    assert getattr(mbkin.analyze(m), member) == expected
    assert (before.mobility, before.notes, before.warnings) == (1, [], [])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_is_analysed_as_itself(duplicate):
    m = mbkin.load("four_bar")
    mbkin.analyze(m).notes.append("Mine.")
    other = duplicate(m)
    assert mbkin.analyze(other).mechanism is other
    assert mbkin.analyze(m).notes == []


def test_another_tolerance_is_another_question():
    m = mbkin.Mechanism()
    leaf = m.body("leaf", {"low": (0, 0, 0), "high": (0.0003, 0, 2), "handle": (1, 0, 1)})
    for node in ("low", "high"):
        m.revolute("ground", leaf, node, (0, 0, 1))
    assert [mbkin.analyze(m, tolerance=each).mobility for each in (1e-9, 1e-3, 1e-9)] == [0, 1, 0]


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
def test_an_unassembled_model_is_assembled_for_each_drive():
    def model():
        table = [(1, 0, 0, 1.5), (2, 0, 0, 1.7), (1.2, 0, 0, 1.4), (2.1, 0, 0, 1.6)]
        return mbkin.Mechanism.from_denavit_hartenberg(table)

    m = model()
    for joint in list(m.joints)[:2]:
        again, anew = (mbkin.move(each, {joint: [0]}).mechanism for each in (m, model()))
        assert dict(again.joints) == dict(anew.joints)


def test_a_large_model_does_not_keep_its_factors(monkeypatch):
    monkeypatch.setattr(_preparation, "_MOST_KEPT", 1)
    m = mbkin.load("four_bar")
    rank = weakref.ref(rank_of(mbkin.analyze(m)))
    gc.collect()
    assert rank() is None
