"""Discovery and sessions."""

import itertools
import logging
import secrets
import time
from collections import Counter
from typing import Any
from urllib.parse import urlsplit

from asyncua import ua
from asyncua.crypto import uacrypto
from cryptography.exceptions import InvalidSignature

from simulator.opcua.certificates import application_uri
from simulator.opcua.codec import Fault
from simulator.opcua.services.channel import Channel
from simulator.opcua.services.request import ClientSession, Request
from simulator.opcua.services.security import TRANSPORT, Security
from simulator.opcua.services.subscriptions import Subscriptions
from simulator.opcua.settings import Limits, endpoint_url

MIN_TIMEOUT_S, USUAL_TIMEOUT_S, MAX_TIMEOUT_S = 1.0, 60.0, 3600.0
_SERVER_NAMESPACE = 1

_log = logging.getLogger(__name__)


class Sessions:
    def __init__(self, url: str, security: Security, subscriptions: Subscriptions, limits: Limits) -> None:
        self._url, self._security, self._subscriptions, self._limits = url, security, subscriptions, limits
        self.by_token: dict[bytes, ClientSession] = {}
        self.counts: Counter[str] = Counter()
        self._numbers = itertools.count(1)

    def _url_for(self, request: Request) -> str:
        """The address that the client used, which behind a router or in a container is not our own."""
        try:
            used = urlsplit(request.parameters.EndpointUrl or "")
            return endpoint_url(used.hostname, used.port) if used.hostname and used.port else self._url
        except ValueError:
            return self._url

    def get_endpoints(self, request: Request) -> Any:
        is_ours = TRANSPORT in (request.parameters.ProfileUris or [TRANSPORT])
        return ua.GetEndpointsResponse(
            Endpoints=self._security.endpoints(self._url_for(request)) if is_ours else []
        )

    def find_servers(self, request: Request) -> Any:
        server = self._security.application(self._url_for(request))
        is_wanted = server.ApplicationUri in (request.parameters.ServerUris or [server.ApplicationUri])
        return ua.FindServersResponse(Servers=[server] if is_wanted else [])

    def create_session(self, request: Request) -> Any:
        asked, channel = request.parameters, request.channel
        uri = asked.ClientDescription.ApplicationUri or ""
        self._check_application(channel, uri, asked.ClientNonce or b"")
        self._make_room()
        timeout_s = (
            asked.RequestedSessionTimeout / 1000 if asked.RequestedSessionTimeout > 0 else USUAL_TIMEOUT_S
        )
        timeout_s = min(max(timeout_s, MIN_TIMEOUT_S), MAX_TIMEOUT_S)
        session = ClientSession(next(self._numbers), channel, uri, timeout_s, asked.MaxResponseMessageSize)
        self.by_token[session.token] = session
        self.counts["CumulatedSessionCount"] += 1
        result = ua.CreateSessionResult(
            ua.NodeId(session.number, _SERVER_NAMESPACE),
            ua.NodeId(session.token),
            timeout_s * 1000,
            session.nonce,
            self._security.credentials.der,
            self._security.endpoints(self._url_for(request)),
            MaxRequestMessageSize=self._limits.message_bytes,
        )
        if channel.client_certificate:
            signature = channel.policy.asymmetric_cryptography.signature(
                channel.client_certificate + asked.ClientNonce
            )
            result.ServerSignature = ua.SignatureData(channel.policy.AsymmetricSignatureURI, signature)
        return ua.CreateSessionResponse(Parameters=result)

    def _check_application(self, channel: Channel, uri: str, nonce: bytes) -> None:
        if self._security.is_strict and not channel.is_secure:
            raise self._refusal(channel, "BadSecurityPolicyRejected", "Connect with Sign or SignAndEncrypt.")
        if channel.is_secure and len(nonce) < 32:
            raise self._refusal(channel, "BadNonceInvalid", "The nonce needs 32 bytes.")
        if self._security.is_strict and uri != application_uri(
            uacrypto.x509_from_der(channel.client_certificate)
        ):
            raise self._refusal(
                channel, "BadCertificateUriInvalid", "The client's URI is not the one in its certificate."
            )

    def _refusal(self, channel: Channel, status: str, reason: str) -> Fault:
        self.counts.update(["RejectedSessionCount", "SecurityRejectedSessionCount"])
        _log.warning("refused %s: %s", channel.peer, reason)
        return Fault(status, reason)

    def _make_room(self) -> None:
        """Sessions that no one uses give way, so that crashed clients can't lock the others out."""
        if len(self.by_token) < self._limits.sessions:
            return
        unused = [
            session
            for session in self.by_token.values()
            if not (session.is_activated and session.channel.is_open)
        ]
        if not unused:
            self.counts["RejectedSessionCount"] += 1
            raise Fault("BadTooManySessions", f"This server takes {self._limits.sessions} sessions at most.")
        self.counts["SessionAbortCount"] += 1
        self._close(min(unused, key=lambda session: (session.is_activated, session.last_heard)), True)

    async def activate_session(self, request: Request) -> Any:
        session, channel, asked = request.session, request.channel, request.parameters
        if channel is not session.channel and (
            not session.is_activated
            or (channel.client_certificate, channel.policy.Mode)
            != (session.channel.client_certificate, session.channel.policy.Mode)
        ):
            raise self._refusal(
                channel, "BadSecurityChecksFailed", "The session belongs to another connection."
            )
        try:
            challenge = self._security.credentials.der + session.nonce
            channel.policy.asymmetric_cryptography.verify(challenge, asked.ClientSignature.Signature or b"")
            identity = await self._security.identify(
                asked.UserIdentityToken, session.nonce, channel.policy.Mode
            )
        except InvalidSignature:
            raise self._refusal(
                channel, "BadApplicationSignatureInvalid", "The client's signature is wrong."
            ) from None
        except Fault as fault:
            raise self._refusal(channel, fault.status.name, fault.reason) from None
        if session.is_activated and identity != session.identity:
            if channel is not session.channel or self._subscriptions.of(session):
                reason = "A session that has subscriptions, or moves to a new connection, keeps its user."
                raise Fault("BadIdentityChangeNotSupported", reason)
            session.continuations.clear()
            session.console = None
        if channel is not session.channel:
            session.publish_requests.clear()
        session.channel, session.identity, session.nonce = channel, identity, secrets.token_bytes(32)
        session.is_activated = channel.has_session = True
        return ua.ActivateSessionResponse(Parameters=ua.ActivateSessionResult(session.nonce))

    def close_session(self, request: Request) -> Any:
        self._close(request.session, request.message.DeleteSubscriptions)
        return ua.CloseSessionResponse()

    def cancel(self, request: Request) -> Any:
        """Only Publish waits in a way that can be taken back."""
        waiting = request.session.publish_requests
        cancelled = [
            other for other in waiting if other.header.RequestHandle == request.parameters.RequestHandle
        ]
        for other in cancelled:
            waiting.remove(other)
            other.refuse(Fault("BadRequestCancelledByClient"))
        return ua.CancelResponse(Parameters=ua.CancelResult(len(cancelled)))

    def attach(self, request: Request, *, is_activation: bool, is_closing: bool) -> None:
        """Find the request's session."""
        session = self.by_token.get(request.header.AuthenticationToken.Identifier)
        if session is None:
            raise Fault("BadSessionIdInvalid")
        if session.channel is not request.channel and not is_activation:
            raise Fault("BadSecureChannelIdInvalid")
        if not (session.is_activated or is_activation or is_closing):
            raise Fault("BadSessionNotActivated")
        session.last_heard = request.received
        request.session, request.max_response = session, session.max_response

    def expire(self) -> None:
        for session in list(self.by_token.values()):
            is_waiting = session.publish_requests and session.channel.is_open
            if time.monotonic() - session.last_heard > session.timeout_s + (
                MAX_TIMEOUT_S if is_waiting else 0
            ):
                self.counts["SessionTimeoutCount"] += 1
                self._close(session, False)

    def _close(self, session: ClientSession, delete_subscriptions: bool) -> None:
        del self.by_token[session.token]
        session.is_activated, session.console = False, None
        session.continuations.clear()
        while session.publish_requests:
            session.publish_requests.popleft().refuse(Fault("BadSessionClosed"))
        if delete_subscriptions:
            for subscription in self._subscriptions.of(session):
                self._subscriptions.delete(subscription)
