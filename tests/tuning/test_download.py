"""Downloads from a server on loopback that misbehaves to order."""

import hashlib
import http.server
import socket
import ssl
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import trustme

from diversitree import ModelError
from tests.support import KNAPSACK, MODELS, assert_one_line_error, run
from tuning.instances.miplib import Entry, Library

CONTENT = KNAPSACK.read_bytes()
ENTRY = Entry("knapsack", "paper", "train", "knapsack.lp", 35, hashlib.sha256(CONTENT).hexdigest(), "")


class Handler(http.server.BaseHTTPRequestHandler):
    """Each GET takes the next of the server's `faults`; when there are none, it gets the file."""

    def do_GET(self):
        self.server.gets += 1
        fault = self.server.faults.pop(0) if self.server.faults else 200
        if fault == "hang up":
            return
        status, retry_after = fault if isinstance(fault, tuple) else (fault if isinstance(fault, int) else 200, None)
        self.send_response(status)
        if retry_after is not None:
            self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", len(CONTENT))
        self.end_headers()
        self.wfile.write({"cut short": CONTENT[:20], "garbled": CONTENT[::-1]}.get(fault, CONTENT))

    def do_CONNECT(self):
        self.send_error(407)

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as served:
        served.faults, served.gets, served.address = [], 0, f"127.0.0.1:{served.server_port}"
        if tls:
            served.socket = tls.wrap_socket(served.socket, server_side=True)
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield served
        finally:
            served.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that the libraries would have slept."""
    slept = []
    for module in ("urllib3.util.retry", "pooch.core"):
        monkeypatch.setattr(f"{module}.time", SimpleNamespace(sleep=slept.append, time=lambda: 0))
    return slept


@pytest.fixture
def server(monkeypatch):
    with serving() as served:
        monkeypatch.setenv("DIVERSITREE_MIRROR", f"http://{served.address}")
        yield served


@pytest.fixture
def refusing():
    """An address that is ours, and where nothing listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{bound.getsockname()[1]}"


def test_a_download_is_cached_and_another_file_of_its_name_is_left_alone(server):
    path = Library().path(ENTRY)
    assert Library().path(ENTRY) == path and server.gets == 1
    path.write_text("the user's")
    for _ in range(2):
        assert Library().path(ENTRY).read_bytes() == CONTENT
    assert Library(MODELS).path(ENTRY) == KNAPSACK and server.gets == 2
    assert path.read_text() == "the user's"


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([429, 503, "hang up", "cut short"], [2, 4, 1]),
        (["garbled"], [1]),
        ([(429, "30"), (503, "3600")], [30, 60]),
        ([(503, "Thu, 01 Jan 1970 00:00:55 GMT")], [55]),
        ([(429, "soon")], [1]),
    ],
)
def test_passing_faults_are_waited_out(server, pauses, faults, expected):
    server.faults = list(faults)
    assert Library().path(ENTRY).read_bytes() == CONTENT
    assert pauses == expected


@pytest.mark.parametrize(("fault", "words"), [("garbled", "checksum"), ("cut short", "Incomplete"), (404, "HTTP 404")])
def test_a_fault_of_one_file_is_named_and_stops_no_other(server, fault, words):
    server.faults = [fault] * 2
    library = Library()
    with pytest.raises(ModelError, match=words):
        library.path(ENTRY)
    assert server.gets == 2 and library.path(ENTRY).read_bytes() == CONTENT


@pytest.mark.parametrize(("fault", "words"), [(429, "HTTP 429"), (503, "HTTP 503"), ("hang up", "does not answer")])
def test_a_server_that_will_not_serve_is_left_alone(server, fault, words):
    server.faults = [fault] * 100
    library = Library()
    for _ in range(6):
        with pytest.raises(ModelError, match=words):
            library.path(ENTRY)
    assert server.gets == 8


def test_with_no_network_the_command_says_what_else_to_do(refusing, monkeypatch, tmp_path):
    monkeypatch.setenv("DIVERSITREE_MIRROR", f"http://{refusing}")
    process = run("tuning.run", "--instances", "miplib", "--out", tmp_path)
    assert_one_line_error(process, "no network", "--data-dir", "--instances demo")


def test_an_untrusted_certificate_is_named_and_can_be_trusted(tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with serving(tls) as served:
        monkeypatch.setenv("DIVERSITREE_MIRROR", f"https://{served.address}")
        with pytest.raises(ModelError, match=r"TLS with 127.0.0.1 failed.*CERTIFICATE.*REQUESTS_CA_BUNDLE"):
            Library().path(ENTRY)
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
        assert Library().path(ENTRY).read_bytes() == CONTENT


@pytest.mark.parametrize(("listening", "words"), [(True, "407"), (False, "refused")])
def test_a_proxy_is_named_without_its_password(server, refusing, monkeypatch, listening, words):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("https_proxy", f"http://me:secret@{server.address if listening else refusing}")
    monkeypatch.setenv("DIVERSITREE_MIRROR", f"https://{server.address}")
    with pytest.raises(ModelError, match=f"the proxy.*{words}") as caught:
        Library().path(ENTRY)
    assert "secret" not in str(caught.value) and "no network" not in str(caught.value)


def test_a_mirror_that_is_no_address_is_not_blamed_on_the_checksum(monkeypatch):
    monkeypatch.setenv("DIVERSITREE_MIRROR", "models")
    with pytest.raises(ModelError, match="No scheme"):
        Library().path(ENTRY)
