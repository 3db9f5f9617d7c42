"""The broker's URL, read once so that Celery and our own client agree. Left alone, Celery trusts any certificate."""

import ssl
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import redis

from guardband.core.errors import SetupError

SENTINEL_PORT = 26379
_REQUIREMENTS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_TLS_FILES = ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile", "ssl_password")


def _refusal(cause: str) -> SetupError:
    return SetupError(f"GUARDBAND_BROKER_URL {cause}.")


def _tls_options(given: dict[str, str]) -> dict[str, Any]:
    requirement = _REQUIREMENTS.get(given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if requirement is None:
        raise _refusal("may set ssl_cert_reqs to required, optional or none")
    checks_name = given.pop("ssl_check_hostname", "true").lower() not in ("false", "no", "0")
    if unknown := sorted(given.keys() - set(_TLS_FILES)):
        raise _refusal(f"has the unknown option {unknown[0]}")
    return {**given, "ssl_cert_reqs": requirement, "ssl_check_hostname": checks_name and requirement != ssl.CERT_NONE}


@dataclass(frozen=True)
class BrokerAddress:
    url: str
    """Without the options below."""
    tls: dict[str, Any] = field(default_factory=dict)
    sentinel: dict[str, Any] = field(default_factory=dict)
    """As Celery's transport takes them."""

    def client(self, **options: Any) -> redis.Redis:
        if not self.sentinel:
            url = self.url.replace("redis+socket://", "unix://").replace("virtual_host=", "db=")
            return redis.Redis.from_url(url, **options, **self.tls)
        first, *_ = servers = [urlsplit(url) for url in self.url.split(";")]
        sentinels = redis.Sentinel(
            [(server.hostname or "", server.port or SENTINEL_PORT) for server in servers],
            sentinel_kwargs=self.sentinel["sentinel_kwargs"] | {"retry": None},
        )
        options |= {name: unquote(value) for name in ("username", "password") if (value := getattr(first, name))}
        master: redis.Redis = sentinels.master_for(self.sentinel["master_name"], db=int(first.path[1:] or 0), **options)
        return master


def read_broker_url(url: str, timeout_seconds: float = 1.0) -> BrokerAddress:
    if url.startswith("redis+socket://"):
        return BrokerAddress(url)
    base, _, query = url.partition("?")
    options, scheme = dict(parse_qsl(query)), url.partition("://")[0]
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    if scheme not in ("redis", "rediss", "sentinel"):
        raise _refusal("must look like redis://:password@host:6379/0, or begin with rediss:// or sentinel://")
    if tls and scheme != "rediss":
        raise _refusal("has TLS options, which need rediss://")
    if scheme != "sentinel":
        rest = f"?{urlencode(options)}" if options else ""
        return BrokerAddress(base + rest, _tls_options(tls) if scheme == "rediss" else {})
    name, password = options.pop("master_name", None), options.pop("sentinel_password", None)
    login, at, place = base.removeprefix("sentinel://").rpartition("@")
    hosts, _, number = place.partition("/")
    if name is None or options or not hosts or ";" in base or not (number or "0").isdecimal():
        raise _refusal("must look like sentinel://:password@host1:26379,host2:26379/0?master_name=NAME")
    asking = {"password": password, "socket_timeout": timeout_seconds, "socket_connect_timeout": timeout_seconds}
    urls = ";".join(f"sentinel://{login}{at}{host}/{number or 0}" for host in hosts.split(","))
    return BrokerAddress(urls, sentinel={"master_name": name, "sentinel_kwargs": asking})
