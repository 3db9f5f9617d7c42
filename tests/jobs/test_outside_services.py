"""Servers that are not as the embedded ones are. Each is started here, on loopback."""

import socket
import ssl
import subprocess
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from uuid import uuid4

import pytest
import sqlalchemy as sa
from kombu import pools

from guardband.cli.embedded.valkey import server_program
from guardband.cli.serve import _migrate
from guardband.core.errors import SetupError
from guardband.jobs.broker import Broker
from guardband.store.database import UNAVAILABLE, is_read_only, open_database, parse_url
from guardband.store.webhooks import Delivery
from guardband.store.write_probe import probe_writing
from guardband.webhooks import delivery
from tests.support.jobs import short
from tests.support.processes import eventually, free_port
from tests.support.receiver import Receiver
from tests.support.service import new_database


@contextmanager
def valkey(folder, port, *arguments):
    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    command = [server_program(), *map(str, arguments), "--bind", "127.0.0.1", "--save", ""]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            eventually(is_listening, 10)
            yield server
        finally:
            server.kill()


def wake_and_count(url):
    """Celery's connection sends, and our own counts."""
    with closing(Broker(url)) as broker:
        broker.send_wake_up()
        return broker.queue_length()


@contextmanager
def listening(serve):
    def accept():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection, suppress(OSError):
                    serve(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield listener.getsockname()[1]
        listener.shutdown(socket.SHUT_RDWR)


def test_neither_broker_connection_speaks_to_a_server_that_it_cannot_trust(tmp_path):
    making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert"
    naming = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{making} {naming}".split(), cwd=tmp_path, check=True, capture_output=True)
    context, heard = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")

    def serve(connection):
        with context.wrap_socket(connection, server_side=True) as secured:
            heard.append(secured.recv(4096))

    trusting = f"ssl_ca_certs={tmp_path / 'cert'}"
    with listening(serve) as port:
        for host, query, is_trusted in (
            ("127.0.0.1", "", False),
            ("127.0.0.1", "ssl_cert_reqs=CERT_REQUIRED", False),
            ("localhost", trusting, False),
            ("127.0.0.1", f"ssl_cert_reqs=required&{trusting}", True),
            ("127.0.0.1", "ssl_cert_reqs=CERT_NONE", True),
        ):
            for speak in (Broker.send_wake_up, Broker.queue_length):
                heard.clear()
                pools.reset()  # kombu would reuse the connection of the same address, whatever its TLS options
                with closing(Broker(f"rediss://:sesame@{host}:{port}/0?{query}")) as broker:
                    speak(broker)
                assert (b"sesame" in b"".join(heard)) == is_trusted, (host, query)


def test_a_sentinel_leads_to_the_broker_though_another_is_down(tmp_path):
    master, sentinel = free_port(), free_port()
    (tmp_path / "s.conf").write_text(f"sentinel monitor main 127.0.0.1 {master} 1\nsentinel auth-pass main sesame\n")
    with (
        valkey(tmp_path, master, "--port", master, "--requirepass", "sesame"),
        valkey(tmp_path, sentinel, "s.conf", "--sentinel", "--port", sentinel),
        socket.socket() as down,
    ):
        down.bind(("127.0.0.1", 0))
        hosts = f"127.0.0.1:{down.getsockname()[1]},127.0.0.1:{sentinel}"
        assert wake_and_count(f"sentinel://:sesame@{hosts}/3?master_name=main") == 1
        assert wake_and_count(f"redis://:sesame@127.0.0.1:{master}/3") == 2


@pytest.mark.parametrize(
    "url", ["amqp://a", "sentinel://a/0", "rediss://a?ssl_cert_reqs=x", "redis://a?ssl_certfile=x"]
)
def test_a_broker_url_that_cannot_be_honoured_is_refused(url):
    with pytest.raises(SetupError, match="GUARDBAND_BROKER_URL"):
        Broker(url)


def test_libpqs_list_of_hosts_is_read():
    url = parse_url("postgresql://u:p%2C@a:5433,[::1],b/db?sslmode=require")
    given = sa.create_engine(url).dialect.create_connect_args(url)[1]
    assert (given["host"], given["port"], given["password"]) == ("a,::1,b", "5433,5432,5432", "p,")
    assert (given["dbname"], given["sslmode"], given["target_session_attrs"]) == ("db", "require", "read-write")


def test_a_read_only_database_is_unavailable_until_it_is_writable_again(service):
    def alter(setting):
        with service.database.begin() as connection:
            connection.exec_driver_sql(f"ALTER DATABASE {sa.make_url(url).database} {setting}")

    with new_database(service.database_url) as url:
        _migrate(url)
        alter("SET default_transaction_read_only = on")
        database = open_database(url)
        with database.connect(), database.connect() as connection, pytest.raises(UNAVAILABLE) as raised:
            probe_writing(connection)
        assert is_read_only(raised.value)
        alter("RESET default_transaction_read_only")
        with database.connect() as first, database.connect() as second:
            probe_writing(first)
            probe_writing(second)
        database.dispose()


def test_migrating_without_the_right_to_create_tables_says_so(service):
    with new_database(service.database_url) as url:
        as_reader = sa.make_url(url).update_query_dict({"options": "-c role=pg_monitor"})
        with pytest.raises(SetupError, match="refused: permission denied"):
            _migrate(as_reader.render_as_string(hide_password=False))


def test_health_answers_head(api):
    assert [api.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_a_webhooks_answer_cannot_drip_past_the_deadline(monkeypatch):
    def drip(connection):
        connection.sendall(b"HTTP/1.1 200 OK\r\nSlow: ")
        for _ in range(100):
            time.sleep(0.03)
            connection.sendall(b"x")
        connection.sendall(b"\r\n\r\n")

    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 0.3)
    scenario = {"id": uuid4(), "kind": "k", "status": "failed", "reference": None, "finished_at": datetime.now(UTC)}
    scenario |= {"provenance": {"result_sha256": None}, "outcome": None, "margin_db": None, "verdict": None}
    with listening(drip) as port:
        message = Delivery(uuid4(), 1, f"http://127.0.0.1:{port}/", "whsec_c2VjcmV0", scenario)
        assert delivery.send(message, ["127.0.0.1"]) == (False, "ReadTimeout")


def test_a_410_is_not_retried(api):
    with Receiver() as receiver:
        receiver.statuses.append(410)
        path = f"/v1/webhooks/{api.post('/v1/webhooks', json={'url': receiver.url}).json()['id']}/deliveries"
        short(api)
        [tried] = eventually(lambda: [each for each in api.get(path).json()["items"] if each["last_outcome"]])
    assert (tried["last_outcome"], tried["due_at"], tried["delivered_at"]) == ("HTTP 410", None, None)
