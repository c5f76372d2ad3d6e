import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "course", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("course")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def needs():
    """Skip where an outside program is missing, unless CI has promised to install it."""

    def check(path, what):
        if not path:
            (pytest.fail if os.environ.get("FISHLIB_REQUIRE_TOOLS") else pytest.skip)(f"{what} is not installed")

    return check
