"""Passwords, TLS and client certificates."""

import ssl

import pytest

from ledd.config.mqtt import Mqtt
from ledd.mqtt.broker.connection import connect
from tests.mqtt.boards import PANEL, power
from tests.support.mqtt import MqttClient
from tests.support.waiting import until_equal

PASSWORD = "hunter2-ü"


def obeys(daemon, mqtt):
    mqtt.expect("ledd/bench/status", "online")
    mqtt.publish("ledd/bench/lights/power/set", "on")
    until_equal(lambda: power(daemon), 1)


def test_a_refused_login_is_explained_and_retried_and_never_logged(ledd, broker, accounts):
    accounts(bench="another")
    login = f'username = "bench"\npassword = "{PASSWORD}"'
    daemon = ledd(PANEL, broker=broker, mqtt=login, arguments=["--verbose"])
    daemon.wait_log("check username and password")
    accounts(bench=PASSWORD)
    with MqttClient(broker, login=("bench", PASSWORD)) as mqtt:
        obeys(daemon, mqtt)
    daemon.stop()
    assert "again in" in daemon.log, "the log must be the verbose one"
    assert "hunter2" not in daemon.log + repr(mqtt.messages)
    assert all(b"hunter2" not in file.read_bytes() for file in daemon.state_dir.iterdir())


def test_a_password_may_come_from_a_file(ledd, broker, accounts, tmp_path):
    accounts(bench=PASSWORD)
    (tmp_path / "password").write_text(PASSWORD + "\n")
    login = f'username = "bench"\npassword_file = "{tmp_path}/password"'
    with MqttClient(broker, login=("bench", PASSWORD)) as mqtt:
        obeys(ledd(PANEL, broker=broker, mqtt=login), mqtt)


def test_tls_with_a_client_certificate(ledd, broker, certificates):
    broker.extra += [*certificates.broker_lines(), "require_certificate true"]
    broker.restart()
    ca, cert, key = (certificates.folder / name for name in ("ca.crt", "client.crt", "client.key"))
    files = f'tls = true\nca_file = "{ca}"\ncert_file = "{cert}"\nkey_file = "{key}"'
    context = ssl.create_default_context(cafile=ca)
    context.verify_flags = ssl.VERIFY_DEFAULT
    context.load_cert_chain(cert, key)
    with MqttClient(broker, tls=context) as mqtt:
        obeys(ledd(PANEL, broker=broker, mqtt=files), mqtt)


CA = {"ca_file": "ca.crt"}


@pytest.mark.parametrize(
    ("serves", "files", "reason"),
    [
        ("broker", {}, "not trusted"),
        ("broker", {"ca_file": "stranger.crt"}, "not trusted"),
        ("client", CA, "mismatch"),
        ("broker", CA, "cert_file"),
        ("broker", CA | {"cert_file": "stranger.crt", "key_file": "stranger.key"}, "cert_file"),
        ("broker", CA | {"cert_file": "client.crt", "key_file": "ca.key"}, "must match"),
        ("broker", {"ca_file": "absent.crt"}, "absent.crt: No such file"),
        ("broker", {"ca_file": "ca.key"}, "must be PEM"),
        ("broker", None, "port and tls"),
        (None, CA, "port"),
    ],
)
async def test_each_failure_of_tls_names_its_remedy(broker, certificates, serves, files, reason):
    if serves:
        broker.extra += [*certificates.broker_lines(serves), "require_certificate true"]
        broker.restart()
    paths = {key: str(certificates.folder / name) for key, name in (files or {}).items()}
    settings = Mqtt(host=broker.host, port=broker.port, tls=files is not None, **paths)
    assert reason in (await connect(settings, "bench")).ending
