"""Checksummed downloads that wait out a busy server, and say what stopped them."""

from __future__ import annotations

import logging
import re
import threading
from collections.abc import Callable
from pathlib import Path
from time import sleep
from urllib.parse import urlsplit

import pooch
import requests
from urllib3.exceptions import ConnectTimeoutError, InvalidHeader
from urllib3.util import Retry

from diversitree import ModelError

NETWORK_SECONDS = 5
BACK_OFF = (1, 2, 4, 8)
"""Seconds before each further try."""
LONGEST_WAIT = 60
"""A server that asks for a longer pause than this is not asked again."""
FAILURES_IN_A_ROW = 3
"""Nor is one that has failed every try of this many files running."""
TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)


class Downloader:
    """For a series of files from one server."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._probed = False
        self._obstacle: str | None = None
        self._failures = 0

    def fetch(self, url: str, sha256: str, path: Path) -> None:
        """Put the file at `path`, whole or not at all."""
        if not self._probed:
            self._probed, self._obstacle = True, _probe(url)
        if self._obstacle:
            raise ModelError(f"{path.name} is not on this machine, and {self._obstacle}")
        pooch.get_logger().setLevel(logging.WARNING)
        downloader = pooch.HTTPDownloader(timeout=4 * NETWORK_SECONDS)
        pauses = iter(BACK_OFF)
        while True:
            try:
                pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
            except OSError as error:
                self._wait_or_give_up(path.name, error, url, next(pauses, None))
            except ValueError:
                raise ModelError(f"{path.name}: the download has the wrong checksum, and was discarded") from None
            else:
                self._failures = 0
                return

    def _wait_or_give_up(self, name: str, error: OSError, url: str, pause: float | None) -> None:
        cause, asked = _cause(error, url), _retry_after(error)
        if not _transient(error):
            raise ModelError(f"{name} could not be downloaded: {cause}")
        if asked > LONGEST_WAIT:
            self._obstacle = f"{cause}, and asks for a pause of {asked:.0f} s"
            raise ModelError(f"{name} could not be downloaded: {self._obstacle}")
        if pause is None:
            self._failures += 1
            if self._failures == FAILURES_IN_A_ROW:
                self._obstacle = f"the last {FAILURES_IN_A_ROW} downloads failed: {cause}"
            raise ModelError(f"{name} could not be downloaded in {len(BACK_OFF) + 1} tries: {cause}")
        self._say(f"{name}: {cause}; trying again in {max(pause, asked):.0f} s")
        sleep(max(pause, asked))


def _probe(url: str) -> str | None:
    """Why nothing can be had from this server, if that is so. In a thread, because a name lookup takes no timeout."""
    obstacles: list[str | None] = [f"there is no network to download it: {urlsplit(url).hostname} does not answer"]

    def ask() -> None:
        try:
            requests.head(url, timeout=NETWORK_SECONDS)
        except OSError as error:
            if not _transient(error):
                obstacles.append(_cause(error, url))
            elif not any(isinstance(inner, ConnectTimeoutError) for inner in _chain(error)):
                obstacles.append(None)
        else:
            obstacles.append(None)

    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(NETWORK_SECONDS)
    return obstacles[-1]


def _transient(error: OSError) -> bool:
    kinds = requests.exceptions
    if isinstance(error, kinds.HTTPError):
        return error.response.status_code in TRANSIENT_STATUSES
    broken_off = isinstance(error, kinds.ConnectionError | kinds.Timeout | kinds.ChunkedEncodingError)
    return broken_off and not isinstance(error, kinds.SSLError | kinds.ProxyError)


def _retry_after(error: OSError) -> float:
    """The seconds that the server asks for, as a number or a date."""
    response = getattr(error, "response", None)
    try:
        return 0 if response is None else Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _cause(error: OSError, url: str) -> str:
    """In one line, and without the password that a mirror's or a proxy's address may hold."""
    kinds, host = requests.exceptions, urlsplit(url).hostname
    detail = re.sub(r"//\S*@", "//", " ".join(str(_chain(error)[-1]).split()))
    if isinstance(error, kinds.HTTPError):
        answer = f"HTTP {error.response.status_code} {error.response.reason}"
        return f"{'the proxy' if error.response.status_code == 407 else host} answers {answer}"
    if isinstance(error, kinds.ProxyError | kinds.InvalidProxyURL):
        return f"the proxy does not lead to {host} ({detail}); check HTTPS_PROXY, HTTP_PROXY and NO_PROXY"
    if isinstance(error, kinds.SSLError):
        hint = "; REQUESTS_CA_BUNDLE can name the certificates to trust" * ("CERTIFICATE_VERIFY_FAILED" in detail)
        return f"TLS with {host} failed ({detail}){hint}"
    return f"the connection to {host} failed ({detail})" if _transient(error) else detail


def _chain(error: BaseException) -> list[BaseException]:
    """The error, then the one that led to it, and so on."""
    inner = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return [error, *(_chain(inner) if inner else ())]
