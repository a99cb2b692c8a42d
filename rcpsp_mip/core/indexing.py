"""Indexing: from a user's `Project`, through one without progress and fractions, to an `Instance`."""

from rcpsp_mip.core.indexer import Indexer
from rcpsp_mip.core.instance import Instance
from rcpsp_mip.core.lowering import Lowering
from rcpsp_mip.core.remaining import remaining_project
from rcpsp_mip.core.scaling import in_whole_numbers
from rcpsp_mip.project import Project, denominators
from rcpsp_mip.soundness.components import Component


def index(project: Project, horizon: int | None = None, *, merge: bool = False) -> Instance:
    """The instance, up to the given horizon or else one that cuts off no optimum.

    With `merge`, interchangeable resources become one resource.
    """
    Component.INDEXING.require(project)
    return Indexer(lower(project), horizon, merge).instance()


def lower(project: Project) -> Lowering:
    """The project as the core sees it. One without progress and fractions stays as it is."""
    return Lowering(project, in_whole_numbers(remaining_project(project), denominators(project)))
