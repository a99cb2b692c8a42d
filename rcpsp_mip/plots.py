"""Charts of a result: `from rcpsp_mip import plots`."""

from rcpsp_mip.report.pictures import gantt, resource_use

__all__ = ["gantt", "resource_use"]
