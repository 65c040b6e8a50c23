"""lbr, through its command line alone."""

import json
import re
import shutil
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import repeat
from datasets import Dataset, fingerprint, generate_command
from engines.peer import Failed
from results import Load, Timing
from workloads import Query

TIMING = re.compile(r"^init +([\d.]+) ms +prune +([\d.]+) ms .* total +([\d.]+) ms$", re.MULTILINE)


class Lbr:
    def __init__(self, binary: Path, work: Path, cores: int) -> None:
        self.binary = binary
        self.cores = cores
        self.queries = work / "queries"
        # Another build may write another format, so its stores are not reused.
        self.stores = work / f"lbr-{fingerprint(binary)}"
        for folder in work.glob("lbr-" + "[0-9a-f]" * 8):
            if folder != self.stores:
                shutil.rmtree(folder)
        self.stores.mkdir(exist_ok=True)
        self.queries.mkdir(exist_ok=True)

    def version(self) -> str:
        return self._output("--version").split()[-1]

    def open(self, data: Dataset, reload: bool) -> tuple[Path, Load]:
        store = self.stores / f"{data.home.name}.lbr"
        fresh, seconds = reload or not store.exists(), 0.0
        if fresh:
            store.unlink(missing_ok=True)
            data.warm()
            started = time.perf_counter()
            self._output("load", store, data.file)
            seconds = time.perf_counter() - started
        count = "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"
        triples = int(self._output(store, "--format", "csv", "-c", count).split()[1])
        return store, Load(data.name, "lbr", seconds, store.stat().st_size, triples, fresh)

    def generated(self, universities: int) -> Path:
        """A store of generated data, which is piped in and never lies on the disk."""
        store = self.stores / f"generated-{universities}.lbr"
        if not store.exists():
            command = generate_command(self.binary, universities)
            with subprocess.Popen(command, stdout=subprocess.PIPE) as generator:
                self._output("load", store, "-", stdin=generator.stdout)
            if generator.returncode:
                store.unlink()
                raise Failed("lbr generate failed")
        return store

    def file_of(self, query: Query) -> Path:
        path = self.queries / f"{query.group}-{query.name}.rq"
        path.write_text(query.sparql + "\n", encoding="utf-8")
        return path

    def time(
        self, store: Path, query: Query, cap: float, rows: Path | None, options: Sequence[str] = ()
    ) -> Timing:
        """One process writes the rows, then another warms up and does the timed runs."""
        command = [str(self.binary), str(store), "--format", "tsv", "-c", ".timing on", *options]
        if "--threads" not in options:
            command += ["--threads", str(self.cores)]
        file = self.file_of(query)
        try:
            (first,), _ = _batch(command, file, 1, rows, cap)
            runs = repeat.runs(first[2] / 1000)
            times, wall_ms = _batch(command, file, 1 + runs, None, cap)
        except subprocess.TimeoutExpired:
            return Timing("timeout", cap * 1000)
        except Failed as error:
            return Timing("error", note=str(error))
        init, prune, total = sorted(times[1:], key=lambda run: run[2])[runs // 2]
        reported = sum(run[2] for run in times)
        return Timing(
            "ok", total, runs, init_ms=init, prune_ms=prune, reported_ms=reported, wall_ms=wall_ms
        )

    def plan(self, store: Path, query: Query) -> dict[str, Any]:
        """The columns of the paper's table that are not times."""
        plan = json.loads(self._output(store, "--format", "json", "-c", f".explain {query.sparql}"))
        patterns = [pattern for block in plan["blocks"] for pattern in block["patterns"]]
        return {
            "before": sum(pattern["before"] for pattern in patterns),
            "after": sum(pattern["after"] for pattern in patterns),
            "rows": plan["rows"],
            "rows_with_unbound": plan["rows_with_unbound"],
            "best_match": any(block["best_match"]["needed"] for block in plan["blocks"]),
        }

    def _output(self, *arguments: str | Path, stdin: Any = subprocess.DEVNULL) -> str:
        command = [self.binary, *arguments]
        done = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
        if done.returncode:
            raise Failed(f"lbr exited with {done.returncode}: {done.stderr.strip()}")
        return done.stdout


def _batch(
    command: list[str], query: Path, runs: int, rows: Path | None, cap: float
) -> tuple[list[tuple[float, ...]], float]:
    """Each run's init, prune and total, and the process's wall time, all in milliseconds."""
    with open(rows or "/dev/null", "wb") as out:
        started = time.perf_counter()
        done = subprocess.run(
            command + ["-f", str(query)] * runs,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            timeout=cap * runs,
        )
        wall_ms = (time.perf_counter() - started) * 1000
    times = [tuple(map(float, found)) for found in TIMING.findall(done.stderr)]
    if done.returncode or len(times) != runs:
        raise Failed(
            f"exit {done.returncode}, {len(times)} of {runs} timings: {done.stderr[-400:]}"
        )
    return times, wall_ms
