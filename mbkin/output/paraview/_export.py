"""`export`: a folder that ParaView opens with one command."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain

import numpy as np

from mbkin._result import Result
from mbkin.analysis._mode import Mode
from mbkin.model._mechanism import Mechanism
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import Content, Place, Written, write_folder, written_to
from mbkin.output.paraview._cloud import cloud_files
from mbkin.output.paraview._layer_files import LayerFiles
from mbkin.output.paraview._view_script import view_script
from mbkin.output.paraview._vtk import pvd, vtm
from mbkin.output.paraview._window import Window
from mbkin.output.presenters._screws import beside, pictured
from mbkin.output.scene._choices import Choices, Modes, Names, Pairs
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.axes._given import Screws
from mbkin.output.scene.drawing._layers import Step

# A named block is a file of its own at each step. Layers get them in this order, while they last.
_NAMED_LAYERS = (
    *("bodies", "reactions", "loads", "tensions", "inertia"),
    *("wrenches", "twists", "screws"),
    *("screw_axes", "relative_axes", "joints", "measures", "axodes", "traces"),
)
_NAMED_FILES = 2000
_MOST_NAMES = 101


def export(
    thing: Mechanism | Result | Mode | Screws,
    folder: Place,
    *,
    modes: Modes = None,
    pairs: Pairs = None,
    traces: Names = None,
    axodes: Names = None,
    show: Iterable[str] = (),
    hide: Iterable[str] = (),
    progress: Callable[[float], None] | None = None,
    bodies: Iterable[str] | None = None,
    screws: Screws | None = None,
) -> Written:
    """Write a ParaView scene into `folder`; `paraview --state FOLDER/view.py` opens it.

    Parameters
    ----------
    thing : Mechanism or a result
        A mechanism or an analysis gives a time step for each mode. A motion gives one for each
        pose, at its `time` if it has one, and `curves.csv`. Forces add arrows to their pose or
        motion, an influence line has its ordinates, and a workspace its samples. Assemblies are a
        step each. A screw system has a step for its wrenches and one for its twists. A `Screw`, or
        a list or a dict of them, is drawn alone. A mode, a self-stress, a track, a fit and a
        clearance can be exported too.
    folder : str or path
        An earlier export is replaced whole or not at all, and no other file is touched.
    modes : int, "all" or list, optional
        Which modes to draw: the first so many, or a list of indices, input names and modes.
    pairs : "all", "jointed" or list of (body, relative_to), optional
        The pairs of bodies whose relative screw axes, or instant centres, are drawn.
    traces, axodes : list, optional
        In a motion: nodes or (body, node) to trace, and bodies or (body, relative_to) for axodes.
    show, hide : list of str
        Layers, such as "frames", that start switched on or off.
    progress : callable, optional
        It is called after each step with the fraction that is done.
    bodies : list of str, optional
        The bodies whose own axes are drawn, however far away they lie.
    screws : Screw, or a list or a dict of them, optional
        Drawn beside the thing, in every step. A dict names them.

    Returns
    -------
    Written
        Its `path` is that of view.py. Its `notes` give the warnings, then what was left out.

    Examples
    --------
    >>> import mbkin
    >>> motion = mbkin.move(mbkin.load("slider_crank"), steps=5)
    >>> mbkin.export(motion, "out/slider_crank", traces=["B"]).path.as_posix()
    'out/slider_crank/view.py'
    """
    scene = pictured(thing).scene(Choices(modes, pairs, traces, axodes, show, hide, bodies))
    return export_scene(beside(scene, screws), folder, progress)


def export_scene(scene: Scene, folder: Place, progress: Callable[[float], None] | None) -> Written:
    script = write_folder(folder, _files(scene, progress)) / "view.py"
    return written_to(script, [*scene.warnings, *scene.notes])


def _files(scene: Scene, progress: Callable[[float], None] | None) -> Iterator[tuple[str, Content]]:
    window = Window(scene)
    first = scene.step(0)
    trees = [f"data/{number:04}.vtm" for number in range(len(scene))]
    yield "scene.pvd", pvd(trees, None if scene.motion is None else scene.motion.time)
    yield "names.csv", csv_bytes(_names(scene, first))
    if table := scene.table():
        yield table[0], csv_bytes(table[1])
    named = _named_layers(first, len(scene))
    layers: dict[str, LayerFiles] = {}
    drawn: set[str] = set()
    labels = []
    steps = chain([first], scene.steps(range(1, len(scene))))
    for number, (tree, step) in enumerate(zip(trees, steps, strict=True)):
        placed, leaders = window.labels(step)
        labels.append(placed)
        for layer, drawing in (step.drawings | leaders).items():
            # ParaView makes the displaced shape itself, at a scale that the user can set. That of
            # a structure is part of its picture.
            if layer == "warped" and not scene.skeleton.tables.is_structure:
                continue
            if layer not in layers:
                layers[layer] = LayerFiles(layer, named=layer in named)
            for file in layers[layer].files(number, drawing, step.twists):
                drawn.add(layer)
                yield file
        yield tree, vtm([(layer, each.block) for layer, each in layers.items()])
        if progress is not None and scene.cloud is None:
            progress((number + 1) / len(trees))
    script = view_script(scene, first, window, drawn, labels)
    if scene.cloud is None:
        yield "view.py", script
    else:
        yield from cloud_files(scene.cloud, script, progress or (lambda _: None))


def _named_layers(step: Step, steps: int) -> set[str]:
    named, files = set(), 0
    for layer in _NAMED_LAYERS:
        count = len(step.drawings[layer].names) if layer in step.drawings else 0
        cost = count if layer == "traces" else count * steps
        # The bodies' names matter most, so they may take more than their share.
        allowed = _NAMED_FILES * (3 if layer == "bodies" else 1)
        if 0 < count <= _MOST_NAMES and files + cost <= allowed:
            named.add(layer)
            files += cost
    return named


def _names(scene: Scene, first: Step) -> Iterator[list[object]]:
    """What the numbers in the cell data and the time steps stand for."""
    skeleton = scene.skeleton
    yield ["what", "number", "name", "kind"]
    kinds = np.where(skeleton.particle, "particle", "body").tolist()
    carriers = [f"on {skeleton.body_names[body]}" for body in skeleton.node_body]
    for what, names, details in (
        ("body", skeleton.body_names, kinds),
        ("joint", scene.joints.names, scene.joints.kinds),
        ("node", skeleton.node_names, carriers),
        ("measure", skeleton.distances, ["distance"] * len(skeleton.distances)),
    ):
        for number, (name, detail) in enumerate(zip(names, details, strict=True)):
            yield [what, number, name, detail]
    for layer, drawing in first.drawings.items():
        for number, name in enumerate(drawing.names if "item" in drawing.values else ()):
            is_moment = "moment" in drawing.values and drawing.values["moment"][number]
            yield [layer, number, name, "moment" if is_moment else "force"]
    for number in range(len(scene)):
        yield ["step", number, scene.caption(number), ""]
