"""What an operator can set, each from a `GUARDBAND_` environment variable."""

import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import DirectoryPath, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from guardband.core.errors import SetupError

MEBIBYTE = 2**20
_OWN_FOLDERS = ("v1", "console", "docs", "static-offline-docs", "openapi.json", "healthz", "readyz", "metrics")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GUARDBAND_", env_ignore_empty=True, frozen=True)

    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None
    data_dir: Path | None = None
    terrain_dir: DirectoryPath | None = None
    land_cover_dir: DirectoryPath | None = None
    refractivity_dir: DirectoryPath | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    database_connections: Annotated[int, Field(ge=4, le=500)] = 16
    path_prefix: Annotated[str, Field(max_length=200, pattern=r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?$")] = ""
    webhook_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    base_map_url: str | None = None
    base_map_credit: str = ""

    max_body_bytes: Annotated[int, Field(ge=1024)] = 16 * MEBIBYTE
    max_upload_bytes: Annotated[int, Field(ge=1024, le=1000 * MEBIBYTE)] = 512 * MEBIBYTE
    max_open_jobs: Annotated[int, Field(ge=1)] = 10_000
    max_open_requests: Annotated[int, Field(ge=1)] = 1000
    max_stall_seconds: Annotated[float, Field(ge=1, le=3600)] = 60
    max_requests_per_minute: Annotated[int, Field(ge=1)] = 300_000
    max_run_seconds: Annotated[float, Field(gt=0)] = 6 * 3600
    lease_seconds: Annotated[float, Field(ge=1, le=3600)] = 10

    @field_validator("webhook_hosts", mode="before")
    @classmethod
    def _split_at_commas(cls, hosts: str | tuple[str, ...]) -> tuple[str, ...]:
        return tuple(hosts.lower().replace(",", " ").split()) if isinstance(hosts, str) else hosts

    @field_validator("base_map_url")
    @classmethod
    def _check_tile_address(cls, url: str | None) -> str | None:
        """Its origin goes into the console's content security policy."""
        is_plain = url is None or re.fullmatch(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/[!-~]*", url)
        if not is_plain or (url and not all(part in url for part in ("{z}", "{x}", "{y}"))):
            raise ValueError("it must be like https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @field_validator("path_prefix")
    @classmethod
    def _keep_apart_from_routes(cls, prefix: str) -> str:
        if (first := prefix[1:].partition("/")[0]) in _OWN_FOLDERS:
            raise ValueError(f"it may not begin with /{first}, as the service's own paths do")
        return prefix.rstrip("/")

    def required(self, name: Literal["database_url", "broker_url"]) -> str:
        secret: SecretStr | None = getattr(self, name)
        if secret is None:
            raise SetupError(f"GUARDBAND_{name.upper()} is not set.")
        return secret.get_secret_value()


def load_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:  # its own text would echo the values, which may be secret
        faults = (f"GUARDBAND_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise SetupError("; ".join(faults)) from None
