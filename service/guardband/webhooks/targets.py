"""Where a webhook may be sent: to a host that the operator lists, at an address that such a host may have."""

import socket
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from typing import TypeAlias

import httpx

from guardband.core.errors import InputError

Resolver: TypeAlias = Callable[[str], Sequence[str]]


def system_resolver(host: str) -> list[str]:
    return [str(entry[4][0]) for entry in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def listed_url(text: str, listed_hosts: Collection[str]) -> httpx.URL:
    """An entry is a host, for any port, or `host:port`. Raises `InputError`."""
    try:
        url = httpx.URL(text)
        host, port = url.raw_host.decode(), url.port or (443 if url.scheme == "https" else 80)
    except (httpx.InvalidURL, ValueError):
        raise InputError("url", "this is not a URL") from None
    if url.scheme not in ("http", "https") or not host or url.userinfo or not 0 < port < 65536:
        raise InputError("url", "it must be http or https, with a host, and with no user name or password")
    with_port = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    if host not in listed_hosts and with_port not in listed_hosts:
        raise InputError("url", f"the operator has not listed {with_port[:300]} in GUARDBAND_WEBHOOK_HOSTS")
    return url


def is_local_or_special(address: str) -> bool:
    """Private networks are not: that is where most licensing databases are."""
    parsed = ip_address(address)
    if isinstance(parsed, IPv6Address) and parsed.ipv4_mapped:
        parsed = parsed.ipv4_mapped
    return parsed.is_loopback or parsed.is_link_local or parsed.is_unspecified or parsed.is_multicast


def permitted_addresses(host: str, resolve: Resolver) -> Sequence[str]:
    """Connect to these, not to the name, or a second look-up could answer differently. Raises `OSError`."""
    with suppress(ValueError):
        return [str(ip_address(host))]  # the operator listed this very address
    addresses = list(dict.fromkeys(resolve(host)))
    if host != "localhost" and any(map(is_local_or_special, addresses)):
        raise PermissionError(f"{host} resolves to a loopback, link-local or multicast address")
    return addresses
