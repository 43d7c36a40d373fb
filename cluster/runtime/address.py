"""The address of a Ray head, as a user gives it."""

from __future__ import annotations

import ipaddress
import socket

from cluster.errors import ClusterError
from diversitree import OptionError

CONNECT_SECONDS = 5


def reach(address: str) -> bool:
    """Fail now if nothing listens, where Ray would retry for minutes. Says whether the address is loopback."""
    try:
        with socket.create_connection(_split(address), CONNECT_SECONDS) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except (OSError, UnicodeError) as error:
        raise ClusterError(f"no Ray head answers at {address}: {getattr(error, 'strerror', None) or error}") from None


def same_head(address: str, head: str, own_ip: str) -> bool:
    """Whether `address` is a name for `head`, from the node whose IP address is `own_ip`."""
    (host, port), (head_host, head_port) = _split(address), _split(head)
    return port == head_port and (host == head_host or bool(_ips(host, own_ip) & _ips(head_host, own_ip)))


def _ips(host: str, own_ip: str) -> set[str]:
    try:
        found = {str(entry[4][0]) for entry in socket.getaddrinfo(host, None)}
    except (OSError, UnicodeError):
        return set()
    return {own_ip if ipaddress.ip_address(ip).is_loopback else ip for ip in found}


def _split(address: str) -> tuple[str, int]:
    host, _, port = str(address).rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise OptionError(f"address must be HOST:PORT of a Ray head, or auto, not {address!r}")
    return host.strip("[]"), int(port)
