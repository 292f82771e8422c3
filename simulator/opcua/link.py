"""A console's connection to a server. It is the slow import behind the client, so that is done on a thread."""

import contextlib
import json
import logging
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlsplit

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from simulator.opcua.catalogue import PROTOCOL, unpack
from simulator.opcua.certificates import default_pki, own_credentials, thumbprint
from simulator.opcua.names import CONSOLE, NAMESPACE

TIMEOUT_S = 20.0
SESSION_TIMEOUT_MS = 60_000

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_NO_CLEARWELL = "That OPC UA server is not a Clearwell simulator."
_FINAL = {
    "BadUserAccessDenied": "The user name or the password is wrong.",
    "BadIdentityTokenRejected": "This server needs a user name and a password.",
    "BadIdentityTokenInvalid": "The server does not take that user name.",
    "BadProtocolVersionUnsupported": "The server is of another release of Clearwell. Use the same on both sides.",
    "BadNodeIdUnknown": _NO_CLEARWELL,
    "BadMethodInvalid": _NO_CLEARWELL,
}

# The client reports failures itself, and a log on the terminal would spoil the console.
logging.getLogger("asyncua").addHandler(logging.NullHandler())


class Rejected(Exception):
    """Trying again won't help."""


class Link:
    """Its methods raise Rejected, or ConnectionError for what may pass."""

    def __init__(self, url: str, user: str, password: str) -> None:
        self._url, self._user, self._password = url, user, password
        self._client = Client(url, TIMEOUT_S)
        self._client.name = self._client.description = "Clearwell console"
        self._client.session_timeout = SESSION_TIMEOUT_MS
        self._thumbprint = ""

    async def open(self) -> None:
        """The steps of asyncua's `connect`, whose watchdog would give up on a busy machine within a second."""
        client = self._client
        with self._translated():
            await self._secure(await client.connect_and_get_server_endpoints())
            await client.connect_socket()
            await client.send_hello()
            await client.open_secure_channel()
            await client.create_session()
            await client.activate_session(self._user or None, self._password or None)

    async def _secure(self, endpoints: list[Any]) -> None:
        """Encrypt wherever the other end is not this machine, or takes nothing less."""
        if not any(endpoint.Server.ProductUri == "urn:clearwell" for endpoint in endpoints):
            raise Rejected(_NO_CLEARWELL)
        is_local = urlsplit(self._url).hostname in _LOOPBACK
        if is_local and any(endpoint.SecurityMode == ua.MessageSecurityMode.None_ for endpoint in endpoints):
            return
        certificate = endpoints[0].ServerCertificate
        self._check_same_as_before(certificate)
        own = own_credentials(default_pki(), "console")
        self._client.application_uri, self._thumbprint = own.uri, thumbprint(own.certificate)
        key = own.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
        await self._client.set_security(
            SecurityPolicyBasic256Sha256, own.der, key, server_certificate=certificate
        )

    def _check_same_as_before(self, certificate: bytes) -> None:
        """A server is trusted on first use."""
        file = default_pki() / "servers" / f"{quote(urlsplit(self._url).netloc, safe='')}.der"
        if not file.exists():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(certificate)
        elif file.read_bytes() != certificate:
            raise Rejected(
                f"The server's certificate is not the one it had before. If that is right, delete {file}."
            )

    async def ask(self, question: dict[str, Any], timeout_s: float) -> Any:
        text = json.dumps({"protocol": PROTOCOL, **question})
        method = ua.CallMethodRequest(
            ua.NodeId(CONSOLE, NAMESPACE), ua.NodeId(f"{CONSOLE}.Ask", NAMESPACE), [ua.Variant(text)]
        )
        request = ua.CallRequest(Parameters=ua.CallParameters([method]))
        with self._translated():
            data = await self._client.uaclient.protocol.send_request(request, timeout_s)
            (result,) = ua.ua_binary.struct_from_binary(ua.CallResponse, data).Results
            result.StatusCode.check()
        return unpack(result.OutputArguments[0].Value)

    async def close(self) -> None:
        with contextlib.suppress(Exception):
            await self._client.disconnect()

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except ua.UaStatusCodeError as error:
            status = ua.StatusCode(error.code)
            if status.name == "BadSecurityChecksFailed":
                cure = f"On the server, move {self._thumbprint}.der from the folder rejected to trusted."
                raise Rejected(f"The server does not trust this console yet. {cure}") from None
            if status.name in _FINAL:
                raise Rejected(_FINAL[status.name]) from None
            raise ConnectionError(f"The server says {status.name}.") from None
        except (
            OSError,
            ua.UaError,
            ValueError,
            AttributeError,
        ) as error:  # asyncua's protocol is None once it has closed
            raise ConnectionError(f"No answer from {self._url}.") from error
