"""Measures of lbr as a process: its start-up time and its memory."""

import os
import re
import statistics
import subprocess
import time
from pathlib import Path

from engines.peer import Failed
from workloads import PREFIXES

STARTS = 201
# Every pair of students of a department: millions of rows from each university.
ENDLESS = f"""PREFIX ub: <{PREFIXES["ub"]}>
SELECT * {{ ?a ub:memberOf ?dept . ?b ub:memberOf ?dept OPTIONAL {{ ?b ub:advisor ?prof }} }}"""
ROWS = (100_000, 1_000_000, 10_000_000)


def startup(lbr: Path, store: Path, query: Path) -> dict[str, float]:
    """Median milliseconds from spawn to exit, the two commands taking turns."""
    commands = {
        "version_ms": [str(lbr), "--version"],
        "query_ms": [str(lbr), str(store), "--format", "tsv", "-f", str(query)],
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    quiet = [(os.POSIX_SPAWN_OPEN, fd, os.devnull, os.O_RDWR, 0) for fd in (0, 1, 2)]
    environment = dict(os.environ)
    for _ in range(STARTS):
        for name, command in commands.items():
            started = time.perf_counter()
            _, status = os.waitpid(os.posix_spawn(lbr, command, environment, file_actions=quiet), 0)
            times[name].append((time.perf_counter() - started) * 1000)
            if status:
                raise Failed(f"{' '.join(command)} failed")
    return {name: statistics.median(each) for name, each in times.items()}


def memory(lbr: Path, store: Path) -> list[dict[str, int]]:
    """The peak of anonymous memory (so, without the mapped store) up to each number of ROWS."""
    command = [str(lbr), str(store), "--format", "tsv", "-c", ENDLESS]
    peaks, rows, peak, sampled = [], 0, 0, 0.0
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as child:
        assert child.stdout
        for wanted in ROWS:
            while rows < wanted and (chunk := os.read(child.stdout.fileno(), 1 << 20)):
                rows += chunk.count(b"\n")
                if time.monotonic() - sampled > 0.002 or rows >= wanted:
                    peak, sampled = max(peak, _anonymous_bytes(child.pid)), time.monotonic()
            if rows >= wanted:
                peaks.append({"rows": wanted, "bytes": peak})
        child.kill()
    return peaks


def _anonymous_bytes(pid: int) -> int:
    found = re.search(r"RssAnon:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 if found else 0
