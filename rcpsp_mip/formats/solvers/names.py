"""Names for variables and rows that LP and MPS files allow, and that people can still read."""

import re
import unicodedata
from collections.abc import Iterable


def tags(names: Iterable[str]) -> list[str]:
    """Letters, digits and underscores, short, and all different. Dots join tags into names."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
        tag = re.sub(r"[^A-Za-z0-9]+", "_", letters)[:24]
        while tag in taken:
            tag += f"_{position}"
        taken[tag] = None
    return list(taken)
