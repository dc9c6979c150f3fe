"""`mbkin.sweep` on threads, which start at once."""

import csv
import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from output import machines
from support import linkages

import mbkin


@pytest.fixture
def sweep():
    with ThreadPoolExecutor(2) as threads:
        yield lambda *given, **options: mbkin.sweep(*given, executor=threads, **options)


def read(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return [row[name] for row in rows]


def test_a_grid_with_failed_points(sweep, tmp_path):
    table = tmp_path / "arch.csv"
    rows = sweep("three_hinged_arch", {"span": [-1, 4], "rise": np.array([0, 1])}, csv=table)
    assert [(row["span"], row["rise"]) for row in rows] == [(-1, 0), (-1, 1), (4, 0), (4, 1)]
    assert column(rows, "status") == ["failed", "failed", "ok", "ok"]
    assert column(rows, "verdict") == [None, None, "shaky", "rigid"]
    assert "span must be a positive length" in rows[0]["reason"]
    assert read(table) == [{k: "" if v is None else str(v) for k, v in r.items()} for r in rows]


def test_a_sample_is_seeded_and_grows_at_its_end(sweep):
    def cranks(samples, seed):
        ranges = {"crank": (0.5, 1.5)}
        rows = sweep("four_bar", ranges=ranges, samples=samples, seed=seed, verdict=False)
        assert "verdict" not in rows[0]
        return column(rows, "crank")

    drawn = cranks(6, seed=1)
    assert all(0.5 <= crank <= 1.5 for crank in drawn)
    assert len(set(drawn)) == 6
    assert cranks(3, seed=1) == drawn[:3] != cranks(3, seed=2)


def test_a_measure_adds_columns(sweep):
    def stroke(result):
        turn = np.radians(np.arange(0, 360, 30))
        return {"stroke": np.ptp(mbkin.move(result.mechanism, {"input": turn}).joint("output"))}

    rows = sweep("slider_crank", {"crank": [0.5, 1.0], "rod": 3}, measure=stroke)
    assert column(rows, "stroke") == pytest.approx([1, 2])
    assert list(rows[0])[-2:] == ["stroke", "reason"]


def test_the_models_measures_are_columns(sweep):
    rows = sweep(machines.boom, {"drop": [3, 7.5]})
    assert column(rows, "cylinder") == pytest.approx([5, 8.5])
    assert column(rows, "slope") == pytest.approx([np.pi / 4] * 2)
    assert rows[0]["warnings"] is None
    assert "past its upper limit" in rows[1]["warnings"]


def test_a_measure_whose_name_is_taken_gets_another(sweep):
    def build(gap):
        m = machines.boom()
        for k, name in enumerate(["gap", "status", "measure.gap"]):
            m.distance(name, ("ground", (6, gap + k + 1)), ("boom", "tip"))
        return m

    (row,) = sweep(build, {"gap": 1})
    assert (row["status"], row["gap"]) == ("ok", 1)
    names = "measure.measure.gap", "measure.status", "measure.gap"
    assert [row[name] for name in names] == pytest.approx([2, 3, 4])
    (row,) = sweep(build, {"gap": 1}, measure=lambda result: {"cylinder": 0})
    assert (row["status"], row["cylinder"]) == ("failed", pytest.approx(5))
    assert "'cylinder', which is taken" in row["reason"]


@pytest.mark.parametrize(
    ("measure", "reason"),
    [
        (lambda result: 1 / 0, "ZeroDivisionError"),
        (lambda result: sys.exit(3), "SystemExit: 3"),
        (lambda result: 2.0, "return a dict"),
        (lambda result: {"mobility": 7}, "taken"),
    ],
)
def test_a_failed_measure_keeps_the_counts(sweep, measure, reason):
    (row,) = sweep(linkages.door, {"offset": 0.0}, measure=measure)
    assert (row["status"], row["mobility"], row["redundant"]) == ("failed", 1, 5)
    assert reason in row["reason"]


def test_parameters_stay_text_and_apart_from_results(sweep, tmp_path):
    sweep(lambda status: linkages.door(), {"status": ["=1+1", 'a,"b"']}, csv=tmp_path / "t.csv")
    rows = read(tmp_path / "t.csv")
    assert column(rows, "parameter.status") == ["'=1+1", 'a,"b"']
    assert column(rows, "status") == ["ok", "ok"]


def test_rows_are_on_disk_as_they_arrive_and_survive_an_interrupt(sweep, tmp_path):
    table, seen = tmp_path / "t.csv", []

    def watch(row):
        seen.append(row["point"])
        assert sorted(int(row["point"]) for row in read(table)) == sorted(seen)
        if len(seen) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(linkages.door, {"offset": range(20)}, csv=table, on_row=watch)
    assert column(read(table), "point") == list(map(str, sorted(seen)))


def test_only_an_earlier_table_is_replaced(sweep, tmp_path):
    table, mine = tmp_path / "t.csv", tmp_path / "mine.csv"
    sweep(linkages.door, {"offset": [1, 2]}, csv=table)
    sweep(linkages.door, {"offset": [3]}, csv=table)
    with pytest.raises(mbkin.ModelError, match="did you mean 'offset'"):
        sweep(linkages.door, {"ofset": [4]}, csv=table)
    assert column(read(table), "offset") == ["3"]
    mine.write_text("a,b\n")
    with pytest.raises(mbkin.OutputError, match="in the way"):
        sweep(linkages.door, {"offset": [1]}, csv=mine)
    assert mine.read_text() == "a,b\n"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "needs a grid"),
        ({"grid": [1, 2]}, "must be a dict"),
        ({"grid": {"crank": []}}, "no values"),
        ({"grid": {"crank": range(10**30)}}, "limit is 1,000,000"),
        ({"grid": {"crank": itertools.count()}}, "limit is 1,000,000"),
        ({"ranges": {"crank": (0, 1)}}, "number of samples"),
        ({"ranges": {"crank": (0, np.inf)}, "samples": 2}, "finite"),
        ({"ranges": {"crank": (0, 1)}, "samples": 2.5}, "whole number"),
        ({"grid": {"crank": 1}, "ranges": {"crank": (0, 1)}, "samples": 2}, "keep one"),
        ({"grid": {"crank": 1}, "tolerance": -1}, "tolerance"),
        ({"grid": {"crank": 1}, "workers": 0}, "workers"),
        ({"grid": {"crank": 1}, "workers": 10**6}, "too many"),
        ({"grid": {"crank": 1}, "executor": "dask"}, "executor"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(options, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.sweep("four_bar", **options)


def test_an_executor_that_has_stopped():
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(mbkin.MbkinError, match="executor stopped"):
        mbkin.sweep("four_bar", {"crank": 1}, executor=threads)


def test_a_second_sweep_cannot_write_into_a_running_one(sweep, tmp_path):
    def intrude(_):
        with pytest.raises(mbkin.OutputError, match=r"t\.csv: another run"):
            sweep(linkages.door, {"offset": [9]}, csv=tmp_path / "t.csv")

    sweep(linkages.door, {"offset": [1, 2, 3]}, csv=tmp_path / "t.csv", on_row=intrude)
    assert column(read(tmp_path / "t.csv"), "offset") == ["1", "2", "3"]


@pytest.mark.parametrize("points", [1, 3])
def test_an_edit_during_a_sweep_stays(sweep, tmp_path, points):
    table = tmp_path / "t.csv"

    def edit(_):
        table.write_bytes(table.read_bytes().replace(b",ok,", b",good,"))

    with pytest.raises(mbkin.OutputError, match="in the way"):
        sweep(linkages.door, {"offset": range(points)}, csv=table, on_row=edit)
    assert column(read(table), "status") == ["good"]


def test_a_table_that_is_deleted_during_a_sweep_comes_back_whole(sweep, tmp_path):
    table, counts = tmp_path / "t.csv", []

    def delete(_):
        counts.append(len(read(table)))
        table.unlink()

    sweep(linkages.door, {"offset": [1, 2, 3]}, csv=table, on_row=delete)
    assert (counts, len(read(table))) == ([1, 2, 3], 3)
