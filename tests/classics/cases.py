"""Every classical mechanism, as a `records.Case`."""

from . import frameworks, kinematotropic, loops, networks, origami, parallel, polyhedra, tables

CASES = [
    case
    for module in (
        loops,
        tables,
        networks,
        polyhedra,
        frameworks,
        origami,
        kinematotropic,
        parallel,
    )
    for case in module.family.cases
]
