"""Downloads from a server on loopback that misbehaves to order."""

import hashlib
import http.server
import ssl
import threading
import time
from contextlib import contextmanager
from email.utils import formatdate

import pytest
import trustme

from diversitree import ModelError
from tests.support import KNAPSACK, MODELS
from tuning.instances import download
from tuning.instances.miplib import Entry, Library

CONTENT = KNAPSACK.read_bytes()
ENTRY = Entry("knapsack", "train", "knapsack.lp", 35, hashlib.sha256(CONTENT).hexdigest(), "")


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

    def do_HEAD(self):
        """Hangs up, which must not be taken for having no network."""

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


@pytest.fixture
def server(monkeypatch):
    with serving() as served:
        served.pauses = []
        monkeypatch.setattr(download, "sleep", served.pauses.append)
        monkeypatch.setenv("DIVERSITREE_MIRROR", f"http://{served.address}")
        yield served


def test_a_download_is_cached_and_a_damaged_cache_is_replaced(server):
    path = Library().path(ENTRY)
    assert Library().path(ENTRY) == path and server.gets == 1
    path.write_text("damaged")
    assert Library().path(ENTRY).read_bytes() == CONTENT
    assert Library(MODELS).path(ENTRY) == KNAPSACK and server.gets == 2


@pytest.mark.parametrize(
    ("faults", "pauses"),
    [
        ([429, 503, "hang up", "cut short"], [1, 2, 4, 8]),
        ([(429, "30"), (503, "1"), (429, "soon")], [30, 2, 4]),
    ],
)
def test_passing_faults_are_waited_out(server, faults, pauses):
    server.faults, said = list(faults), []
    assert Library(say=said.append).path(ENTRY).read_bytes() == CONTENT
    assert server.pauses == pauses and len(said) == len(pauses) and "HTTP 429" in said[0]


def test_retry_after_may_be_a_date(server):
    server.faults = [(503, formatdate(time.time() + 55, usegmt=True))]
    Library().path(ENTRY)
    assert 10 < sum(server.pauses) <= 55


@pytest.mark.parametrize(("fault", "words"), [("garbled", "checksum"), (404, "HTTP 404")])
def test_a_lasting_fault_is_named_at_once(server, fault, words):
    server.faults, library = [fault], Library()
    with pytest.raises(ModelError, match=words):
        library.path(ENTRY)
    assert server.gets == 1 and library.path(ENTRY).read_bytes() == CONTENT


@pytest.mark.parametrize(("fault", "words", "gets"), [((429, "3600"), "pause of 3600 s", 1), (503, "HTTP 503", 15)])
def test_a_server_that_will_not_serve_is_left_alone(server, fault, words, gets):
    server.faults, library = [fault] * 100, Library()
    for _ in range(6):
        with pytest.raises(ModelError, match=words):
            library.path(ENTRY)
    assert server.gets == gets and max(server.pauses, default=0) <= 8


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
def test_a_proxy_is_named_without_its_password(server, monkeypatch, listening, words):
    with serving() as closed:
        pass
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("https_proxy", f"http://me:secret@{(server if listening else closed).address}")
    monkeypatch.setenv("DIVERSITREE_MIRROR", f"https://{server.address}")
    with pytest.raises(ModelError, match=f"the proxy.*{words}") as caught:
        Library().path(ENTRY)
    assert "secret" not in str(caught.value) and "no network" not in str(caught.value)


def test_a_mirror_that_is_no_address_is_not_blamed_on_the_checksum(monkeypatch):
    monkeypatch.setenv("DIVERSITREE_MIRROR", "models")
    with pytest.raises(ModelError, match="No scheme"):
        Library().path(ENTRY)
