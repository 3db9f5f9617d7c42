"""The entry point of a supervised API or worker process. Not a public command."""

import argparse
import gc
import os
import socket
from collections.abc import Sequence

from guardband.core.paths import set_path_prefix
from guardband.jobs.backend import Backend
from guardband.logs import configure_logging
from guardband.settings import load_settings


def main(arguments: Sequence[str] | None = None) -> None:
    gc.set_threshold(500_000)  # until `settle_memory`: collecting among the imports takes a quarter of the start
    parser = argparse.ArgumentParser()
    parser.add_argument("role", choices=("api", "worker"))
    parser.add_argument("--ready-fd", type=int, required=True)
    parser.add_argument("--listen-fd", type=int)
    parser.add_argument("--keyless", action="store_true")
    options = parser.parse_args(arguments)

    def say_ready() -> None:
        os.write(options.ready_fd, b".")

    settings = load_settings()
    configure_logging(settings.log_level, options.role)
    os.environ.setdefault("PGAPPNAME", f"guardband {options.role} {os.getpid()}")  # shown in pg_stat_activity
    set_path_prefix(settings.path_prefix)
    backend = Backend.open(settings)
    if options.role == "api":
        from guardband.api.server import run_api

        run_api(backend, socket.socket(fileno=options.listen_fd), options.keyless, say_ready)
    else:
        from guardband_workers.worker import run_worker

        run_worker(backend, say_ready)


if __name__ == "__main__":
    main()
