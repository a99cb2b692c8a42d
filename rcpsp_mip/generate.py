"""Functions that make projects: `from rcpsp_mip import generate`."""

from rcpsp_mip.generators.transformations import to_alternatives, to_modes

__all__ = ["to_alternatives", "to_modes"]
