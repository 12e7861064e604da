import pytest
from hypothesis import HealthCheck, settings
from optional import require_shared

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside files: vendors' patterns, NEC-2 solutions and reference values."""
    return require_shared()
