"""Small projects with calendars, written as a user would."""

import rcpsp_mip as rm

# 1 March 2027 is a Monday.
DAYS = {"start": "2027-03-01", "workdays": ["mon", "tue", "wed", "thu", "fri"]}
HOURS = DAYS | {"hours": ["08:00-12:00", "13:00-17:00"]}


def task(name, duration, amount=None, **keys):
    return {
        "name": name,
        "duration": duration,
        "requests": {"crew": amount} if amount else {},
    } | keys


def plan(calendar, *activities, crew=1, **keys):
    resources = [{"name": "crew", "capacity": crew}, *keys.pop("resources", ())]
    return rm.Project.from_dict(
        {"calendar": calendar, "resources": resources, "activities": list(activities)} | keys
    )


def solved(project):
    return rm.solve(project, method="exact", warm_start=False, workers=1)
