"""The commands that build on those of `_commands`, and whose code the others do not wait for."""

from __future__ import annotations

from argparse import Namespace

from mbkin.cli._console import Console


def assemblies(options: Namespace, console: Console) -> None:
    """List every way to put a model together, for one value of each drive."""
    from mbkin.cli._assemblies import run_assemblies

    run_assemblies(options, console)


def forces(options: Namespace, console: Console) -> None:
    """Find what the drives must supply, and what the joints and rods carry."""
    from mbkin.cli._statics import run_forces

    run_forces(options, console)


def sensitivity(options: Namespace, console: Console) -> None:
    """Find how errors in the dimensions change a coordinate, and add up tolerances."""
    from mbkin.cli._statics import run_sensitivity

    run_sensitivity(options, console)


def influence(options: Namespace, console: Console) -> None:
    """Give the influence line of a joint's force or moment, or of a rod's tension."""
    from mbkin.cli._statics import run_influence

    run_influence(options, console)
