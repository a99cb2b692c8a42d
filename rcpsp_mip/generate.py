"""Functions that make projects: `from rcpsp_mip import generate`."""

from rcpsp_mip.generators.classic import classic
from rcpsp_mip.generators.flexible import flexible
from rcpsp_mip.generators.transformations import to_alternatives, to_modes
from rcpsp_mip.generators.varying import varying

__all__ = ["classic", "flexible", "to_alternatives", "to_modes", "varying"]
