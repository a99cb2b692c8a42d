"""The command `schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of the project file."""
    from rcpsp_mip.formats.native.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
