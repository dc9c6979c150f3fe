"""Gazebo's plugins, in SDF or URDF. None is run, but a DetachableJoint is read as its weld."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

from mbkin.geometry._rigid import invert
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Connection, Frame, Rig

_JOINING = re.compile(r"mimic|closed?_?loop|detach|gear|grasp|link_?attach", re.IGNORECASE)
_DETACHABLE = re.compile(r"::DetachableJoint\b|(gz-sim|gazebo)\d*-detachable-joint-system")
_ENDS = ("parent_link", "child_model", "child_link")
# Any other setting belongs to a variant of the plugin, which may well start detached.
_SETTINGS = {
    *_ENDS,
    *("topic", "detach_topic", "attach_topic", "output_topic", "suppress_child_warning"),
}


def add_plugins(
    rig: Rig,
    plugins: Iterable[Element],
    frames: Mapping[str, Frame],
    find: Callable[[str, str], Frame | None],
) -> list[Connection]:
    """Returns the welds, which hold the links as they are posed now.

    `frames` are those of the plugins' model. `find` takes the names of a model and of its link.
    """
    welds = []
    for plugin in plugins:
        title = f"{plugin.get('name')} {plugin.get('filename')}"
        if _DETACHABLE.search(title) and {part.tag for part in plugin.children} <= _SETTINGS:
            own, model, link = (plugin.child(tag).text for tag in _ENDS)
            parent, child = frames.get(own), find(model, link)
            if parent is None or child is None:
                lacking = own if parent is None else f"{model}::{link}"
                statement = "Left out, as the file lacks a link that they weld"
                rig.warn_later(statement, f"{plugin.mention} [{lacking}]")
                continue
            a, b = parent.link, child.link
            welds.append(Connection("", "fixed", a, b, invert(a.pose) @ b.pose, IDENTITY))
            welds[-1].source = plugin.source
            rig.note_later("Read as a weld, which it is until it is detached", plugin.mention)
        elif _JOINING.search(title):
            rig.warn_later(UNSUPPORTED, plugin.mention)
        else:
            rig.note_later("Plugins are not run", plugin.get("name") or plugin.mention)
    rig.connections += welds
    return welds
