import warnings

import rcpsp_mip as rm


def read(path, text):
    """The project, and all its notes as one text."""
    path.write_text(text, "utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        project = rm.read(path)
    return project, "\n".join(str(warning.message) for warning in caught)


def dates(project, form="%d %H:%M"):
    """Each activity's first and last moment in an optimal schedule."""
    result, times_of = (
        rm.solve(project, method="exact", warm_start=False),
        project.calendar.times_of,
    )
    assert result.status == "optimal"
    return {
        e.activity: f"{times_of(e.start + 1)[0]:{form}} - {times_of(e.finish)[1]:{form}}"
        for e in result.schedule
    }
