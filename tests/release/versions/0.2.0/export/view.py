"""A scene written by mbkin. Open it with:  paraview --state view.py

To change this script, copy it: mbkin does not export over a file that has been edited.
"""

import bisect
import os
import sys

import paraview
from paraview import simple as pv

SETTINGS = {
    'layers': [('bodies', True, 1.5, 7.0), ('joints', True, 1.5, 7.0), ('nodes', False, 2.0, 6), ('screw_axes', True, 1.4, 7), ('traces', True, 2.0, 7.0), ('frames', False, 3, 7.0), ('labels', True, 1, 7.0)],
    'legend': [('ground', [0.604, 0.627, 0.659]), ('arm', [0.941, 0.722, 0.282])],
    'shown': ['caption'],
    'flat': True,
    'zoom': 1.0,
    'camera': {'InteractionMode': '2D', 'CameraParallelProjection': 1, 'CameraViewAngle': 20.0, 'CameraPosition': [0.40795549240394835, -0.4774484567106745, 3.815549894911044], 'CameraFocalPoint': [0.40795549240394835, -0.4774484567106745, 0.0], 'CenterOfRotation': [0.40795549240394835, -0.4774484567106745, 0.0], 'CameraViewUp': [0, 1, 0], 'CameraParallelScale': 0.6729536666136453},
    'warp': None,
    'key': '',
    'notes': [],
    'captions': ['pendulum\nstep 0, swing = 0\xb0', 'pendulum\nstep 1, swing = 57.296\xb0'],
    'labels': [[('arm', [0.49, 0.376, 0.145], [0.01835328181673575, -0.5175885617410385, 0.02]), ('P(arm)', [0.122, 0.31, 0.878], [0.041294884087655456, -0.017588561741038455, 0.02])], [('arm', [0.49, 0.376, 0.145], [0.4350571103803635, -0.25888841526044387, 0.02]), ('P(arm)', [0.122, 0.31, 0.878], [-0.14774391862472294, -0.017588561741038455, 0.02])]],
}
INK = [0.13, 0.15, 0.17]

if "__file__" not in globals():
    raise RuntimeError("open this scene with: paraview --state view.py")


def extract(layers, name):
    selectors = ["/Root/" + layer for layer in layers]
    return pv.ExtractBlock(registrationName=name, Input=reader, Selectors=selectors)


def show(source, visible, line_width, dot_size):
    display = pv.Show(source, view)
    display.SetRepresentationType("Surface")
    display.ColorArrayName = ["CELLS", "colour"]
    display.LookupTable = pv.GetColorTransferFunction("colour")
    display.MapScalars = 0
    display.Ambient, display.Diffuse = (1, 0) if SETTINGS["flat"] else (0.45, 0.62)
    display.LineWidth, display.PointSize = line_width, dot_size
    display.RenderPointsAsSpheres = 1
    display.Scale = [SETTINGS["zoom"]] * 3
    if not visible:
        pv.Hide(source, view)
    return display


def unlist(source):
    manager = pv.servermanager.ProxyManager()
    manager.UnRegisterProxy("sources", manager.GetProxyName("sources", source), source)


def write(source, place, size):
    display = pv.Show(source, view)
    display.WindowLocation, display.FontSize, display.Color = place, size, INK
    display.Justification = "Left"
    if not paraview.fromGUI:
        # The texts are tables. Keep them from a batch script that walks the sources for meshes.
        unlist(source)
    return display


def show_labels(steps, switch):
    """ParaView cannot label a mesh, so these texts follow the time and the eye of `switch`."""
    texts = []
    for _ in range(max(map(len, steps))):
        source = pv.Text(registrationName="label", Text="")
        display = pv.Show(source, view)
        display.TextPropMode, display.FontSize = "Billboard 3D Text", 16
        display.Justification, display.VerticalJustification, display.Bold = "Left", "Bottom", 1
        unlist(source)
        texts.append((source, display))
    clock, times = pv.GetTimeKeeper(), list(reader.TimestepValues or [0])

    def update(*_):
        labels = steps[max(bisect.bisect_right(times, clock.Time) - 1, 0)]
        for number, (source, display) in enumerate(texts):
            display.Visibility = int(switch.Visibility and number < len(labels))
            if number < len(labels):
                source.Text, display.Color, display.BillboardPosition = labels[number]

    for proxy in (clock, switch):
        proxy.SMProxy.AddObserver("PropertyModifiedEvent", update)
    update()


def show_legend(bodies):
    table = pv.GetColorTransferFunction("body")
    table.InterpretValuesAsCategories = 1
    table.Annotations = [text for k, (name, _) in enumerate(bodies) for text in (str(k), name)]
    table.IndexedColors = [channel for _, colour in bodies for channel in colour]
    bar = pv.GetScalarBar(table, view)
    bar.Title = bar.ComponentTitle = ""
    bar.LabelColor, bar.LabelFontSize = INK, 14
    bar.WindowLocation, bar.ScalarBarLength = "Lower Right Corner", 0.035 * len(bodies)
    bar.Visibility = int("legend" in SETTINGS["shown"])


pv._DisableFirstRenderCameraReset()
view = pv.GetActiveViewOrCreate("RenderView")
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]
view.OrientationAxesLabelColor = INK
view.OrientationAxesVisibility = int(not SETTINGS["flat"])
if not paraview.fromGUI:
    view.ViewSize = [1000, 750]  # A larger screenshot has its fonts and lines scaled to suit.

folder = os.path.dirname(os.path.abspath(__file__))
reader = pv.PVDReader(registrationName="scene", FileName=os.path.join(folder, "scene.pvd"))
displays = {layer: show(extract([layer], layer), *style) for layer, *style in SETTINGS["layers"]}

if SETTINGS["warp"]:
    mechanism = extract(["bodies", "joints"], "mechanism")
    warp = pv.WarpByVector(registrationName="warped", Input=mechanism)
    warp.Vectors, warp.ScaleFactor = ["POINTS", "displacement"], SETTINGS["warp"]
    show(warp, "warped" in SETTINGS["shown"], 1.5, 7)

if SETTINGS["legend"]:
    show_legend(SETTINGS["legend"])
if "labels" in displays:
    show_labels(SETTINGS["labels"], displays["labels"])
if SETTINGS["key"]:
    write(pv.Text(registrationName="key", Text=SETTINGS["key"]), "Lower Center", 13)
for note in SETTINGS["notes"] if sys.__stdout__ else ():
    # ParaView would show a plain print as a complaint.
    print(note.encode("ascii", "backslashreplace").decode(), file=sys.__stdout__, flush=True)
caption = pv.PythonAnnotation(registrationName="caption", Input=reader)
# ParaView cuts an expression at " and ", and takes its result for a format string.
captions = ",".join(ascii(text) for text in SETTINGS["captions"])
captions = captions.replace(" ", r"\x20").replace("{", "{{").replace("}", "}}")
caption.Expression = "[%s][t_index]" % captions
write(caption, "Upper Left Corner", 16).Visibility = int("caption" in SETTINGS["shown"])

pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
for name, value in SETTINGS["camera"].items():
    setattr(view, name, value)
pv.GetDisplayProperties(reader, view).Visibility = 0
pv.SetActiveSource(reader)
