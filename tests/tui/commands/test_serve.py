import os
import signal
import socket
import sys
from xml.etree import ElementTree

import pytest
from asyncua import Server, ua

from simulator.opcua import settings
from simulator.opcua.client import PlantClient
from simulator.opcua.nodeset import nodeset_xml
from simulator.opcua.process import ServerFailed, ServerProcess
from simulator.record.store import Record
from simulator.session import Session


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_port_in_use_gets_a_clear_message(taken_port):
    with ServerProcess(["--port", str(taken_port)]) as server, pytest.raises(ServerFailed) as failure:
        server.wait_ready(600)
    assert failure.value.code == 2 and f"port {taken_port} on 127.0.0.1 is in use" in failure.value.text


def test_with_no_port_given_a_free_one_stands_in_for_the_usual(taken_port, monkeypatch):
    monkeypatch.setattr(settings, "DEFAULT_PORT", taken_port)
    with settings.open_listener(settings.Settings()) as listener:
        host, port = listener.getsockname()
    assert host == "127.0.0.1" and port != taken_port


def test_it_refuses_the_network_before_it_makes_a_socket(cli, monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it tried to listen"))
    outcome = cli("serve", "--host", "0.0.0.0")
    assert outcome.code == 2 and "--insecure" in outcome.err


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--secure"], "needs users"),
        (["--users", "nobody.toml"], "no such file"),
        (["--resume", "run.clearwell", "--seed", "0"], "holds its own"),
        (["--speed", "nan"], "--speed"),
        (["no-such-exercise"], "no-such-exercise"),
    ],
)
def test_bad_input(cli, words, expected):
    outcome = cli("serve", "--port", 0, *words)
    assert outcome.code == 2 and expected in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without telling it")
async def test_a_termination_closes_the_record_with_each_action_under_its_user(tmp_path):
    file = tmp_path / "run.clearwell"
    with ServerProcess(["--port", "0", "--record", file]) as server:
        async with PlantClient(server.wait_ready(600), user="anna") as console:
            assert console.values["Sim.Running"] is True
            await console.write("Plant.Manual", True)
            os.kill(server.pid, signal.SIGTERM)
    assert server.exit_code == 0, server.lines
    record = Record.open(file)
    commands = [entry.command for _, entry in record.commands()]
    record.close()
    assert [(one.author, one.arguments["tag"]) for one in commands if one.action == "write"] == [
        ("anna", "Plant.Manual")
    ]


def test_export_nodeset_holds_the_tags_and_no_loose_reference(cli, tmp_path):
    file = tmp_path / "plant.xml"
    assert cli("export", "nodeset", file).code == 0
    root = ElementTree.parse(file).getroot()
    known = {node.get("NodeId") for node in root}
    assert {"ns=1;s=Filters.F1.Flow", "ns=1;s=FilterType.Pump.Speed", "ns=1;s=Sim.Step"} <= known
    assert {ref.text for ref in root.iterfind(".//{*}Reference") if ref.text.startswith("ns=")} <= known


async def test_another_server_can_import_the_nodeset(rig):
    other = Server()
    await other.init()
    await other.import_xml(xmlstring=nodeset_xml(Session(rig)))
    level = await other.nodes.objects.get_child(["2:Rig", "2:Tank", "2:Level"])
    assert await (await level.get_child("EURange")).read_value() == ua.Range(0, 5)
    assert (await (await level.get_child("EngineeringUnits")).read_value()).DisplayName.Text == "m"
    assert (await other.get_node("ns=2;s=Sim.Step.InputArguments").read_value())[0].Name == "duration_s"
    assert await (await level.get_parent()).read_type_definition() == ua.NodeId("ReservoirType", 2)
