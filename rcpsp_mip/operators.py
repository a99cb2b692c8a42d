"""Building blocks for a heuristic of one's own: `from rcpsp_mip.operators import SerialScheme`."""

from rcpsp_mip.heuristics.serial_scheme import SerialScheme

__all__ = ["SerialScheme"]
