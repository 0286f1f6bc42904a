import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_COMPILE = "from app.state.kernels import PARTS, Job; list(PARTS[{}](Job(threads=1)))"


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Before parallel workers start, each of which would compile the same kernels for itself."""
    config = session.config
    if config.getoption("numprocesses", 0) and not hasattr(config, "workerinput"):
        for process in [
            subprocess.Popen([sys.executable, "-c", _COMPILE.format(n)], cwd=config.rootpath) for n in (0, 1)
        ]:
            process.wait()


def pytest_collection_modifyitems(items):
    """The longest go first, or one worker ends on them while the others idle."""
    items.sort(key=lambda item: item.path.name != "test_stress.py")
