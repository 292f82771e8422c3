"""The pytest fixture `clearwell_plant`. pytest loads this file for every project, so it imports next to nothing."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from simulator.opcua.served import ServedPlant

Arguments = tuple[str, ...]


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "clearwell(*words): what follows 'clearwell serve' for clearwell_plant"
    )


@pytest.fixture(scope="session")
def _clearwell_servers(
    tmp_path_factory: pytest.TempPathFactory,
) -> Iterator[Callable[[Arguments], "ServedPlant"]]:
    """A server is kept for as long as the tests ask for the same one."""
    from simulator.opcua.served import ServedPlant

    kept: dict[Arguments, ServedPlant] = {}
    with ExitStack() as stack:

        def fresh(arguments: Arguments) -> ServedPlant:
            if arguments not in kept or not kept[arguments].reset():
                stack.close()
                kept.clear()
                kept[arguments] = stack.enter_context(
                    ServedPlant(arguments, tmp_path_factory.mktemp("clearwell"))
                )
            return kept[arguments]

        yield fresh


@pytest.fixture
def clearwell_plant(
    request: pytest.FixtureRequest, _clearwell_servers: Callable[[Arguments], "ServedPlant"]
) -> "ServedPlant":
    """A paused plant at its start, behind an OPC UA server at `.url`. It has read, write, step and call."""
    marker = request.node.get_closest_marker("clearwell")
    return _clearwell_servers(tuple(map(str, marker.args)) if marker else ())
