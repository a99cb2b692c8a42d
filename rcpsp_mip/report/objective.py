"""A result by an objective other than the makespan, in words."""

from rcpsp_mip.core.phrases import counted
from rcpsp_mip.objectives import MAKESPAN, stage_text
from rcpsp_mip.project import Project, stages
from rcpsp_mip.schedule import Result, Schedule
from rcpsp_mip.time_phrases import has_hours, length
from rcpsp_mip.validation.fields import plain
from rcpsp_mip.valuation import delays, term_value

# So many of those who are late are named. The HTML report's table of deadlines has them all.
_MOST = 10


def is_other(result: Result) -> bool:
    """Whether its status speaks of something else than the makespan alone."""
    return bool(result.stages) or (
        result.project is not None and stages(result.project) != MAKESPAN
    )


def titles(result: Result) -> list[str]:
    """What each stage is called. Only the project that was solved knows its terms."""
    if _knows_terms(result) and result.project:
        return list(map(stage_text, stages(result.project)))
    return [f"stage {n}" for n in range(1, len(result.stages) + 1)]


def _knows_terms(result: Result) -> bool:
    """A saved result may be read with a project whose objective was overridden for the solve."""
    if result.project is None or stages(result.project) == MAKESPAN:
        return False
    return len(result.stages) in (0, len(stages(result.project)))


def summary(result: Result) -> str:
    """Such as "tardiness 4, then cost 120"."""
    pairs = zip(titles(result), result.stages, strict=False)
    return ", then ".join(f"{title} {value}" for title, value in pairs)


def lines(result: Result) -> list[tuple[str, str]]:
    """Each stage with its terms, the bound, and who is late, as labels and texts."""
    found, names, project, schedule = [], titles(result), result.project, result.schedule
    for n, value in enumerate(result.stages):
        text = f"{names[n]} = {value}"
        if project and schedule and _knows_terms(result) and names[n] not in stages(project)[n]:
            terms = (f"{t} {plain(term_value(project, schedule, t))}" for t in stages(project)[n])
            text += f" ({', '.join(terms)})"
        found.append((f"Stage {n + 1}" if names[1:] else "Objective", text))
    found = found or [("Objective", ", then ".join(names))]
    if result.objective_bound is not None:
        gap = f"; gap {result.gap:.1%}" if result.stages and result.gap else ""
        found.append(("Lower bound", f"{result.objective_bound} on {names[0]}{gap}"))
    return found + (_late(project, schedule) if project and schedule else [])


def _late(project: Project, schedule: Schedule) -> list[tuple[str, str]]:
    targets = [a.target for a in project.activities] + [p.target for p in project.phases]
    if all(target is None for target in targets):
        return []
    late = sorted(delays(project, schedule), key=lambda pair: -pair[1])
    texts = [
        f"{item.name!r} by {length(project, n) if has_hours(project) else counted(n, 'period')}"
        for item, n in late[:_MOST]
    ]
    texts += [f"and {len(late) - _MOST:,} more"] * (len(late) > _MOST)
    return [("Late", ", ".join(texts) or "none; every target is met")]
