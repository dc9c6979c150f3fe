"""The commands of statics, whose code the other commands do not wait for."""

from __future__ import annotations

from argparse import Namespace

from mbkin.cli._console import Console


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
