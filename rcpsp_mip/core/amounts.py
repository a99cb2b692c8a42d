"""Amounts that may vary with time, as plain numbers."""

from collections.abc import Sequence

from rcpsp_mip.activities import Amount


def level(amount: Amount) -> float:
    """An amount that does not vary, as one number."""
    return max(amount, default=0) if isinstance(amount, Sequence) else amount
