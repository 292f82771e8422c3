"""One TCP connection and its secure channel (OPC 10000-6)."""

import asyncio
import contextlib
import logging
import struct
from collections.abc import Callable
from typing import Any

from asyncua import ua
from asyncua.common.connection import SecureConnection, TransportLimits
from asyncua.crypto import uacrypto
from asyncua.crypto.security_policies import SecurityPolicyNone
from asyncua.ua.ua_binary import header_from_binary, struct_from_binary, struct_to_binary, uatcp_to_binary

from simulator.opcua.codec import Fault, ForwardBuffer
from simulator.opcua.services.security import Security
from simulator.opcua.settings import Limits

MAX_CHUNK, MIN_CHUNK = 65535, 8192
CONGESTED_BYTES = 2**18
_HEADER = struct.Struct("<3scI")
_TOKEN_LIFETIME_MS = (1000, 24 * 3600 * 1000)
_LINGER_S = 2.0

_log = logging.getLogger(__name__)


class Channel:
    """A client that takes no data is not read from, and gets no notifications, so nothing piles up for it."""

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        number: int,
        security: Security,
        limits: Limits,
    ) -> None:
        self._reader, self._writer, self._number = reader, writer, number
        self._security, self._limits = security, limits
        self.peer = writer.get_extra_info("peername", ("?",))[0]
        self.max_response = 0
        self.has_session = False
        writer.transport.set_write_buffer_limits(CONGESTED_BYTES)

    @property
    def policy(self) -> Any:
        return self._connection.security_policy

    @property
    def is_secure(self) -> bool:
        return bool(self.policy.Mode != ua.MessageSecurityMode.None_)

    @property
    def client_certificate(self) -> bytes | None:
        return self.policy.peer_certificate if self.is_secure else None

    @property
    def is_open(self) -> bool:
        return not self._writer.is_closing()

    @property
    def is_congested(self) -> bool:
        return self._writer.transport.get_write_buffer_size() > CONGESTED_BYTES

    def get_new_channel_id(self) -> int:
        """asyncua asks this of the server that it opens a channel for."""
        return self._number

    def send(self, request_id: int, body: bytes, kind: bytes = ua.MessageType.SecureMessage) -> None:
        if self.is_open:
            self._writer.write(self._connection.message_to_binary(body, kind, request_id))

    def abort(self) -> None:
        self._writer.transport.abort()

    def _abort_if_unused(self) -> None:
        if not self.has_session:
            self.abort()

    async def run(
        self, dispatch: Callable[["Channel", int, ForwardBuffer], None], refusal: Fault | None
    ) -> None:
        idle = asyncio.get_running_loop().call_later(self._limits.stall_s, self._abort_if_unused)
        try:
            await self._greet(refusal)
            while self.is_open and (message := await self._next_request()):
                dispatch(self, message.request_id(), ForwardBuffer(bytes(message.body())))
                async with asyncio.timeout(self._limits.stall_s):
                    await self._writer.drain()
                await asyncio.sleep(0)  # one request at a turn, however many a client has sent ahead
        except Fault as fault:
            await self._refuse(fault)
        except (OSError, EOFError):
            pass
        finally:
            idle.cancel()
            self.abort()

    async def _refuse(self, fault: Fault) -> None:
        _log.warning("refused %s: %s", self.peer, fault.reason)
        with contextlib.suppress(OSError):
            self._writer.write(
                uatcp_to_binary(ua.MessageType.Error, ua.ErrorMessage(fault.status, fault.reason))
            )
            self._writer.write_eof()
            # Closing on unread data would reset the connection, and take the reason with it.
            async with asyncio.timeout(_LINGER_S):
                while await self._reader.read(MAX_CHUNK):
                    pass

    async def _read_chunk(self, *kinds: bytes) -> ForwardBuffer:
        head = await self._reader.readexactly(_HEADER.size)
        kind, _, size = _HEADER.unpack(head)
        if kind not in kinds or size < _HEADER.size:
            raise Fault("BadTcpMessageTypeInvalid", "That is not the OPC UA message that was due.")
        if size > MAX_CHUNK:
            raise Fault("BadTcpMessageTooLarge", f"A chunk may have {MAX_CHUNK} bytes at most.")
        return ForwardBuffer(head + await self._reader.readexactly(size - _HEADER.size))

    async def _greet(self, refusal: Fault | None) -> None:
        chunk = await self._read_chunk(ua.MessageType.Hello)
        if refusal:
            raise refusal
        try:
            header_from_binary(chunk)
            hello = struct_from_binary(ua.Hello, chunk)
        except ua.UaError:
            raise Fault("BadDecodingError", "The Hello message is cut short.") from None
        receive, send = (
            min(max(size, MIN_CHUNK), MAX_CHUNK) for size in (hello.SendBufferSize, hello.ReceiveBufferSize)
        )
        most_bytes = self._limits.message_bytes
        most_chunks = 2 * most_bytes // MIN_CHUNK
        self._connection = SecureConnection(
            SecurityPolicyNone(), TransportLimits(MAX_CHUNK, send, most_chunks, most_bytes)
        )
        self._connection.set_policy_factories(self._security.factories)
        self.max_response = min(
            filter(None, (hello.MaxMessageSize, hello.MaxChunkCount * send * 9 // 10)), default=0
        )
        acknowledge = ua.Acknowledge(0, receive, send, most_bytes, most_chunks)
        self._writer.write(uatcp_to_binary(ua.MessageType.Acknowledge, acknowledge))

    async def _next_request(self) -> Any:
        """None when the client closes the channel."""
        kinds = ua.MessageType
        while True:
            allowed = (kinds.SecureMessage, kinds.SecureClose) if self._connection.is_open() else ()
            chunk = await self._read_chunk(kinds.SecureOpen, *allowed)
            try:
                header = header_from_binary(chunk)
                message = self._connection.receive_from_header_and_body(header, chunk)
                if message and header.MessageType == kinds.SecureOpen:
                    self._open(message)
                elif message:
                    return message if header.MessageType == kinds.SecureMessage else None
            except Fault:
                raise
            except ua.uaerrors.BadRequestTooLarge:
                raise Fault(
                    "BadRequestTooLarge", f"A request may have {self._limits.message_bytes} bytes at most."
                ) from None
            except (
                Exception
            ) as error:  # asyncua and cryptography have no one error for a message that makes no sense
                reason = "The message can't be read. Check the security policy and the server's certificate."
                raise Fault("BadSecurityChecksFailed", reason) from error

    def _open(self, message: Any) -> None:
        request = struct_from_binary(ua.OpenSecureChannelRequest, ForwardBuffer(bytes(message.body())))
        asked, connection, header = request.Parameters, self._connection, message.SecurityHeader()
        if connection.is_open() != (asked.RequestType == ua.SecurityTokenRequestType.Renew):
            raise Fault("BadRequestTypeInvalid", "A channel is issued once, and renewed after that.")
        if not connection.is_open():
            connection.select_policy(header.SecurityPolicyURI, header.SenderCertificate, asked.SecurityMode)
            if self.is_secure:
                self._security.admit(uacrypto.x509_from_der(self.client_certificate))
        if self.is_secure and len(asked.ClientNonce or b"") != self.policy.secure_channel_nonce_length:
            raise Fault("BadNonceInvalid", "The nonce has the wrong length for this security policy.")
        shortest, longest = _TOKEN_LIFETIME_MS
        asked.RequestedLifetime = min(max(asked.RequestedLifetime or longest, shortest), longest)
        response = ua.OpenSecureChannelResponse(Parameters=connection.open(asked, self))
        response.ResponseHeader.RequestHandle = request.RequestHeader.RequestHandle
        self.send(message.request_id(), struct_to_binary(response), ua.MessageType.SecureOpen)
