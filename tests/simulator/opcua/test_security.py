import asyncio
import ipaddress
import socket
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import Client, ua
from asyncua.crypto import security_policies as policies
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from network_models.files.problems import InputError
from simulator.engine.commands import Role
from simulator.opcua.certificates import TrustList, host_names, own_credentials, thumbprint
from simulator.opcua.client import PlantClient
from simulator.opcua.settings import Settings, needs_security
from tests.simulator.opcua.scada import HIGH, LEVEL, MANUAL, PASSWORD, Attribute, Ids, names

Mode = ua.MessageSecurityMode
POLICIES = (
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
    policies.SecurityPolicyAes256Sha256RsaPss,
)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return own_credentials(tmp_path_factory.mktemp("client"), "scada")


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    return tmp_path_factory.mktemp("pki")


def secured(own, policy=POLICIES[0], mode=Mode.SignAndEncrypt, uri=None):
    async def prepare(client):
        client.application_uri = uri or own.uri
        await client.set_security(
            policy,
            own.der,
            own.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()),
            mode=mode,
        )

    return prepare


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7"])
def test_off_loopback_it_takes_users_or_insecure(host, users_file):
    """Only the decision is asked for: nothing here opens a socket."""
    with pytest.raises(InputError, match=r"anyone on the network.*--users.*--insecure"):
        needs_security(Settings(host))
    with pytest.raises(InputError, match="may only observe"):
        needs_security(Settings(host, users=users_file, anonymous=Role.OPERATOR))
    assert needs_security(Settings(host, users=users_file, anonymous=Role.OBSERVER))
    assert not needs_security(Settings(host, insecure=True))


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "::1", "[::1]"])
def test_on_loopback_it_just_works(host):
    assert not needs_security(Settings(host))


@pytest.mark.parametrize("mode", [Mode.Sign, Mode.SignAndEncrypt])
@pytest.mark.parametrize("policy", POLICIES)
async def test_each_policy_carries_a_login_and_a_renewal(start, connect, own, policy, mode):
    server = await start(anonymous=Role.OBSERVER, instructor_password=PASSWORD)
    scada = await connect(server, "instructor", PASSWORD, secured(own, policy, mode))
    await scada.client.open_secure_channel(renew=True)
    assert await scada.sim("Step", 1) == 1


async def test_a_secure_server_takes_only_trusted_clients_that_sign(start, connect, own, users_file, pki):
    server, login = await start(users=users_file, secure=True, pki=pki), ("operator", PASSWORD)
    endpoints = await Client(server.url, 60).connect_and_get_server_endpoints()
    assert {(one.SecurityPolicyUri, one.SecurityMode) for one in endpoints} == {
        (policy.URI, mode) for policy in POLICIES for mode in (Mode.Sign, Mode.SignAndEncrypt)
    }
    with pytest.raises(ua.uaerrors.BadSecurityPolicyRejected):
        await connect(server, *login)
    with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
        await connect(server, *login, secured(own))
    name = f"{thumbprint(own.certificate)}.der"
    (pki / "rejected" / name).rename(pki / "trusted" / name)
    with pytest.raises(ua.uaerrors.BadCertificateUriInvalid):
        await connect(server, *login, secured(own, uri="urn:another"))
    assert await (await connect(server, *login, secured(own))).write((MANUAL, True)) == ["Good"]


async def test_the_console_is_told_how_to_get_trusted_and_remembers_the_server(
    start, users_file, pki, tmp_path, monkeypatch
):
    monkeypatch.setenv("CLEARWELL_DATA", str(tmp_path))
    server = await start(users=users_file, secure=True, pki=pki)

    async def role():
        async with PlantClient(server.url, user="Operator", password=PASSWORD) as console:
            return console.catalogue.user, console.catalogue.role

    with pytest.raises(ConnectionError, match="does not trust this console") as refusal:
        await role()
    (name,) = [word for word in str(refusal.value).split() if word.endswith(".der")]
    (pki / "rejected" / name).rename(pki / "trusted" / name)
    assert await role() == ("operator", Role.OPERATOR)
    next((tmp_path / "pki" / "servers").iterdir()).write_bytes(b"another")
    with pytest.raises(ConnectionError, match="not the one it had before"):
        await role()


async def test_logins(start, connect, users_file):
    with_users, without = await start(users=users_file), await start()
    with pytest.raises(ua.uaerrors.BadIdentityTokenRejected):
        await connect(with_users)
    for server, user, password in (
        (with_users, "operator", "wrong"),
        (with_users, "admin", PASSWORD),
        (without, "admin", "any"),
    ):
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await connect(server, user, password)


async def test_a_password_counts_only_encrypted_and_only_once(start, connect):
    scada = await connect(await start(anonymous=Role.OBSERVER, instructor_password=PASSWORD))
    plain = ua.UserNameIdentityToken("username", "instructor", PASSWORD.encode())
    encrypted = ua.UserNameIdentityToken(
        "username", "instructor", *scada.client._encrypt_password(PASSWORD, POLICIES[0].URI)
    )
    await scada.ask("ActivateSession", UserIdentityToken=encrypted)
    for token in (plain, encrypted):
        with pytest.raises(ua.uaerrors.BadIdentityTokenInvalid):
            await scada.ask("ActivateSession", UserIdentityToken=token)


async def test_a_session_with_subscriptions_keeps_its_user(start, connect):
    scada = await connect(
        await start(anonymous=Role.OBSERVER, instructor_password=PASSWORD), "instructor", PASSWORD
    )
    await scada.subscribe()
    with pytest.raises(ua.uaerrors.BadIdentityChangeNotSupported):
        await scada.client.activate_session()


@pytest.mark.parametrize("role", Role)
async def test_roles_hold_for_writes_methods_reads_and_subscriptions(start, connect, users_file, role):
    def needs(least):
        return "Good" if role >= least else "BadUserAccessDenied"

    server, journal = await start(users=users_file), []
    server.session.engine.journal_listeners.append(journal.append)
    scada = await connect(server, role.name.lower(), PASSWORD)
    operator, instructor = needs(Role.OPERATOR), needs(Role.INSTRUCTOR)
    assert await scada.write((MANUAL, True), ("Rig.Secret", 1), ("Sim.Speed", 2)) == [
        operator,
        instructor,
        instructor,
    ]
    calls = [
        await scada.call(HIGH, Ids.ShelvedStateMachineType_OneShotShelve),
        await scada.call("Sim", "Sim.Step", 1),
        await scada.call("Sim", "Sim.InjectFault", "pump_wear"),
        await scada.call("Sim", "Sim.FreezeValues"),
    ]
    assert names(calls) == [operator, instructor, instructor, instructor]
    assert names([await scada.read(LEVEL), await scada.read("Rig.Secret")]) == ["Good", instructor]
    subscription = await scada.subscribe()
    await subscription.watch("Rig.Secret")
    assert names([change for _, change in await subscription.changes()]) == [instructor]
    assert await scada.value(MANUAL, Attribute.UserAccessLevel) == (3 if role else 1)
    assert await scada.value("Sim.Step", Attribute.UserExecutable) == (role is Role.INSTRUCTOR)
    assert {entry.command.author for entry in journal} == {role.name.lower()}
    assert [entry.command.action for entry in journal] == ["write", "write", "shelve", "inject_fault"]
    assert await asyncio.wrap_future(server.session.call(lambda: server.session.frame[MANUAL])) == bool(role)


async def test_the_certificate_names_the_application_and_the_machine(scada):
    (endpoint, *_) = await scada.client.get_endpoints()
    certificate = x509.load_der_x509_certificate(endpoint.ServerCertificate)
    known = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert known.get_values_for_type(x509.UniformResourceIdentifier) == [endpoint.Server.ApplicationUri]
    assert await scada.value(Ids.Server_ServerArray) == [endpoint.Server.ApplicationUri]
    assert {"localhost", socket.gethostname()} <= set(known.get_values_for_type(x509.DNSName))
    assert ipaddress.ip_address("127.0.0.1") in known.get_values_for_type(x509.IPAddress)


async def test_endpoints_carry_the_address_that_the_client_used(scada):
    response = await scada.ask("GetEndpoints", EndpointUrl="opc.tcp://plant.example:14840/x")
    assert {endpoint.EndpointUrl for endpoint in response.Endpoints} == {"opc.tcp://plant.example:14840"}


def test_a_certificate_is_kept_until_it_lacks_a_name(tmp_path):
    first = own_credentials(tmp_path, "server", host_names("127.0.0.1"))
    assert own_credentials(tmp_path, "server", ["localhost"]).der == first.der
    second = own_credentials(tmp_path, "server", [*host_names("0.0.0.0"), "plant.example"])
    assert first.der != second.der == (tmp_path / "own" / "server.der").read_bytes()
    assert own_credentials(tmp_path, "server", host_names("127.0.0.1")).der == second.der
    (tmp_path / "own" / "server.pem").write_text("damaged")
    with pytest.raises(InputError, match=r"server\.pem.*Delete the file"):
        own_credentials(tmp_path, "server")


@pytest.mark.parametrize(
    ("is_authority", "days", "objection"), [(True, 1, ""), (False, 1, "not trusted"), (True, -1, "expired")]
)
def test_an_authority_vouches_for_current_certificates(tmp_path, own, is_authority, days, objection):
    def issue(name, days, is_authority):
        subject, issuer = (x509.Name.from_rfc4514_string(f"CN={one}") for one in (name, "utility"))
        now = datetime.now(UTC)
        builder = x509.CertificateBuilder(
            issuer, subject, own.key.public_key(), 1, now - timedelta(9), now + timedelta(days)
        )
        return builder.add_extension(x509.BasicConstraints(is_authority, None), True).sign(
            own.key, hashes.SHA256()
        )

    trust = TrustList(tmp_path)
    (trust.trusted / "utility.pem").write_bytes(issue("utility", 9, is_authority).public_bytes(Encoding.PEM))
    (trust.trusted / "notes.txt").write_text("not a certificate")
    found = trust.objection(issue("scada", days, False))
    assert objection in found if objection else not found
