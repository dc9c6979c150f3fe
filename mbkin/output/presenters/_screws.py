"""Screws by themselves, in a notebook."""

from __future__ import annotations

from itertools import islice

import numpy as np

from mbkin.geometry._screws import Screw
from mbkin.output.document._blocks import Blocks
from mbkin.output.presenters._presenter import Presenter
from mbkin.output.presenters.common._summaries import MOST_ROWS, screws_summary


class ScrewPresenter(Presenter[Screw]):
    def summary(self) -> Blocks:
        screws = self.subject
        shape = np.shape(screws.magnitude)
        indices = list(islice(np.ndindex(shape), MOST_ROWS))
        named = [(", ".join(map(str, at)), screws[at] if at else screws) for at in indices]
        size = np.abs(np.nan_to_num(0.0 if screws.point is None else screws.point)).max(initial=0.0)
        return screws_summary("Screws", named, int(np.prod(shape)), 3, size)
