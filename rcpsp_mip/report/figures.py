"""Figures without pyplot, so that drawing needs no screen and changes no global state."""

import io
import warnings
from typing import Any


def new_figure(width: float, height: float) -> Any:
    """An empty figure, in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def literal(name: str, longest: int = 40) -> str:
    """A user's name as a label: shortened, not read as mathematics, and not hidden from a legend."""
    name = name if len(name) <= longest else name[: longest - 1] + "\u2026"
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def rendered(figure: Any, kind: str) -> bytes:
    """A figure as `png` or `svg`. In SVG, text stays text, so the viewer's fonts can draw it."""
    from matplotlib import rc_context

    output, height = io.BytesIO(), figure.get_figheight()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fixed"}), warnings.catch_warnings():
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph")
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(output, format=kind, dpi=min(130, 9000 / height), metadata=metadata)
    return output.getvalue()
