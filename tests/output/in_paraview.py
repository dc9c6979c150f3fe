"""Run by pvpython: opens each FOLDER's view.py, and writes what ParaView made of it there."""

import json
import runpy
import sys
from pathlib import Path

from paraview import simple as pv
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow


def output(name):
    source = pv.FindSource(name)
    source.UpdatePipeline(scene.AnimationTime)
    return source.GetClientSideObject().GetOutputDataObject(0)


def leaves(tree):
    """The number of cells in each block that has some."""
    found, walk = {}, tree.NewIterator()
    walk.InitTraversal()
    while not walk.IsDoneWithTraversal():
        name = walk.GetCurrentMetaData().Get(tree.NAME())
        found[name] = walk.GetCurrentDataObject().GetNumberOfCells()
        walk.GoToNextItem()
    return found


for folder in map(Path, sys.argv[1:]):
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    runpy.run_path(str(folder / "view.py"))
    view, scene = pv.GetActiveView(), pv.GetAnimationScene()
    view.OrientationAxesVisibility = 0
    times = list(pv.FindSource("scene").TimestepValues)
    scene.AnimationTime = times[len(times) // 2]
    pv.SaveScreenshot(str(folder / "shot.png"), view, ImageResolution=[520, 400])
    sources = {name: source for (name, _), source in pv.GetSources().items()}
    seen = {
        "times": times,
        "caption": output("caption").GetValue(0, 0).ToString(),
        "cells": {
            name: leaves(output(name)) for name in sources if name not in ("caption", "notes")
        },
        "visible": [
            n for n, s in sources.items() if n != "scene" and pv.GetRepresentation(s).Visibility
        ],
        "complaints": complaints.GetOutput(),
    }
    (folder / "seen.json").write_text(json.dumps(seen))
    pv.Delete(view)
    for _, source in sorted(pv.GetSources().items(), key=lambda entry: -int(entry[0][1])):
        pv.Delete(source)
