"""A figure as the bytes of a file."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from mbkin.output.figures._formats import MAKER
from mbkin.output.figures._sheet import FILE_SETTINGS

# Enough for print, and for a slide.
PRINT_DPI, FILM_DPI = 300, 110
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": MAKER},
    ".svg": {"Creator": MAKER, "Date": None},
    ".pdf": {"Creator": MAKER, "CreationDate": None},
}


def still_bytes(figure: Figure, ending: str) -> bytes:
    stream = io.BytesIO()
    with rc_context(FILE_SETTINGS):  # type: ignore[arg-type]
        figure.savefig(stream, format=ending[1:], dpi=PRINT_DPI, metadata=_METADATA[ending])
    return stream.getvalue()


def film_bytes(
    figure: Figure, show: Callable[[int], None], steps: Sequence[int], seconds: float
) -> bytes:
    """A GIF that repeats, with each of the `steps` shown for so many `seconds`."""
    from PIL import Image

    frames = {}
    for number in dict.fromkeys(steps):
        show(number)
        stream = io.BytesIO()
        with rc_context({"savefig.bbox": "standard"}):
            figure.savefig(stream, format="png", dpi=FILM_DPI, pil_kwargs={"compress_level": 0})
        frames[number] = Image.open(stream).convert("RGB")
    # One palette for all, or the colours would flicker.
    some = list(frames.values())[:: 1 + len(frames) // 4]
    sample = Image.fromarray(np.concatenate([np.asarray(frame) for frame in some]))
    palette = sample.quantize(255, Image.Quantize.MAXCOVERAGE)
    reduced = {k: f.quantize(palette=palette, dither=Image.Dither.NONE) for k, f in frames.items()}
    first, *others = (reduced[number] for number in steps)
    stream = io.BytesIO()
    # Viewers slow down a frame that is shorter than two hundredths of a second.
    duration = max(round(100 * seconds), 2) * 10
    first.save(
        stream, "GIF", save_all=True, append_images=others, duration=duration, loop=0, comment=MAKER
    )
    return stream.getvalue()
