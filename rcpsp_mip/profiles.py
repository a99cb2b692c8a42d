"""The profiles of a `Work`: `from rcpsp_mip import profiles`."""

from rcpsp_mip.core.work_profiles import count, least_violating, neighbourhood, shortest
from rcpsp_mip.core.work_profiles import profiles as each

__all__ = ["count", "each", "least_violating", "neighbourhood", "shortest"]
