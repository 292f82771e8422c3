import asyncio
import re
import socket

import aiohttp
import pytest
from aiohttp import web

from simulator.engine.commands import Role
from simulator.opcua.users import add_user
from tests.console_rig import PATIENCE_S, served, until
from tui.console.web.access import Access
from tui.console.web.server import Door, serving

PASSWORD = "correct horse"


@pytest.fixture
def users(tmp_path):
    add_user(tmp_path / "users.toml", "anna", PASSWORD, Role.OPERATOR)
    return tmp_path / "users.toml"


@pytest.fixture
def no_listening(monkeypatch):
    """Should a refusal fail to come, the test still binds nothing."""
    monkeypatch.setattr(web.TCPSite, "start", lambda site: pytest.fail("it tried to listen"))


def browser(site):
    return aiohttp.ClientSession(site, cookie_jar=aiohttp.CookieJar(unsafe=True))


async def read_until(connection, text):
    seen = b""
    while text.encode() not in seen:
        seen += await connection.receive_bytes(timeout=PATIENCE_S)


@pytest.mark.parametrize("words", [["console", "--web"], ["classroom", "tour"]])
@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "localhost.example"])
def test_off_loopback_it_refuses_to_start_without_a_login(cli, no_listening, words, host):
    outcome = cli(*words, f"--host={host}", "--port=0")
    assert outcome.code == 2
    assert "--users" in outcome.err and "--insecure" in outcome.err


def test_bad_arguments_are_named(cli, no_listening, tmp_path):
    (tmp_path / "seat-1.clearwell").write_text("precious")
    for words, cure in (
        (["console", "http://somewhere"], "opc.tcp://"),
        (["console", "somewhere:port"], "opc.tcp://"),
        (["console", "--port=1"], "Add --web"),
        (["console", "--web", "--users", tmp_path / "none.toml"], "none.toml"),
        (["train", "wel-trip"], "well-trip"),
        (["tour"], "needs a terminal"),
        (["classroom", "tour", "--records", tmp_path], "earlier class"),
    ):
        outcome = cli(*words)
        assert (outcome.code, cure in outcome.err) == (2, True), outcome.err
    assert (tmp_path / "seat-1.clearwell").read_text() == "precious"


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("console", f"127.0.0.1:{port}", "--web", "--port", port)
    assert outcome.code == 2 and f"port {port}" in outcome.err


async def test_a_browser_must_log_in_and_then_operates_under_its_name(users):
    door = Door("Console", "")
    async with (
        served() as (door.url, session),
        serving({"/": door}, Access("127.0.0.1", users), 0) as site,
        browser(site) as client,
    ):
        for path in ("/", "/ws/", "/download/any"):
            assert (await client.get(path)).status == 401
        refused = await client.post("/login", data={"name": "anna", "password": "wrong", "next": "/"})
        assert refused.status == 401 and "don&#39;t match" in await refused.text()
        page = await client.post("/login", data={"name": "anna", "password": PASSWORD, "next": "//elsewhere"})
        assert (page.status, page.url.path) == (200, "/")
        async with client.ws_connect("/ws/?width=140&height=36") as connection:
            await read_until(connection, "anna, operator")
            assert door.names == "anna"
            await connection.send_json(["stdin", "om"])
            await until(lambda: session.frame["Plant.Manual"])
        assert session.events_after(0)[-1][1].author == "anna"
        await until(lambda: not door.names)


async def test_pages_need_no_internet_and_serve_no_other_site():
    doors = {"/seat/1": Door("<script>Seat", "opc.tcp://unused"), "/seat/2": Door("Seat 2", "")}
    async with serving(doors, Access("127.0.0.1", None), 0) as site, browser(site) as client:
        assert "&lt;script&gt;Seat" in await (await client.get("/")).text()
        page = await (await client.get("/seat/1", params={"name": '"><b>'})).text()
        assert "<b>" not in page and not re.search(r"https?:|[\"'(]//", page)
        assets = re.findall(r"/static/[\w./-]+", page)
        answers = await asyncio.gather(*(client.get(asset) for asset in assets))
        assert [answer.status for answer in answers] == [200] * 3
        assert (await client.get("/seat/2")).status == 503
        assert (await client.get("/seat/3")).status == 404
        assert (await client.get("/ws/seat/1", headers={"Origin": "http://elsewhere.example"})).status == 403
        assert (await client.get("/seat/1", headers={"Host": "elsewhere.example"})).status == 403
