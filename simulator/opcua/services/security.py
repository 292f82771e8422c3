"""Which endpoints there are, which applications may connect, and who a user is."""

import asyncio
import hmac
import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.crypto import security_policies as policies
from asyncua.crypto import uacrypto
from cryptography import x509

from network_models.files.problems import InputError
from simulator.engine.commands import Role
from simulator.opcua import users
from simulator.opcua.certificates import TrustList, default_pki, host_names, own_credentials
from simulator.opcua.codec import INT32, Fault
from simulator.opcua.model.nodes import text
from simulator.opcua.model.server_object import PRODUCT, PRODUCT_URI
from simulator.opcua.names import INSTRUCTOR
from simulator.opcua.settings import Settings, needs_security

TRANSPORT = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"
_Mode = ua.MessageSecurityMode
_SECURE_POLICIES = (
    policies.SecurityPolicyAes128Sha256RsaOaep,
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes256Sha256RsaPss,
)
_DECRYPTERS = {
    policies.SecurityPolicyBasic256Sha256.AsymmetricEncryptionURI: uacrypto.decrypt_rsa_oaep,
    policies.SecurityPolicyAes256Sha256RsaPss.AsymmetricEncryptionURI: uacrypto.decrypt_rsa_oaep_sha256,
}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Identity:
    name: str
    role: Role
    has_password: bool = False


class Security:
    """`is_strict` leaves the policy None for discovery alone, and lets only trusted applications in."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self.is_strict = settings, needs_security(settings)
        pki = settings.pki or default_pki()
        self.credentials = own = own_credentials(pki, "server", host_names(settings.host))
        self.trust = TrustList(pki) if self.is_strict else None
        offers = [
            (policy, mode) for mode in (_Mode.Sign, _Mode.SignAndEncrypt) for policy in _SECURE_POLICIES
        ]
        self.factories = [
            policies.SecurityPolicyFactory(policy, mode, own.certificate, own.key)
            for policy, mode in [(policies.SecurityPolicyNone, _Mode.None_), *offers]
        ]
        self._hasher = ThreadPoolExecutor(1, "login")  # one at a time, which also slows guessing

    def close(self) -> None:
        self._hasher.shutdown(wait=False, cancel_futures=True)

    def application(self, url: str) -> Any:
        kind = ua.ApplicationType.Server
        return ua.ApplicationDescription(
            self.credentials.uri, PRODUCT_URI, text(PRODUCT), kind, None, None, [url]
        )

    def endpoints(self, url: str) -> list[Any]:
        return [
            ua.EndpointDescription(
                url,
                self.application(url),
                self.credentials.der,
                factory.mode,
                factory.cls.URI,
                self._token_policies(factory),
                TRANSPORT,
                level,
            )
            for level, factory in enumerate(self.factories)
            if factory.mode != _Mode.None_ or not self.is_strict
        ]

    def _token_policies(self, factory: Any) -> list[Any]:
        """A password is encrypted even where the channel is not."""
        policy = policies.SecurityPolicyBasic256Sha256 if factory.mode == _Mode.None_ else factory.cls
        named = ua.UserTokenPolicy("username", ua.UserTokenType.UserName, SecurityPolicyUri=policy.URI)
        anonymous = ua.UserTokenPolicy("anonymous", ua.UserTokenType.Anonymous)
        return [named] if self._settings.anonymous_role is None else [anonymous, named]

    def admit(self, certificate: x509.Certificate) -> None:
        if self.trust and (objection := self.trust.objection(certificate)):
            raise Fault("BadSecurityChecksFailed", objection)

    async def identify(self, token: Any, nonce: bytes, mode: Any) -> Identity:
        settings = self._settings
        if isinstance(token, ua.AnonymousIdentityToken) or (
            isinstance(token, ua.ExtensionObject) and not token
        ):
            if settings.anonymous_role is None:
                raise Fault("BadIdentityTokenRejected", "This server needs a user name and a password.")
            return Identity("anonymous", settings.anonymous_role)
        if not isinstance(token, ua.UserNameIdentityToken) or not users.is_name(name := token.UserName or ""):
            raise Fault("BadIdentityTokenInvalid", "Log in with a user name and a password.")
        password = self._password(token, nonce, mode)
        if settings.instructor_password and name == INSTRUCTOR:
            if hmac.compare_digest(password, settings.instructor_password.encode()):
                return Identity(name, Role.INSTRUCTOR, True)
        elif settings.users:
            if user := await self._log_in(name, password.decode(errors="surrogateescape")):
                return Identity(user.name, Role[user.role.upper()], True)
        elif password:
            raise Fault("BadUserAccessDenied", "This server has no users. Connect without a password.")
        elif settings.anonymous_role is not None:
            return Identity(name, settings.anonymous_role)
        raise Fault("BadUserAccessDenied", f"The password is wrong, or there is no user '{name}'.")

    async def _log_in(self, name: str, password: str) -> users.User | None:
        assert self._settings.users
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(
                self._hasher, users.log_in, self._settings.users, name, password
            )
        except InputError as error:
            _log.warning("no one can log in: %s", error)
            return None

    def _password(self, token: Any, nonce: bytes, mode: Any) -> bytes:
        """The nonce in an encrypted password keeps it from being replayed (OPC 10000-4, 7.41)."""
        secret: bytes = token.Password or b""
        if not secret or (not token.EncryptionAlgorithm and mode == _Mode.SignAndEncrypt):
            return secret
        try:
            decrypt, key = _DECRYPTERS[token.EncryptionAlgorithm], self.credentials.key
            size = key.key_size // 8
            content = b"".join(
                decrypt(key, secret[at : at + size]) for at in range(0, min(len(secret), 2 * size), size)
            )
            content = content[4 : 4 + INT32.unpack(content[:4].ljust(4))[0]]
        except (KeyError, ValueError):
            content = b""
        if not content.endswith(nonce):
            raise Fault("BadIdentityTokenInvalid", "The password must be encrypted as the endpoint says.")
        return content.removesuffix(nonce)
