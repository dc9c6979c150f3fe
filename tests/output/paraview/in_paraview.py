"""Run by pvpython: opens each FOLDER's view.py, and writes what ParaView made of it there."""

import json
import runpy
import sys
from pathlib import Path

from paraview import simple as pv
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow


def output(source):
    source.UpdatePipeline(scene.AnimationTime)
    return source.GetClientSideObject().GetOutputDataObject(0)


def blocks(tree):
    """The names of the arrays in each block that has cells."""
    found, walk = {}, tree.NewIterator()
    walk.InitTraversal()
    while not walk.IsDoneWithTraversal():
        mesh = walk.GetCurrentDataObject()
        found[walk.GetCurrentMetaData().Get(tree.NAME())] = [
            data.GetArrayName(k)
            for data in (mesh.GetCellData(), mesh.GetPointData())
            for k in range(data.GetNumberOfArrays())
        ]
        walk.GoToNextItem()
    return found


for folder in map(Path, sys.argv[1:]):
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    caption = runpy.run_path(str(folder / "view.py"))["caption"]
    view, scene = pv.GetActiveView(), pv.GetAnimationScene()
    view.OrientationAxesVisibility, view.ViewSize = 0, [520, 400]
    times = list(pv.FindSource("scene").TimestepValues)
    scene.AnimationTime = times[len(times) // 2]
    pv.SaveScreenshot(str(folder / "shot.png"), view)
    sources = {name: source for (name, _), source in pv.GetSources().items()}
    seen = {
        "times": times,
        "caption": output(caption).GetValue(0, 0).ToString(),
        "blocks": {name: blocks(output(source)) for name, source in sources.items()},
        "visible": [name for name in sources if pv.GetRepresentation(sources[name]).Visibility],
        "eye": list(view.CameraPosition),
        "labels": [
            (each.Input.Text, list(each.BillboardPosition))
            for each in view.Representations
            if getattr(each, "TextPropMode", None) == "Billboard 3D Text" and each.Visibility
        ],
        "complaints": complaints.GetOutput(),
    }
    (folder / "seen.json").write_text(json.dumps(seen))
    pv.Delete(view)
    for _, source in sorted(pv.GetSources().items(), key=lambda entry: -int(entry[0][1])):
        pv.Delete(source)
