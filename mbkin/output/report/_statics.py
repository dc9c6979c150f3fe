"""Which data and which text each result of statics has."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from mbkin._errors import InputError
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.analysis.statics._sensitivity import Sensitivity
from mbkin.analysis.statics._stack_up import StackUp
from mbkin.motion._motion import MotionError
from mbkin.output.report._forces_data import forces_data
from mbkin.output.report._forces_text import forces_text
from mbkin.output.report._influence import influence_data, influence_text
from mbkin.output.report._selection import Data, Limits, Selection
from mbkin.output.report._sensitivity import sensitivity_data, sensitivity_text
from mbkin.output.report._stack_up import stack_up_data, stack_up_text

Forms: TypeAlias = tuple[Callable[[Limits], Data], Callable[[Data, Limits], str]]
OF_STATICS = Forces, Sensitivity, StackUp, InfluenceLine


def statics_forms(
    subject: Forces | Sensitivity | StackUp | InfluenceLine,
    bodies: Sequence[str] | None,
    stop: MotionError | None = None,
) -> Forms:
    """`stop` is what cut the motion short."""
    if isinstance(subject, StackUp):
        if bodies is not None:
            raise InputError("a stack-up lists all bodies; give tolerances to the chosen ones")
        return partial(stack_up_data, subject, stop), stack_up_text
    result = subject._result if isinstance(subject, InfluenceLine) else subject._holding.result
    named = Selection.of(result, bodies, None, False).bodies
    if isinstance(subject, InfluenceLine):
        return partial(influence_data, subject, named), influence_text
    if isinstance(subject, Forces):
        return partial(forces_data, subject, stop, named), forces_text
    return partial(sensitivity_data, subject, stop, named), sensitivity_text
