"""Parts of a deployment for a test to break: database servers, a small disk, and separate networks."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from guardband.cli.embedded.postgres import USER, EmbeddedPostgres
from guardband.cli.supervisor import spawn
from tests.support.processes import eventually
from tests.support.tools import tool

_CLONE_NEWNET = 0x40000000


class Postgres(EmbeddedPostgres):
    """The embedded server's programs, listening on TCP."""

    def __init__(self, stack, folder, port, standby_of=None):
        self.stack, self.port = stack, port
        folder.mkdir(exist_ok=True)
        if standby_of is not None:  # which has not been started yet
            shutil.copytree(standby_of._data_dir, folder, dirs_exist_ok=True)
            (folder / "postgres" / "standby.signal").touch()
        super().__init__(folder, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        self.password = (folder / "postgres.password").read_text().strip()

    def url_at(self, *hosts):
        return f"postgresql://{USER}:{self.password}@{','.join(hosts)}/postgres"

    def admit(self, network):
        with (self._cluster / "pg_hba.conf").open("a") as rules:
            rules.write(f"host all all {network} scram-sha-256\n")

    def start(self, listen_addresses="127.0.0.1", **settings):
        cluster, options = self._inside(self._cluster)
        settings |= {"listen_addresses": listen_addresses, "port": self.port, "unix_socket_directories": self._sockets}
        command = [self._programs / "postgres", "-D", cluster, *(f"--{name}={to}" for name, to in settings.items())]
        self.process = spawn(command, orphan_signal=signal.SIGQUIT, stderr=subprocess.DEVNULL, **options)
        self.stack.callback(self.crash)
        eventually(self._is_ready)

    def crash(self):
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()


@contextmanager
def small_disk(folder, mebibytes):
    """Whether one could be mounted there. If not, it is an ordinary folder."""
    folder.mkdir()
    mounting = ["mount", "-t", "tmpfs", "-o", f"size={mebibytes}m", "guardband-test", folder]
    is_mounted = sys.platform == "linux" and subprocess.run(mounting, capture_output=True).returncode == 0
    try:
        yield is_mounted
    finally:
        if is_mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


class Machine(ThreadPoolExecutor):
    """One thread in a network namespace of its own, as is whatever it starts. The host's network is not touched."""

    def __init__(self):
        if sys.platform != "linux":
            pytest.skip("network namespaces need Linux")
        super().__init__(1)
        libc = ctypes.CDLL(None, use_errno=True)
        if error := self.do(lambda: libc.unshare(_CLONE_NEWNET) and ctypes.get_errno()):
            pytest.skip(f"a network namespace cannot be made here: {os.strerror(error)}")
        self.ip("link set lo up")

    def do(self, action, *arguments, **options):
        return self.submit(action, *arguments, **options).result()

    def ip(self, command):
        self.do(subprocess.run, [tool("ip", "/usr/sbin/ip"), *command.split()], check=True, capture_output=True)

    def plug_in(self, other, number):
        """By the cable `wire{number}`, as 10.77.number.1 here and .2 there."""
        try:
            self.ip(f"link add wire{number} type veth peer name wire netns {other.do(threading.get_native_id)}")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces cannot be joined here: {error.stderr.decode().strip()}")
        for machine, cable, host in ((self, f"wire{number}", 1), (other, "wire", 2)):
            machine.ip(f"address add 10.77.{number}.{host}/24 dev {cable}")
            machine.ip(f"link set {cable} up")
