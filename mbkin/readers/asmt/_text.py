"""Text that is nested by tabs, as a tree of elements. Values are the children of their keyword."""

from __future__ import annotations

import ast
import math
import operator
import re
from pathlib import Path

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._checks import polished
from mbkin.readers.parsing._size_limits import LARGEST, MAX_DEPTH, MAX_ELEMENTS
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.parsing._xml import Element

# A rotation that is typed with three digits is this far from a true one.
_ROUNDED = 1e-2
# Far longer than any constant needs, and far too short to nest beyond Python's stack.
_LONGEST_FORMULA = 200
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}


def read_tree(path: Path) -> Element:
    root = Element("", {}, path, 0)
    above = [(-1, root)]
    lines = read_text(path, "replace").split("\n", MAX_ELEMENTS)
    if len(lines) > MAX_ELEMENTS:
        raise file_fault(path, f"the file has more than the limit of {MAX_ELEMENTS:,} lines")
    for number, line in enumerate(lines, 1):
        if text := line.strip():
            depth = len(line) - len(line.lstrip("\t"))
            while above[-1][0] >= depth:
                above.pop()
            if len(above) > MAX_DEPTH:
                raise file_fault(path, f"lines are nested deeper than the limit of {MAX_DEPTH}")
            element = Element(text, {}, path, number)
            above[-1][1].children.append(element)
            above.append((depth, element))
    return root


def value(parent: Element, key: str) -> Element:
    """The keyword's element, with the lines below it as its text."""
    element = parent.child(key)
    element.text = " ".join(line.tag for line in element.children)
    return element


def row(line: Element) -> Element:
    """A line of a table, as its first word with the others as its text."""
    first, *rest = line.tag.split(None, 1)
    return Element(first, {}, line.path, line.line, text="".join(rest))


def placement(parent: Element) -> Floats:
    matrix = value(parent, "RotationMatrix")
    rotation = matrix.numbers(None, 9).reshape(3, 3)
    if np.abs(rotation.T @ rotation - np.eye(3)).max() > _ROUNDED or np.linalg.det(rotation) < 0:
        raise matrix.fault(
            "this is no rotation; its rows must be a right-handed set of unit vectors"
        )
    return pose(value(parent, "Position3D").numbers(None, 3), polished(rotation))


def constant(formula: str) -> float | None:
    """The value of sums and products of numbers and pi. Nothing is run."""

    def worked_out(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id="pi"):
                return math.pi
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return worked_out(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
            case ast.BinOp() if type(node.op) in _OPERATORS:
                return float(_OPERATORS[type(node.op)](*map(worked_out, (node.left, node.right))))
        raise ValueError

    plain = re.sub(r"(?<=[\d.])d(?![-+]?\d)", "", formula).replace("d", "e")
    if len(plain) > _LONGEST_FORMULA or not re.fullmatch(
        r"(?:[-+*/().\d\s]|(?<=[\d.])[eE]|\bpi)+", plain
    ):
        return None
    try:
        number = worked_out(ast.parse(plain.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError):
        return None
    return number if abs(number) < LARGEST else None
