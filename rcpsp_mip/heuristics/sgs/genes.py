"""The genes: all that a schedule depends on beside its activity list, and their layout.

They lie in one flat array, so that one loop copies an individual. Only this module knows where.
"""

from itertools import accumulate
from typing import NamedTuple

from rcpsp_mip.core.instance import Instance
from rcpsp_mip.kernels.jit import Array, inlined


class Genes(NamedTuple):
    """Named views of the flat array. A part that the project does not need is empty."""

    # For each job, the periods that it waits once it is precedence-feasible.
    delays: Array
    # For each job, its mode.
    modes: Array
    # For each option of each mode, 1 if that alternative resource is picked.
    picks: Array
    # For each job, by how much the top rate of its work content is lowered.
    cuts: Array
    # The profiles of the work contents. They come last, since a population does not keep them.
    rates: Array


class GeneLayout(NamedTuple):
    """Where each part after the delays begins in the flat array, and the array's length."""

    modes: int
    picks: int
    cuts: int
    rates: int
    length: int


def gene_layout(instance: Instance) -> GeneLayout:
    """The layout for an instance. The sink has no genes."""
    jobs, count = instance.jobs, instance.sink
    picks = sum(len(c.options) for job in jobs for mode in job.modes for c in mode.choices)
    rates = sum(job.flexible_work.longest for job in jobs if job.flexible_work)
    modes, cuts = count * instance.has_choices, count * instance.has_flexible_work
    return GeneLayout(*accumulate((count, modes, picks * instance.has_choices, cuts, rates)))


@inlined
def named_genes(layout: GeneLayout, flat: Array) -> Genes:
    """The views of a flat array. Nothing is copied."""
    return Genes(
        flat[: layout.modes],
        flat[layout.modes : layout.picks],
        flat[layout.picks : layout.cuts],
        flat[layout.cuts : layout.rates],
        flat[layout.rates :],
    )
