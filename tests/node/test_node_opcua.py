"""Runs suite.js, in which node-opcua, a client that shares no code with the server, drives the real plant."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from simulator.engine.commands import Role
from simulator.opcua.process import ServerProcess
from simulator.opcua.users import add_user

HERE = Path(__file__).parent
PASSWORD = "correct horse"


def test_node_opcua_drives_the_server(tmp_path):
    node = shutil.which("node")
    if not node or not (HERE / "node_modules" / "node-opcua-client").is_dir():
        reason = f"{'node-opcua' if node else 'Node.js'} is missing: run 'npm install' in tests/node"
        (pytest.fail if os.environ.get("CLEARWELL_REQUIRE_NODE") else pytest.skip)(reason)
    users = tmp_path / "users.toml"
    for role in (Role.OBSERVER, Role.OPERATOR):
        add_user(users, role.name.lower(), PASSWORD, role)
    with ServerProcess(["--paused", "--port", "0", "--users", users, "--anonymous", "instructor"]) as server:
        settings = {
            "CLEARWELL_URL": server.wait_ready(600),
            "CLEARWELL_PASSWORD": PASSWORD,
            "CLEARWELL_CLIENT_PKI": str(tmp_path / "pki"),
        }
        done = subprocess.run(
            [node, "suite.js"],
            cwd=HERE,
            env=os.environ | settings,
            capture_output=True,
            encoding="utf-8",
            timeout=900,
        )
    print(done.stdout, done.stderr, *server.lines, sep="\n")
    assert done.returncode == 0 and re.search(r"\bpass 12\b", done.stdout)
    assert server.exit_code == 0 and not any("Traceback" in line for line in server.lines)
