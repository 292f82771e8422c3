"""An application's own certificate, and the list of those that it trusts."""

import contextlib
import ipaddress
import socket
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import psutil
from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    load_pem_private_key,
)
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from network_models.files.folders import data_folder
from network_models.files.problems import bad_input
from network_models.files.text import replacing

LIFETIME = timedelta(days=5 * 365)
KEPT_REJECTED = 100
_ORGANISATION = x509.NameAttribute(NameOID.ORGANIZATION_NAME, "Clearwell")


def default_pki() -> Path:
    return data_folder() / "pki"


@dataclass(frozen=True)
class Credentials:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey

    @property
    def der(self) -> bytes:
        return self.certificate.public_bytes(Encoding.DER)

    @property
    def uri(self) -> str:
        return application_uri(self.certificate)


def _alternative_names(certificate: x509.Certificate) -> list[x509.GeneralName]:
    try:
        return list(certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value)
    except x509.ExtensionNotFound:
        return []


def application_uri(certificate: x509.Certificate) -> str:
    names = _alternative_names(certificate)
    return next((name.value for name in names if isinstance(name, x509.UniformResourceIdentifier)), "")


def thumbprint(certificate: x509.Certificate) -> str:
    """As OPC UA clients show it."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def is_current(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc


def host_names(host: str) -> list[str]:
    """Every name and address by which clients may reach a server that listens on `host`."""
    names, host = [socket.gethostname(), "localhost", "127.0.0.1", "::1"], host.strip("[]")
    if host not in ("0.0.0.0", "::"):
        return [*names, host]
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    cards = psutil.net_if_addrs().values()
    return names + [
        entry.address.partition("%")[0] for card in cards for entry in card if entry.family == family
    ]


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def own_credentials(pki: Path, application: str, hosts: Iterable[str] = ()) -> Credentials:
    """Read from own/<application>.pem. It is made, or made anew, unless someone else has issued it."""
    file, wanted = pki / "own" / f"{application}.pem", [_general_name(host) for host in hosts]
    if file.exists():
        found = _read_credentials(file)
        known = _alternative_names(found.certificate)
        is_generated = _ORGANISATION in list(found.certificate.issuer)
        if not is_generated or (is_current(found.certificate) and set(wanted) <= set(known)):
            return found
        wanted += [name for name in known if not isinstance(name, x509.UniformResourceIdentifier)]
    made = _generate(application, wanted)
    _make_folder(file.parent)
    # Key and certificate share a file, so that servers which start together can't mix them up.
    with replacing(file) as scratch:
        scratch.touch(0o600)
        key = made.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        scratch.write_bytes(key + made.certificate.public_bytes(Encoding.PEM))
    with replacing(file.with_suffix(".der")) as scratch:
        scratch.write_bytes(made.der)
    return made


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bad_input(
            f"can't be made: {error.strerror}", "Name another folder with --pki.", file=folder
        ) from None


def _read_credentials(file: Path) -> Credentials:
    with contextlib.suppress(ValueError, TypeError):
        text = file.read_bytes()
        certificate, key = x509.load_pem_x509_certificate(text), load_pem_private_key(text, None)
        is_pair = key.public_key() == certificate.public_key()
        if isinstance(key, rsa.RSAPrivateKey) and is_pair and application_uri(certificate):
            return Credentials(certificate, key)
    message = "not an RSA key without a password, followed by its certificate with an application URI"
    raise bad_input(message, "Delete the file, and a new one is made.", file=file)


def _generate(application: str, hosts: list[x509.GeneralName]) -> Credentials:
    key, machine, now = rsa.generate_private_key(65537, 2048), quote(socket.gethostname()), datetime.now(UTC)
    common_name = x509.NameAttribute(NameOID.COMMON_NAME, f"Clearwell {application} at {machine}"[:64])
    name = x509.Name([common_name, _ORGANISATION])
    uri = x509.UniformResourceIdentifier(f"urn:{machine}:clearwell:{application}")
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    purposes = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + LIFETIME)
        .add_extension(x509.SubjectAlternativeName([uri, *dict.fromkeys(hosts)]), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(purposes, critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return Credentials(certificate, key)


class TrustList:
    """A certificate counts if it lies in trusted/, or an authority there has issued it. Others go to rejected/."""

    def __init__(self, pki: Path) -> None:
        self.trusted, self.rejected = pki / "trusted", pki / "rejected"
        _make_folder(self.trusted)
        _make_folder(self.rejected)

    def objection(self, certificate: x509.Certificate) -> str:
        """Why the certificate is refused; empty if it is not."""
        key = certificate.public_key()
        if not isinstance(key, rsa.RSAPublicKey) or not 2048 <= key.key_size <= 4096:
            return "The client's certificate needs an RSA key of 2048 to 4096 bits."
        if not is_current(certificate):
            return "The client's certificate has expired, or is not valid yet."
        if any(known == certificate or _has_issued(known, certificate) for known in self._certificates()):
            return ""
        name = f"{thumbprint(certificate)}.der"
        (self.rejected / name).write_bytes(certificate.public_bytes(Encoding.DER))
        for file in sorted(self.rejected.glob("*.der"), key=lambda file: file.stat().st_mtime)[
            :-KEPT_REJECTED
        ]:
            file.unlink()
        return (
            f"The client's certificate is not trusted. On the server, move {name} from rejected to trusted."
        )

    def _certificates(self) -> Iterator[x509.Certificate]:
        for file in self.trusted.glob("*"):
            with contextlib.suppress(ValueError, OSError):
                content = file.read_bytes()
                if b"-----BEGIN" in content:
                    yield from x509.load_pem_x509_certificates(content)
                else:
                    yield x509.load_der_x509_certificate(content)


def _has_issued(authority: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(authority)
        return authority.extensions.get_extension_for_class(x509.BasicConstraints).value.ca and is_current(
            authority
        )
    except (ValueError, TypeError, InvalidSignature, x509.ExtensionNotFound):
        return False
