"""A Virtuoso server of our own, on the loopback address only."""

import ctypes
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import install
from engines.peer import Failed

HOST = "127.0.0.1"
PAGE_BYTES = 8192
SYS_PIDFD_GETFD = 438
CONFIG = """\
[Database]
DatabaseFile = data.db
ErrorLogFile = server.log
LockFile = data.lck
TransactionFile = data.trx
xa_persistent_file = data.pxa
MaxCheckpointRemap = 170000
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = {host}:{sql_port}
DisableUnixSocket = 1
CaseMode = 2
CheckpointInterval = 0
NumberOfBuffers = 680000
MaxDirtyBuffers = 500000
MaxQueryMem = 4G
ThreadsPerQuery = {cores}
AsyncQueueMaxThreads = 10
DirsAllowed = .
[HTTPServer]
ServerPort = {host}:{http_port}
ServerThreads = 10
MaxKeepAlives = 10
KeepAliveTimeout = 600
[SPARQL]
ResultSetMaxRows = 100000000
MaxQueryExecutionTime = 0
"""


class Server:
    def __init__(self, home: Path, cores: int) -> None:
        if not shutil.which("virtuoso-t"):
            install.debian_package("virtuoso-opensource-7-bin")
        self.home = home
        self.cores = cores
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self.sql_port, self.http_port = _free_ports()
        ports = {"sql_port": self.sql_port, "http_port": self.http_port}
        (self.home / "virtuoso.ini").write_text(CONFIG.format(host=HOST, cores=self.cores, **ports))
        log = self.home / "output.log"
        with log.open("wb") as out:
            command = ["virtuoso-t", "+foreground", "+configfile", "virtuoso.ini"]
            self.process = subprocess.Popen(command, cwd=self.home, stdout=out, stderr=out)
        deadline = time.monotonic() + 120
        while b"Server online at" not in log.read_bytes():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise Failed(f"Virtuoso did not start: see {log}")
            time.sleep(0.05)
        _send_at_once(self.process.pid)

    def stop(self) -> None:
        """Kills it: a load ends with a checkpoint, and nothing else writes."""
        if self.process:
            self.process.kill()
            self.process.wait()
            self.process = None
            (self.home / "data.lck").unlink(missing_ok=True)

    def isql(self) -> list[str]:
        """The client's command line, with the account that a new database has."""
        return ["isql-vt", f"{HOST}:{self.sql_port}", "dba", "dba", "VERBOSE=OFF", "PROMPT=OFF"]

    def execute(self, sql: str, timeout: float | None = None) -> str:
        command = [*self.isql(), "BANNER=OFF", f"EXEC={sql}"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
        if "*** Error" in done.stderr:
            raise Failed(done.stderr.strip())
        return done.stdout

    def bytes_used(self) -> int:
        """The file is no measure of this, since it grows in large steps."""
        pages, free = re.findall(r"(\d+) pages, (\d+) free", self.execute("status('')"))[0]
        return (int(pages) - int(free)) * PAGE_BYTES

    def interrupt(self) -> bool:
        """Aborts every running query. Returns whether the server then fell idle."""
        try:
            self.execute("txn_killall(6)", timeout=2)
        except (Failed, subprocess.TimeoutExpired):
            return False
        for _ in range(30):
            before = self._cpu_seconds()
            time.sleep(0.1)
            if self._cpu_seconds() - before < 0.015:
                return True
        return False

    def _cpu_seconds(self) -> float:
        assert self.process
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _send_at_once(pid: int) -> None:
    """Sets TCP_NODELAY on our server's listening sockets, from which connections inherit it.

    Virtuoso has no setting for this, and without it many replies wait 40 ms for a delayed ACK.
    """
    handle = os.pidfd_open(pid)
    for fd in Path(f"/proc/{pid}/fd").iterdir():
        if fd.is_socket():
            copy = ctypes.CDLL(None).syscall(SYS_PIDFD_GETFD, handle, int(fd.name), 0)
            if copy < 0:
                print("warning: Virtuoso's times may hold 40 ms of TCP delay", file=sys.stderr)
                break
            with socket.socket(fileno=copy) as listener:
                if listener.family == socket.AF_INET:
                    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    os.close(handle)


def _free_ports() -> tuple[int, int]:
    with socket.create_server((HOST, 0)) as one, socket.create_server((HOST, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]
