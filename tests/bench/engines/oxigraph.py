"""Oxigraph. It cannot be interrupted from Python, so it runs in a process that can be killed."""

import multiprocessing
import os
import time
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

import pyoxigraph

import digest
from engines.peer import Capped, Failed, Peer, Variant
from workloads import Query


class Oxigraph(Peer):
    name = "oxigraph"
    worker: BaseProcess | None = None

    def version(self) -> str:
        return pyoxigraph.__version__

    def load(self) -> tuple[float, int, int]:
        folder, started = self.home / "store", time.perf_counter()
        store = pyoxigraph.Store(folder)
        store.bulk_load(path=self.data.file, format=pyoxigraph.RdfFormat.N_TRIPLES)
        store.optimize()
        seconds, triples = time.perf_counter() - started, len(store)
        del store
        return seconds, sum(file.stat().st_size for file in folder.iterdir()), triples

    def start(self) -> None:
        for file in (self.home / "store").iterdir():
            file.read_bytes()  # Into the page cache.
        self._spawn()

    def stop(self) -> None:
        if self.worker:
            self.worker.kill()
            self.worker.join()
            self.worker = None

    def variants(self, query: Query) -> list[Variant]:
        return [Variant("serialize", digest.TERMS, partial(self._run, query.sparql))]

    def _spawn(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.worker = context.Process(target=_serve, args=(self.home / "store", theirs))
        self.worker.start()
        theirs.close()
        self.pipe.recv()

    def _run(self, sparql: str, out: Path | None, cap: float) -> float:
        if not self.worker:
            self._spawn()
        self.pipe.send((sparql, out or os.devnull))
        if not self.pipe.poll(cap):
            self.stop()
            raise Capped
        try:
            answer = self.pipe.recv()
        except EOFError:
            self.stop()
            raise Failed("its process died") from None
        if isinstance(answer, str):
            raise Failed(answer)
        return float(answer)


def _serve(folder: Path, pipe: Connection) -> None:
    store = pyoxigraph.Store.read_only(str(folder))
    pipe.send("ready")
    while True:
        sparql, path = pipe.recv()
        with open(path, "wb") as out:
            started = time.perf_counter()
            try:
                rows = store.query(sparql)
                assert isinstance(rows, pyoxigraph.QuerySolutions)
                rows.serialize(out, pyoxigraph.QueryResultsFormat.TSV)
                out.flush()
                pipe.send(time.perf_counter() - started)
            except (SyntaxError, OSError, RuntimeError) as error:
                pipe.send(str(error))
