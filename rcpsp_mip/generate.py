"""Functions that make projects: `from rcpsp_mip import generate`."""

from rcpsp_mip.generators.flexible import flexible
from rcpsp_mip.generators.transformations import to_alternatives, to_modes

__all__ = ["flexible", "to_alternatives", "to_modes"]
