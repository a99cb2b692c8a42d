"""Each kind of project compiles the search anew, so random tests keep to a few kinds."""

from dataclasses import replace

import rcpsp_mip as rm


def of_the_richest_kind(project):
    """With links or pauses it gets all features, so that one kernel is compiled instead of twelve.

    What is added takes one period, on a resource of its own.
    """
    may_pause = project.pause or any(a.pause or a.calendar for a in project.activities)
    if not (project.links or may_pause):
        return project
    extras = [
        rm.Activity("x", modes=[rm.Mode(1, {"spare": 1}), rm.Mode(1, {"spare": 2})], pause=True),
        rm.Activity("y", work=rm.Work("spare", 2, 1, 2)),
    ]
    return replace(
        project,
        activities=[*project.activities, *extras],
        resources=[*project.resources, rm.Resource("spare", rm.Cycle([3, 0]))],
        links=[*project.links, rm.Link("x", "y", "SS")],
    )
