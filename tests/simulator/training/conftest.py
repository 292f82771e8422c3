from contextlib import ExitStack

import pytest

from simulator.engine.commands import Command, Role
from simulator.training.launch import define_run
from simulator.training.live import open_session
from tests.exercise_rig import small_scenario

PATIENCE_S = 300


@pytest.fixture
def live(tmp_path, monkeypatch):
    """Opens a paused session, by default of the small exercise. `session.do` gives it a command and waits."""
    monkeypatch.setenv("CLEARWELL_DATA", str(tmp_path / "data"))
    with ExitStack() as stack:

        def start(definition=None, record=None, *, session=None, **options):
            session = session or open_session(
                definition or define_run(small_scenario(tmp_path)), record, running=False, **options
            )

            def do(action, /, role=Role.INSTRUCTOR, **arguments):
                return session.submit(Command(action, arguments, "ann", role)).result(PATIENCE_S)

            session.do = do
            return stack.enter_context(session)

        yield start
