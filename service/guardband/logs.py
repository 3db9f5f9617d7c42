"""One JSON object a line on standard error, from our own code and from libraries alike."""

import logging
import re
import sys
from typing import Any

import structlog
from pydantic_core import to_json

_SECRETS = re.compile(r'(?<=://)[^/@\s"]*:[^/@\s"]*(?=@)|gb_[\w-]{20,}|whsec_[\w+/=]+|(?<=password=)[^&\s"\\]+')
_CHATTY_LIBRARIES = ("celery", "kombu", "alembic", "httpx", "httpcore", "uvicorn", "numba", "rasterio")
_process = ""  # not in a closure, since a logger that was used before a fork keeps its processors


def without_secrets(text: str) -> str:
    return _SECRETS.sub("***", text)


def _render(_logger: Any, _method: str, event: structlog.typing.EventDict) -> str:
    return without_secrets(to_json(event, fallback=repr).decode())


def _name_process(_logger: Any, _method: str, event: structlog.typing.EventDict) -> structlog.typing.EventDict:
    event["process"] = _process
    return event


def configure_logging(level: str, process: str) -> None:
    global _process
    _process = process
    enrich: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        structlog.processors.format_exc_info,
        _name_process,
    ]
    threshold = logging.getLevelNamesMapping()[level.upper()]
    structlog.configure(
        processors=[*enrich, _render],
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=enrich, processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, _render]
        )
    )
    logging.basicConfig(level=threshold, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for library in _CHATTY_LIBRARIES:
        logging.getLogger(library).setLevel(max(threshold, logging.WARNING))
