"""Overconstrained loops given as Denavit-Hartenberg tables, which come open when rounded."""

import numpy as np

from .constructions import bennett_rows, close
from .loops import myard_rows, schatz_rows, threefold_rows
from .records import Family
from .writing import Table

family = Family("tables")


@family.cyclic()
def bennett_table():
    """Bennett's 4R: opposite links equal, no offsets, lengths as the sines of the twists."""
    return Table(bennett_rows(np.pi / 6, np.radians(70), 2.0))


@family.cyclic()
def myard_table():
    """Myard's plane-symmetric 5R: two mirrored Bennett loops with a right twist."""
    return Table(myard_rows())


@family.cyclic()
def schatz_table():
    """Schatz's 6R: the frame is the square root of 3 times as long as a link."""
    return Table(schatz_rows())


@family.cyclic()
def bricard_line_symmetric_table():
    """Bricard's line-symmetric 6R: opposite rows are equal."""
    links = [(1.0, 1.1, 0.3), (1.4, -0.8, -0.2), (0.8, 1.9, 0.5)] * 2
    return Table(close(links, (1.0, 1.7, -2.8) * 2))


@family.cyclic()
def bricard_threefold_table():
    """The threefold-symmetric Bricard 6R is plane-symmetric."""
    return Table(threefold_rows(np.radians(100), 1.0))
