"""The entry point of a supervised API or worker process. Not a public command."""

import argparse
import gc
import os
import socket
import time
from collections.abc import Sequence
from pathlib import Path

from guardband.core.paths import set_path_prefix
from guardband.jobs.backend import Backend
from guardband.logs import configure_logging
from guardband.settings import load_settings

WORKER_NICENESS = 5
_SESSION_NICENESS = Path("/proc/self/autogroup")


def _give_way() -> None:
    """Where a worker shares its cores with the API and the database, their short work comes first."""
    niceness = os.nice(WORKER_NICENESS)
    if niceness > 0 and os.getsid(0) == os.getpid():  # Linux may share the time between sessions first
        for _ in range(5):
            try:
                _SESSION_NICENESS.write_text(str(niceness))
            except BlockingIOError:  # it takes ten changes a second
                time.sleep(0.1)
            except OSError:
                return
            else:
                return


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

        _give_way()
        run_worker(backend, say_ready)


if __name__ == "__main__":
    main()
