"""Reads an export back, with nothing but meshio and the standard library."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np


class Exported:
    def __init__(self, written):
        self.folder = Path(written).parent
        steps = ElementTree.parse(self.folder / "scene.pvd").iter("DataSet")
        self.trees = [self.folder / step.get("file") for step in steps]

    def layers(self, step=0):
        return {block.get("name"): block for block in ElementTree.parse(self.trees[step]).find("*")}

    def blocks(self, layer, step=0):
        """The meshes of a layer by name; a merged layer has one, under its own name."""
        return {
            block.get("name"): meshio.read(self.trees[step].parent / block.get("file"))
            for block in self.layers(step)[layer].iter("DataSet")
            if block.get("file")
        }

    def table(self, file):
        with (self.folder / file).open(encoding="utf-8", newline="") as stream:
            return list(csv.DictReader(stream))

    def names(self, what):
        return [row["name"] for row in self.table("names.csv") if row["what"] == what]

    def curve(self, column):
        return np.array([float(row[column]) for row in self.table("curves.csv")])


def corners(mesh, kind):
    """The corners (cells, corners, 3) of a mesh's cells of one type."""
    return mesh.points[mesh.cells_dict[kind]]


def value(mesh, name):
    """The cell data of a mesh that holds one item."""
    return mesh.cell_data[name][0][0]
