"""The `experiments` shorthand: repetitions, split into batches (Hartmann 1997, Table 3)."""

from collections.abc import Sequence
from dataclasses import replace

from rcpsp_mip.activities import Activity
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import whole


def batch_sizes(repetitions: int, batches: int | None = None) -> list[int]:
    """Repetitions spread evenly, over two batches up to four and over three from five."""
    repetitions = whole("repetitions", repetitions, limits.AMOUNT, 1)
    if batches is None:
        batches = min(repetitions, 2 if repetitions <= 4 else 3)
    batches = whole("batches", batches, limits.ACTIVITIES, 1)
    whole("repetitions", repetitions, limits.AMOUNT, batches)
    size, larger = divmod(repetitions, batches)
    return [size + 1] * larger + [size] * (batches - larger)


def batches_of(repetition: Activity, sizes: list[int]) -> list[Activity]:
    """One activity for each batch, named NAME.1, NAME.2, ..., with its requests multiplied."""
    return [
        replace(
            repetition,
            name=f"{repetition.name}.{number}",
            requests={
                name: [size * n for n in amount] if isinstance(amount, Sequence) else size * amount
                for name, amount in repetition.requests.items()
            },
        )
        for number, size in enumerate(sizes, 1)
    ]
