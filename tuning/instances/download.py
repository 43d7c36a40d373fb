"""Checksummed downloads that wait out a busy server, and say what stopped them."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests
from requests import exceptions
from urllib3.util import Retry

from diversitree import ModelError

CONNECT_SECONDS = 5
READ_SECONDS = 20
BUSY = (429, 502, 503, 504)
RETRY = Retry(
    total=3,
    connect=0,
    other=0,
    status_forcelist=(408, 500, *BUSY),
    backoff_factor=1,
    retry_after_max=60,
    raise_on_status=False,
)
"""For a request. A missing network, or a bad proxy or certificate, is not waited out."""


class Downloader:
    """For a series of files from one server."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._obstacle = ""
        """Why the server is not asked for further files."""

    def fetch(self, url: str, sha256: str, path: Path) -> None:
        """Put the file at `path`, whole or not at all."""
        if self._obstacle:
            raise ModelError(f"{path.name} is not on this machine, and {self._obstacle}")
        pooch.get_logger().setLevel(logging.WARNING)
        # `RETRY` ends with the headers. Pooch's second attempt is for content that is cut short or garbled.
        files = pooch.Pooch(path.parent, "", {path.name: sha256}, {path.name: url}, retry_if_failed=1)
        try:
            files.fetch(path.name, downloader=_get)
        except OSError as error:
            cause = _cause(error, url)
            if _stops_every_file(error):
                self._obstacle = cause
            raise ModelError(f"{path.name} could not be downloaded: {cause}") from None
        except ValueError:
            raise ModelError(f"{path.name}: the download has the wrong checksum, and was discarded") from None
        self._say(f"downloaded {path.name}")


def _get(url: str, file: str, _: object) -> None:
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=RETRY))
        response = session.get(url, timeout=(CONNECT_SECONDS, READ_SECONDS))
    response.raise_for_status()
    Path(file).write_bytes(response.content)


def _stops_every_file(error: OSError) -> bool:
    if isinstance(error, exceptions.HTTPError):
        return error.response.status_code in BUSY
    return not isinstance(error, exceptions.ChunkedEncodingError)


def _cause(error: OSError, url: str) -> str:
    """In one line, and without the password that a mirror's or a proxy's address may hold."""
    host = urlsplit(url).hostname
    detail = re.sub(r"//\S*@", "//", " ".join(str(_first_cause(error)).split()))
    if isinstance(error, exceptions.HTTPError):
        answer = f"HTTP {error.response.status_code} {error.response.reason}"
        return f"{'the proxy' if error.response.status_code == 407 else host} answers {answer}"
    if isinstance(error, exceptions.ProxyError | exceptions.InvalidProxyURL):
        return f"the proxy does not lead to {host} ({detail}); check HTTPS_PROXY, HTTP_PROXY and NO_PROXY"
    if isinstance(error, exceptions.SSLError):
        hint = "; REQUESTS_CA_BUNDLE can name the certificates to trust" * ("CERTIFICATE_VERIFY_FAILED" in detail)
        return f"TLS with {host} failed ({detail}){hint}"
    if isinstance(error, exceptions.ConnectionError):
        return f"there is no network, or {host} does not answer ({detail})"
    return detail


def _first_cause(error: BaseException) -> BaseException:
    inner = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return _first_cause(inner) if inner else error
