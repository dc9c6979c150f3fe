"""A scene written by mbkin. Open it with:  paraview --state view.py

To change this script, copy it: mbkin does not export over a file that has been edited.
"""

import os

import paraview
from paraview import simple as pv

SETTINGS = {
    'layers': [('bodies', True, 1.5, 7.0), ('joints', True, 1.5, 7.0), ('nodes', False, 2.0, 6), ('screw_axes', True, 3.5, 13), ('traces', True, 2.0, 7.0), ('frames', False, 3, 7.0)],
    'legend': [('ground', [0.604, 0.627, 0.659]), ('arm', [0.941, 0.722, 0.282])],
    'zoom': 1.0,
    'camera': {'InteractionMode': '2D', 'CameraParallelProjection': 1, 'CameraViewAngle': 20.0, 'CameraPosition': [0.40390635101170846, -0.4921537177567742, 3.47191118330318], 'CameraFocalPoint': [0.40390635101170846, -0.4921537177567742, 0.0], 'CenterOfRotation': [0.40390635101170846, -0.4921537177567742, 0.0], 'CameraViewUp': [0, 1, 0], 'CameraParallelScale': 0.602387836112413},
    'warp': None,
    'notes': '',
    'captions': ['pendulum\nstep 0, swing = 0\xb0', 'pendulum\nstep 1, swing = 57.296\xb0'],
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
    display.Ambient, display.Diffuse = 0.45, 0.62
    display.LineWidth, display.PointSize = line_width, dot_size
    display.RenderPointsAsSpheres = 1
    display.Scale = [SETTINGS["zoom"]] * 3
    if not visible:
        pv.Hide(source, view)


def write(source, place, size):
    display = pv.Show(source, view)
    display.WindowLocation, display.FontSize, display.Color = place, size, INK
    display.Justification = "Left"
    if not paraview.fromGUI:
        # The texts are tables. Keep them from a batch script that walks the sources for meshes.
        manager = pv.servermanager.ProxyManager()
        manager.UnRegisterProxy("sources", manager.GetProxyName("sources", source), source)


def show_legend(bodies):
    table = pv.GetColorTransferFunction("body")
    table.InterpretValuesAsCategories = 1
    table.Annotations = [text for k, (name, _) in enumerate(bodies) for text in (str(k), name)]
    table.IndexedColors = [channel for _, colour in bodies for channel in colour]
    bar = pv.GetScalarBar(table, view)
    bar.Title = bar.ComponentTitle = ""
    bar.LabelColor, bar.LabelFontSize = INK, 14
    bar.WindowLocation, bar.ScalarBarLength = "Lower Right Corner", 0.035 * len(bodies)
    bar.Visibility = 1


pv._DisableFirstRenderCameraReset()
view = pv.GetActiveViewOrCreate("RenderView")
view.UseColorPaletteForBackground = 0
view.Background = [1, 1, 1]
view.OrientationAxesLabelColor = INK
if not paraview.fromGUI:
    view.ViewSize = [1600, 1200]  # A screenshot larger than the view has its fonts blown up.

folder = os.path.dirname(os.path.abspath(__file__))
reader = pv.PVDReader(registrationName="scene", FileName=os.path.join(folder, "scene.pvd"))
for layer, *style in SETTINGS["layers"]:
    show(extract([layer], layer), *style)

if SETTINGS["warp"]:
    mechanism = extract(["bodies", "joints"], "mechanism")
    warp = pv.WarpByVector(registrationName="warped", Input=mechanism)
    warp.Vectors, warp.ScaleFactor = ["POINTS", "displacement"], SETTINGS["warp"]
    show(warp, False, 1.5, 7)

if SETTINGS["legend"]:
    show_legend(SETTINGS["legend"])
if SETTINGS["notes"]:
    write(pv.Text(registrationName="notes", Text=SETTINGS["notes"]), "Lower Center", 12)
caption = pv.PythonAnnotation(registrationName="caption", Input=reader)
# ParaView cuts an expression at " and ", and takes its result for a format string.
captions = ",".join(ascii(text) for text in SETTINGS["captions"])
captions = captions.replace(" ", r"\x20").replace("{", "{{").replace("}", "}}")
caption.Expression = "[%s][int(t_value)]" % captions
write(caption, "Upper Left Corner", 16)

pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
for name, value in SETTINGS["camera"].items():
    setattr(view, name, value)
pv.GetDisplayProperties(reader, view).Visibility = 0
pv.SetActiveSource(reader)
