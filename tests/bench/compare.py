"""Times a peer on a query, and counts it only if its rows are lbr's."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

import digest
import repeat
from engines.peer import Capped, Failed, Peer, Variant
from results import Timing
from workloads import Query


@dataclass
class Expected:
    """The rows that lbr wrote."""

    file: Path
    any_rows: bool
    known: dict[digest.Dialect, str] = field(default_factory=dict)

    def digest(self, theirs: digest.Dialect = digest.TERMS) -> str:
        ours = digest.TERMS if theirs == digest.TERMS else digest.TERMS_AS_TEXT
        if ours not in self.known:
            self.known[ours] = digest.of(self.file, ours, self.any_rows)
        return self.known[ours]


def time_peer(peer: Peer, query: Query, expected: Expected | None, cap: float, out: Path) -> Timing:
    """Its fastest variant with the right rows; failing that, what became of the first."""
    timings: list[Timing] = []
    warm_up_cap = cap
    for variant in peer.variants(query):
        try:
            warm_up = variant.run(out, warm_up_cap)
            if warm_up > repeat.SLOW_SECONDS and any(_beats(each, warm_up) for each in timings):
                continue
            found = digest.of(out, variant.dialect, query.any_rows)
            if expected and found != expected.digest(variant.dialect):
                note = _difference(found, expected.digest())
                timings.append(Timing("disagrees", note=f"{variant.name}: {note}", digest=found))
                continue
            # A later variant that is far behind this one need not finish.
            warm_up_cap = min(warm_up_cap, 1.25 * warm_up + 0.1)
            times = _timed_runs(variant, cap)
            timings.append(Timing("ok", statistics.median(times), len(times), variant.name, found))
        except Capped:
            timings.append(Timing("timeout", cap * 1000))
        except (Failed, duckdb.Error) as error:
            timings.append(Timing("error", note=" ".join(str(error).split())[:300]))
    finished = [timing for timing in timings if timing.status == "ok"]
    return min(finished, key=lambda timing: timing.ms or 0, default=timings[0])


def check_saved(peer: str, saved: Timing, expected: Expected | None) -> Timing:
    """A peer's time from an earlier run, against the rows that lbr gives now."""
    if not expected or not saved.digest:
        return saved
    ours = expected.digest(digest.VIRTUOSO_ISQL if peer == "virtuoso" else digest.TERMS)
    if ours == saved.digest:
        return saved if saved.ms else Timing("error", note="not timed: it disagreed in that run")
    return Timing("disagrees", note=_difference(saved.digest, ours), digest=saved.digest)


def _beats(timing: Timing, seconds: float) -> bool:
    """By more than writing to a file in place of /dev/null could explain."""
    return timing.status == "ok" and timing.ms is not None and 1.2 * timing.ms < 1000 * seconds


def _timed_runs(variant: Variant, cap: float) -> list[float]:
    first = variant.run(None, cap)
    seconds = [first] + [variant.run(None, cap) for _ in range(repeat.runs(first) - 1)]
    return [each * 1000 for each in seconds]


def _difference(theirs: str, ours: str) -> str:
    if digest.rows(theirs) == digest.rows(ours):
        return "as many rows as lbr, but other ones"
    return f"{digest.rows(theirs):,} rows against lbr's {digest.rows(ours):,}"
