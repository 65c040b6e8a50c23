"""One run: each data set in turn, and on it each query on every engine in turn."""

import os
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import compare
import datasets
import digest
import install
import machine
import process
import report
import workloads
from engines.duck import DuckDb
from engines.lbr import Lbr
from engines.oxigraph import Oxigraph
from engines.peer import Failed, Peer
from engines.virtuoso import Virtuoso
from options import Settings
from results import Comparison, Results, Timing
from saved import SavedTimes
from workloads import Query

# lbr gets longer than its peers, since a figure for a loss says more than "over the cap".
LBR_CAPS = 3


def main(settings: Settings) -> int:
    if settings.redraw:
        results = Results.read(settings.redraw)
    else:
        settings.work.mkdir(parents=True, exist_ok=True)
        try:
            with tempfile.TemporaryDirectory(dir=settings.work) as scratch:
                results = Run(settings, Path(scratch)).everything()
        except Failed as error:
            sys.exit(f"error: {error}")
    report.write(results, settings.out)
    faults = [(each, fault) for each in results.comparisons if (fault := each.fault())]
    for each, fault in faults:
        say(f"FAILED {each.group}/{each.name}: {fault}")
    return 1 if faults else 0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class Run:
    def __init__(self, settings: Settings, scratch: Path) -> None:
        self.settings = settings
        self.our_rows, self.other_rows = scratch / "lbr.tsv", scratch / "other.tsv"
        every_query = workloads.read()
        self.queries = [query for query in every_query if re.search(settings.only, query.id)]
        if not self.queries:
            sys.exit(f"error: --only matches none of {', '.join(q.id for q in every_query)}")
        sizes = Counter(query.group for query in every_query)
        self.results = Results(machine.describe(), not settings.quick, dict(sizes))
        self.lbr = Lbr(settings.lbr or install.release_build(), settings.work, settings.cores)
        self.results.about["lbr"] = self.lbr.version()

    def everything(self) -> Results:
        started = time.monotonic()
        for name in dict.fromkeys(query.data for query in self.queries):
            self._data_set(name)
        if "scale" in self.settings.measures:
            self._ten_times_the_data()
        order = [query.id for query in self.queries]
        self.results.comparisons.sort(key=lambda each: order.index(f"{each.group}/{each.name}"))
        self.results.seconds = time.monotonic() - started
        return self.results

    def _data_set(self, name: str) -> None:
        measures = self.settings.measures
        say(f"{name}: loading")
        data = datasets.prepare(name, self.settings, self.lbr.binary)
        os.sync()
        store, load = self.lbr.open(data, reload="load" in measures)
        self.results.loads.append(load)
        self.results.about[f"Data: {name}"] = f"{data.about}, {load.triples:,} triples"
        saved = SavedTimes(data)
        with ExitStack() as running:
            peers = self._open_peers(data, running)
            os.sync()  # Or the loads' writing would go on under the first queries.
            for query in self.queries:
                if query.data == name:
                    comparison = self._compare(query, store, peers, saved)
                    self.results.comparisons.append(comparison)
                    say(report.progress(comparison))
        if name == "lubm" and "startup" in measures:
            q5 = next(query for query in workloads.read() if query.id == "paper/q5")
            self.results.startup = process.startup(self.lbr.binary, store, self.lbr.file_of(q5))
        if name == "lubm" and "memory" in measures:
            self.results.memory = process.memory(self.lbr.binary, store)

    def _open_peers(self, data: datasets.Dataset, running: ExitStack) -> list[Peer]:
        peers: list[Peer] = []
        # Virtuoso first, so that its load follows lbr's closely.
        for kind in (Virtuoso, DuckDb, Oxigraph):
            if kind.name in self.settings.peers and not self.settings.quick:
                peer = kind(data, self.settings.cores)
                running.callback(peer.stop)
                timed = "load" in self.settings.measures and data.name == "lubm"
                self.results.loads.append(peer.open(reload=timed and kind is Virtuoso))
                self.results.about[report.NAMES[peer.name]] = peer.version()
                peers.append(peer)
        return peers

    def _compare(
        self, query: Query, store: Path, peers: list[Peer], saved: SavedTimes
    ) -> Comparison:
        cap = self.settings.cap
        ours = self.lbr.time(store, query, LBR_CAPS * cap, self.our_rows)
        result = Comparison(query.group, query.name, query.data, query.about, ours)
        expected = None
        if ours.status == "ok":
            expected = compare.Expected(self.our_rows, query.any_rows)
            ours.digest = expected.digest()
            result.rows = digest.rows(ours.digest)
            self._other_modes(query, store, result)
        if self.settings.quick:
            for name, timing in saved.get(query).items():
                if name in self.settings.peers:
                    result.peers[name] = compare.check_saved(name, timing, expected)
        else:
            for peer in peers:
                timing = compare.time_peer(peer, query, expected, cap, self.other_rows)
                result.peers[peer.name] = timing
            saved.put(query, result.peers)
        return result

    def _other_modes(self, query: Query, store: Path, result: Comparison) -> None:
        measures, cap = self.settings.measures, self.settings.cap

        def with_same_rows(*options: str) -> Timing:
            timing = self.lbr.time(store, query, cap, self.other_rows, options)
            if timing.status == "ok":
                if digest.of(self.other_rows, digest.TERMS, query.any_rows) != result.lbr.digest:
                    return Timing("disagrees", note="lbr's rows change with this setting")
            return timing

        if "plan" in measures and query.group == "paper":
            result.plan = self.lbr.plan(store, query)
        if "threads" in measures and query.group == "paper" and query.name in workloads.LARGE:
            result.modes["one thread"] = with_same_rows("--threads", "1")
        if query.group in ("paper", "optional"):
            if "explain" in measures:
                options = ["-c", ".explain on"]
                result.modes["explain on"] = self.lbr.time(store, query, cap, None, options)
            if "prune" in measures:
                result.modes["prune off"] = with_same_rows("-c", ".prune off")

    def _ten_times_the_data(self) -> None:
        """Both sizes are generated, so that they differ in nothing else."""
        queries = {query.name: query for query in self.queries if query.group == "paper"}
        if not queries:
            return
        small = self.settings.universities
        say(f"loading {small} and {10 * small} generated universities")
        stores = {"1x": self.lbr.generated(small), "10x": self.lbr.generated(10 * small)}
        self.results.about["Data: 1x and 10x"] = f"{small} and {10 * small} generated universities"
        os.sync()
        cap = 10 * self.settings.cap
        for result in self.results.group("paper"):
            for size, store in stores.items():
                result.modes[size] = self.lbr.time(store, queries[result.name], cap, None)
