"""What a planner's file says beyond the problem: its keys and dates, to compare and write back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple


class StoredTask(NamedTuple):
    """A task or a summary as its file has it. A day without hours ends at the next midnight."""

    # The key by which the file refers to it, such as Microsoft Project's UID.
    key: str
    start: datetime | None = None
    finish: datetime | None = None
    # A date by which it should finish, and which the planner's program does not enforce.
    target: datetime | None = None
    # A milestone that its program dates by the day that begins, and not by the one that ends.
    opens_day: bool = False
    # "finished", "running" or "". The project has no actual times for what is recorded after `now`.
    state: str = ""
    # The periods that are left of a running task. Its activity may also hold some that are done.
    remaining: int | None = None


@dataclass(frozen=True, eq=False)
class Origin:
    """The planner's file that a project was read from."""

    # The format in words, such as "Primavera XER".
    format: str
    # By the names of the project's activities and phases.
    tasks: Mapping[str, StoredTask]
    # The file's key for each of the project's resources.
    resource_keys: Mapping[str, str] = field(default_factory=dict)
    # The whole of a Microsoft Project XML file, so that what was not changed can be kept.
    xml: str | None = field(default=None, repr=False)
    # How many links it has. The project leaves out those that progress has overtaken.
    links: int | None = None
