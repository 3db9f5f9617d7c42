"""What a connection may hold before its request has come. The server is uvicorn with our protocol, on loopback."""

import json
import select
import socket
import threading
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPResponse

import pytest
import uvicorn

from guardband.api.http.connections import MAX_HEAD_BYTES, MAX_HEADERS, limited_protocol

BEGUN = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n"
WHOLE = BEGUN + b"\r\n"


async def answer_when_told(scope, receive, send):
    while scope["path"] == "/read" and (await receive()).get("more_body"):
        pass
    await send({"type": "http.response.start", "status": 204})
    await send({"type": "http.response.body"})


@contextmanager
def serving(head_seconds=60, most_idle=100):
    """Gives a function that opens a connection and sends something."""
    protocol = limited_protocol(head_seconds, most_idle)
    config = uvicorn.Config(answer_when_told, http=protocol, lifespan="off", log_config=None, timeout_keep_alive=200)
    with ExitStack() as stack:
        listener, server = stack.enter_context(socket.create_server(("127.0.0.1", 0))), uvicorn.Server(config)
        (thread := threading.Thread(target=server.run, args=([listener.dup()],))).start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)

        def connect(sent=b""):
            connection = stack.enter_context(socket.create_connection(listener.getsockname(), timeout=30))
            connection.sendall(sent)
            return connection

        yield connect
    assert not protocol.idle


def answer_on(connection):
    (answer := HTTPResponse(connection)).begin()
    return answer.status, json.loads(body)["detail"] if (body := answer.read()) else None


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def drip(pieces):
    """Until each connection has something to read, which a close counts as."""
    for _ in range(600):
        ready = select.select(list(pieces), [], [], 0.05)[0]
        if not (pieces := {connection: piece for connection, piece in pieces.items() if connection not in ready}):
            return
        for connection, piece in pieces.items():
            with suppress(ConnectionError):
                connection.sendall(piece)
    pytest.fail("a connection is still held")


def test_no_drip_holds_a_connection_but_a_request_in_progress_keeps_its_own():
    with serving(head_seconds=0.5) as connect:
        working = connect(b"POST /read HTTP/1.1\r\nContent-Length: 1\r\n\r\n")
        resting, reused, blank = connect(WHOLE), connect(WHOLE), connect(WHOLE)
        unread = connect(b"POST / HTTP/1.1\r\nContent-Length: 9999\r\n\r\n")
        assert {answer_on(each)[0] for each in (resting, reused, blank, unread)} == {204}
        reused.sendall(BEGUN)
        silent, dripping = connect(), connect(BEGUN)
        drip({silent: b"", dripping: b"x", reused: b"x", blank: b"\r\n", unread: b"x"})
        for each in (dripping, reused):
            assert answer_on(each) == (408, "The request line and headers did not all come within 0.5 s.")
        assert all(map(is_closed, (silent, dripping, reused, blank, unread)))
        working.sendall(b"x")
        resting.sendall(WHOLE)
        assert answer_on(working)[0] == answer_on(resting)[0] == 204


def test_the_longest_idle_connection_makes_room_and_a_busy_one_never_does():
    with serving(most_idle=3) as connect:
        working = connect(WHOLE + b"POST /read HTTP/1.1\r\nContent-Length: 1\r\n\r\n")
        assert answer_on(working)[0] == 204
        idle = []
        for _ in range(5):
            idle.append(connect(WHOLE))
            assert answer_on(idle[-1])[0] == 204
        assert all(map(is_closed, idle[:2]))
        assert select.select(idle[2:], [], [], 0)[0] == []
        working.sendall(b"x")
        assert answer_on(working)[0] == 204


def test_endless_trailers_end_their_connection():
    with serving() as connect:
        connection = connect(b"POST /read HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\nLong: ")
        with suppress(ConnectionError):
            connection.sendall(b"x" * 2 * MAX_HEAD_BYTES)
        assert is_closed(connection)


@pytest.mark.parametrize(("extra", "status"), [(0, 200), (1, 431)])
def test_the_service_takes_a_head_up_to_its_limits(api, extra, status):
    longest = (BEGUN + b"Long: ").ljust(MAX_HEAD_BYTES - 4 + extra, b"x") + b"\r\n\r\n"
    most = BEGUN + b"A: b\r\n" * (MAX_HEADERS - 1 + extra) + b"\r\n"
    for head, limit in ((longest, "65,536 bytes"), (most, "200 headers")):
        with socket.create_connection(("127.0.0.1", api.base_url.port), timeout=30) as connection:
            connection.sendall(head)
            (answer := HTTPResponse(connection)).begin()
            assert (answer.status, limit in answer.read().decode()) == (status, bool(extra))
