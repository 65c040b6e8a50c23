"""Virtuoso, through its own client isql and through HTTP, each on a connection kept open."""

import http.client
import os
import re
import select
import subprocess
import time
import urllib.parse
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import digest
from datasets import Dataset
from engines.peer import Capped, Failed, Peer, Variant
from engines.virtuoso_server import HOST, Server
from workloads import Query

GRAPH = "urn:bench"
DONE = b"statement done"


class Virtuoso(Peer):
    name = "virtuoso"

    def __init__(self, data: Dataset, cores: int) -> None:
        super().__init__(data, cores)
        self.server = Server(self.home, cores)
        self.isql: Isql | None = None
        self.http: http.client.HTTPConnection | None = None

    def version(self) -> str:
        usage = subprocess.run(["virtuoso-t", "-?"], capture_output=True, text=True)
        return str(re.findall(r"Version ([\d.]+)", usage.stdout + usage.stderr)[0])

    def load(self) -> tuple[float, int, int]:
        """Neither splitting the file nor making the empty database is timed or weighed."""
        self.server.start()
        # One part would be loaded by one core. A blank node must not be in two parts.
        parts = 1 if self.data.name == "lv2" else self.cores
        split = ["split", f"--number=l/{parts}", "--additional-suffix=.nt"]
        subprocess.run([*split, self.data.file, "part-"], cwd=self.home, check=True)
        os.sync()
        self.server.execute(f"ld_dir('.', 'part-*.nt', '{GRAPH}'); checkpoint")
        empty = self.server.bytes_used()

        started = time.perf_counter()
        with ThreadPoolExecutor(parts) as pool:
            list(pool.map(self.server.execute, ["rdf_loader_run()"] * parts))
        self.server.execute("checkpoint")
        seconds = time.perf_counter() - started

        for part in self.home.glob("part-*.nt"):
            part.unlink()
        errors = self.server.execute("SELECT ll_error FROM load_list WHERE ll_error IS NOT NULL")
        if errors.strip():
            raise Failed(errors.strip())
        triples = self.server.execute(f"SPARQL SELECT COUNT(*) FROM <{GRAPH}> {{ ?s ?p ?o }}")
        return seconds, self.server.bytes_used() - empty, int(triples)

    def start(self) -> None:
        if not self.server.process:
            self.server.start()
        # Reads the indexes and dictionaries into its buffers.
        for index in ("RDF_QUAD", "RDF_QUAD_POGS"):
            table = f"RDF_QUAD TABLE OPTION (INDEX {index})"
            self.server.execute(f"SELECT count(S), count(P), count(O), count(G) FROM {table}")
        self.server.execute("SELECT max(length(RI_NAME)) FROM RDF_IRI TABLE OPTION (INDEX RDF_IRI)")
        self.server.execute("SELECT max(length(RO_VAL)) FROM RDF_OBJ")

    def stop(self) -> None:
        self._disconnect()
        self.server.stop()

    def variants(self, query: Query) -> list[Variant]:
        sparql = f"DEFINE input:default-graph-uri <{GRAPH}> {' '.join(query.sparql.split())}"
        return [
            Variant(name, dialect, partial(self._run, name, sparql))
            for name, dialect in (("isql", digest.VIRTUOSO_ISQL), ("HTTP", digest.VIRTUOSO_HTTP))
        ]

    def _run(self, client: str, sparql: str, out: Path | None, cap: float) -> float:
        try:
            return (self._by_isql if client == "isql" else self._by_http)(sparql, out, cap)
        except TimeoutError:
            self._recover()
            raise Capped from None
        except (Failed, OSError, http.client.HTTPException) as error:
            self._recover()
            raise Failed(str(error)) from None

    def _recover(self) -> None:
        self._disconnect()
        if not self.server.interrupt():
            self.server.stop()
            self.start()

    def _disconnect(self) -> None:
        for client in (self.isql, self.http):
            if client:
                client.close()
        self.isql = self.http = None

    def _by_isql(self, sparql: str, out: Path | None, cap: float) -> float:
        if not out:
            self.isql = self.isql or Isql(self.server, Path(os.devnull))
            return self.isql.run(f"SPARQL {sparql}", cap)
        # Only its CSV form can be read back. The timed runs use its default form.
        isql = Isql(self.server, out, "CSV=ON")
        try:
            return isql.run(f"SPARQL {sparql}", cap)
        finally:
            isql.close()

    def _by_http(self, sparql: str, out: Path | None, cap: float) -> float:
        self.http = self.http or http.client.HTTPConnection(HOST, self.server.http_port)
        if not self.http.sock:
            self.http.connect()
        self.http.sock.settimeout(cap)
        form = urllib.parse.urlencode({"query": sparql, "format": "text/tab-separated-values"})
        with open(out or os.devnull, "wb") as rows:
            started = time.perf_counter()
            self.http.request("GET", f"/sparql?{form}")
            response = self.http.getresponse()
            if response.status != 200:
                raise Failed(response.read().decode(errors="replace"))
            while chunk := response.read(1 << 20):
                rows.write(chunk)
                if time.perf_counter() - started > cap:
                    raise TimeoutError
            return time.perf_counter() - started


class Isql:
    """A running isql. Its own clock has whole milliseconds, so it is timed from outside."""

    def __init__(self, server: Server, out: Path, *options: str) -> None:
        with out.open("wb") as rows:
            self.process = subprocess.Popen(
                [*server.isql(), "BLOBS=ON", *options],
                stdin=subprocess.PIPE,
                stdout=rows,
                stderr=subprocess.PIPE,
                bufsize=0,
            )
        self.run("SET ISOLATION = 'committed'", 10)  # Connects.

    def run(self, statement: str, cap: float) -> float:
        assert self.process.stdin and self.process.stderr
        said, started = b"", time.perf_counter()
        self.process.stdin.write(f'{statement};\nECHO STDERR "{DONE.decode()}";\n'.encode())
        while DONE not in said:
            if not select.select([self.process.stderr], [], [], cap)[0]:
                raise TimeoutError
            if not (more := self.process.stderr.read(1 << 16)):
                raise Failed(said.decode(errors="replace") or "isql ended")
            said += more
        seconds = time.perf_counter() - started
        if b"*** Error" in said:
            raise Failed(said.decode(errors="replace"))
        return seconds

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
