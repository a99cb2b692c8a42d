import pytest
from hypothesis import HealthCheck, settings

import rcpsp_mip as rm
from tests.projects import INSTANCES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def medical():
    return rm.read(INSTANCES / "medical.toml")
