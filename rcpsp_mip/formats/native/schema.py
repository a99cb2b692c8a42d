"""The keys and nesting of the project file. The dataclasses check the values."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from rcpsp_mip.activities import SHAPES
from rcpsp_mip.errors import InputError, shown, unknown
from rcpsp_mip.links import LINK_TYPES
from rcpsp_mip.project import RULES

FORMAT = 1

_WHOLE = {"type": "integer", "minimum": 0}
_DATE = {"type": "string", "format": "date"}
_MOMENT = {"type": "string", "description": "A date, with or without a time of day"}
_WITH_UNIT = {"type": "string", "pattern": r"^\s*[-+]?(\s*[0-9.,]+\s*[a-zA-Z]+)+\s*$"}
_PERCENT = {"type": "string", "pattern": r"^\s*[0-9.]+\s*%\s*$"}
_NUMBER = {"anyOf": [{"type": "number", "minimum": 0}, _PERCENT]}

Whole = Annotated[Any, WithJsonSchema(_WHOLE)]
Duration = Annotated[Any, WithJsonSchema({"anyOf": [_WHOLE, _WITH_UNIT]})]
Lag = Annotated[Any, WithJsonSchema({"anyOf": [{"type": "integer"}, _WITH_UNIT]})]
LinkType = Annotated[Any, WithJsonSchema({"enum": list(LINK_TYPES)})]
Number = Annotated[Any, WithJsonSchema(_NUMBER)]
Numbers = Annotated[Any, WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER}]})]
Date = Annotated[Any, WithJsonSchema(_DATE)]
When = Annotated[Any, WithJsonSchema({"anyOf": [_WHOLE, _MOMENT]})]
Text = Annotated[Any, WithJsonSchema({"type": "string"})]
Weekday = Annotated[Any, WithJsonSchema({"type": ["string", "integer"]})]
_STAGE = {"type": ["string", "object"], "additionalProperties": _NUMBER}
Objective = Annotated[Any, WithJsonSchema({"anyOf": [_STAGE, {"type": "array", "items": _STAGE}]})]
Flag = Annotated[Any, WithJsonSchema({"type": "boolean"})]
Name = Annotated[
    Any,
    BeforeValidator(lambda name: str(name) if type(name) is int else name),
    WithJsonSchema({"type": ["string", "integer"]}),
]


class Table(BaseModel):
    """An object that allows only its own keys. A null stands for a key that is left out."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data:
            if key not in keys:
                raise ValueError(unknown("key", key, keys))
        return {key: value for key, value in data.items() if value is not None}


class ExceptionTable(Table):
    """Another capacity from one period or date to another, both included."""

    first: When = Field(alias="from")
    last: When = Field(None, alias="to")
    capacity: Number


class CycleTable(Table):
    """A capacity that repeats by period or by weekday, with exceptions."""

    repeat: Numbers = None
    weekly: Numbers = None
    exceptions: list[ExceptionTable] = Field([], alias="except")


Capacity = Annotated[
    Annotated[Numbers, Tag("")] | Annotated[CycleTable, Tag(" ")],
    Discriminator(lambda value: " " if isinstance(value, Mapping) else ""),
]


class ResourceTable(Table):
    """A renewable or non-renewable resource."""

    name: Name
    capacity: Capacity
    renewable: bool = True
    price: Number = 0
    weight: Number = 1


class AlternativeTable(Table):
    """A choice of different resources, which are kept for the whole duration."""

    pick: Whole = 1
    of: dict[str, Numbers]


class ModeTable(Table):
    """One way to run an activity."""

    duration: Duration
    requests: dict[str, Numbers] = {}
    alternatives: list[AlternativeTable] = []
    cost: Number = 0


class WorkTable(Table):
    """A work content, whose rates the solver chooses."""

    resource: Name
    content: Whole
    min_rate: Whole
    max_rate: Whole
    min_block: Whole = 1
    shape: Annotated[Any, WithJsonSchema({"enum": list(SHAPES)})] = "free"


class TimedTable(Table):
    """What activities and experiments have in common."""

    name: Name
    predecessors: list[Name] = []
    release: When = 0
    deadline: When = None
    requests: dict[str, Numbers] = {}
    pause: Flag = None
    calendar: Name = None


class ActivityTable(TimedTable):
    """An activity with a duration, or modes, or work."""

    duration: Duration = None
    alternatives: list[AlternativeTable] = []
    modes: list[ModeTable] = []
    work: WorkTable | None = None
    actual_start: When = None
    actual_finish: When = None
    remaining: Duration = None
    target: When = None
    late_cost: Number = 1
    early_cost: Number = 1
    cost: Number = 0
    baseline: When = None


class ExperimentTable(TimedTable):
    """Repetitions that are split into batches; `requests` are those of one repetition."""

    duration: Duration
    repetitions: Whole
    rule: Annotated[Any, WithJsonSchema({"enum": [*RULES, "none"]})] = "different_finish"
    batches: Whole = None


class LinkTable(Table):
    """A time lag between the start or finish of one activity and that of another."""

    predecessor: Name
    successor: Name
    type: LinkType = "FS"
    min_lag: Lag = 0
    max_lag: Lag = None
    calendar: Name = None


class PhaseTable(Table):
    """A summary of activities, experiments or other phases."""

    name: Name
    members: list[Name]
    predecessors: list[Name] = []
    release: When = 0
    deadline: When = None
    target: When = None
    late_cost: Number = 1


class GroupTable(Table):
    """A rule between every two of some activities."""

    name: Name = None
    rule: Annotated[Any, WithJsonSchema({"enum": list(RULES)})]
    activities: list[Name]


class CalendarTable(Table):
    """A calendar, which gives each period a date."""

    start: Date
    workdays: list[Weekday] | None = None
    holidays: list[Date] = []
    hours: list[Text] = []
    period: Text = None
    country: Text = None


class NamedCalendarTable(Table):
    """Working times that activities and links can name."""

    name: Name
    workdays: list[Weekday] | None = None
    holidays: list[Date] = []
    hours: list[Text] = []


WhenOrNone = Annotated[Any, WithJsonSchema({"anyOf": [_WHOLE, _MOMENT, {"const": "none"}]})]


class ChangeTable(Table):
    """A change to one resource, activity, phase, experiment or group, or to the horizon."""

    resource: Name = None
    activity: Name = None
    experiment: Name = None
    group: Name = None
    horizon: WhenOrNone = None
    capacity: Number = None
    add: Annotated[Any, WithJsonSchema({"anyOf": [{"type": "number"}, _PERCENT]})] = None
    first: When = Field(None, alias="from")
    last: When = Field(None, alias="to")
    always: bool | None = None
    duration: Duration = None
    stretch: Whole = None
    release: When = None
    deadline: WhenOrNone = None
    after: Name = None
    not_after: Name = None
    rule: Annotated[Any, WithJsonSchema({"enum": [*RULES, "none"]})] = None
    type: LinkType = None
    min_lag: Lag = None
    max_lag: Annotated[
        Any, WithJsonSchema({"anyOf": [{"type": "integer"}, _WITH_UNIT, {"const": "none"}]})
    ] = None


class ScenarioTable(Table):
    """Changes that are made together."""

    name: Name
    changes: list[ChangeTable]


class ScenariosTable(Table):
    """A file of scenarios, beside a project."""

    format: Whole = FORMAT
    scenarios: list[ScenarioTable]


class ProjectTable(Table):
    """An rcpsp-mip project."""

    schema_address: str | None = Field(None, alias="$schema")
    format: Whole = FORMAT
    name: Name = None
    horizon: When = None
    pause: Flag = False
    calendar: CalendarTable | None = None
    resources: list[ResourceTable] = []
    activities: list[ActivityTable] = []
    experiments: list[ExperimentTable] = []
    groups: list[GroupTable] = []
    scenarios: list[ScenarioTable] = []
    links: list[LinkTable] = []
    phases: list[PhaseTable] = []
    calendars: list[NamedCalendarTable] = []
    now: When = None
    objective: Objective = "makespan"


def json_schema() -> dict[str, Any]:
    """For editors and other programs. It describes the keys, and cannot check references."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | ProjectTable.model_json_schema() | {"title": "rcpsp-mip project"}


AnyTable = TypeVar("AnyTable", bound=Table)

_EXPECTED = {
    "list_type": "a list",
    "dict_type": "a table of names and amounts",
    "model_type": "a table of keys and values",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "a text",
}


def validated(table: type[AnyTable], data: Any) -> AnyTable:
    """The data as a table, or an error that names the first key at fault."""
    try:
        return table.model_validate(data)
    except ValidationError as errors:
        error = errors.errors()[0]
    path = [step for step in error["loc"] if str(step).strip()]
    if error["type"] == "missing":
        cause = f"the key {path.pop()!r} is missing"
    elif error["type"] in _EXPECTED:
        cause = f"must be {_EXPECTED[error['type']]}, not {shown(error['input'])}"
    else:
        cause = error["msg"].removeprefix("Value error, ")
    raise InputError(f"{_place(data, path) or 'top level'}: {cause}")


def typed(key: str, kind: Any, value: Any) -> Any:
    """A value of a result file, as the type of its field."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as errors:
        raise InputError(f"{key}: {errors.errors()[0]['msg'].lower()}, in {shown(value)}") from None


def _place(data: Any, path: list[Any]) -> str:
    """A path such as activities['dig'].modes[2]; items without a name count from 1."""
    place = ""
    for step in path:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, str):
            place += f".{step}"
        else:
            name = data.get("name") if isinstance(data, Mapping) else None
            place += f"[{shown(name or step + 1)}]"
    return place.removeprefix(".")
