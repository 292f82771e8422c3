from contextlib import AsyncExitStack

import pytest
from asyncua import Client

from simulator.engine.commands import Role
from simulator.opcua.server import PlantServer
from simulator.opcua.settings import Settings
from simulator.opcua.users import add_user
from simulator.session import Session
from tests.rig import rig_engine
from tests.simulator.opcua.scada import PASSWORD, PATIENCE_S, Scada


@pytest.fixture
async def stack():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack):
    """Serves a paused rig with these settings. The server gets the attribute `session`."""

    async def start(engine=None, **settings):
        session = stack.enter_context(Session(engine or rig_engine(), running=False))
        server = await stack.enter_async_context(PlantServer(session, Settings(port=0, **settings)))
        server.session = session
        return server

    return start


@pytest.fixture
def connect(stack):
    """`prepare` may set the client's security before it connects."""

    async def connect(server, user=None, password=None, prepare=None):
        client = Client(server.url, PATIENCE_S)
        stack.callback(client.disconnect_socket)
        if prepare:
            await prepare(client)
        scada = Scada(client)
        await scada.open_channel()
        await client.create_session()
        await client.activate_session(user, password)
        return scada

    return connect


@pytest.fixture
async def server(start):
    return await start()


@pytest.fixture
async def scada(server, connect):
    return await connect(server)


@pytest.fixture(scope="session")
def users_file(tmp_path_factory):
    """One user for each role, and named after it."""
    file = tmp_path_factory.mktemp("users") / "users.toml"
    for role in Role:
        add_user(file, role.name.lower(), PASSWORD, role)
    return file
