import psutil
import pytest

from simulator.training.launch import engine_at
from tests.console_rig import has_ended, until

pytest.importorskip("pty", reason="Windows has no pseudo-terminal")
from benchmarks.terminal import Terminal


@pytest.mark.parametrize("keys", ["\x03", None], ids=["ctrl-c", "closed terminal"])
async def test_any_ending_leaves_no_process_and_a_whole_record(tmp_path, keys):
    """The key q ends the console as Ctrl-C does; the pilot's tests press it."""
    record = tmp_path / "run.clearwell"
    with Terminal("--port=0", "--record", record) as terminal:
        terminal.wait_for("Delivered")
        terminal.type("om")
        terminal.wait_for("Done: Take Plant to manual")
        family = [
            psutil.Process(terminal.process.pid),
            *psutil.Process(terminal.process.pid).children(recursive=True),
        ]
        assert len(family) > 1
        if keys:
            terminal.type(keys)
            terminal.wait_for(f"Recording to {record}")
            assert "opc.tcp://127.0.0.1:" in terminal.text
            assert terminal.process.wait(60) == 0
    await until(lambda: all(map(has_ended, family)))
    assert [path.name for path in tmp_path.iterdir()] == [record.name]
    assert engine_at(record)[1].frame()["Plant.Manual"] is True


def test_a_mistake_in_the_arguments_ends_the_console_with_its_cure():
    with Terminal("wel-trip", "--port=0") as terminal:
        terminal.wait_for("Did you mean 'well-trip'?")
        assert terminal.process.wait(60) == 2
        assert "Traceback" not in terminal.text
