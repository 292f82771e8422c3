import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from tests.rig import rig_engine
from tui.commands.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _keep_out_of_the_users_data_folder(tmp_path_factory):
    os.environ["CLEARWELL_DATA"] = str(tmp_path_factory.mktemp("data"))


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs `clearwell` with these words in this process."""

    def call(*words):
        capsys.readouterr()
        code = run([str(word) for word in words])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def rig():
    return rig_engine()
