"""What a run measured, as data. It is saved as JSON, and the reports are drawn from it alone."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

Status = Literal["ok", "timeout", "error", "disagrees"]


@dataclass
class Timing:
    """One engine on one query."""

    status: Status
    ms: float | None = None  # The median; for a timeout, the cap.
    runs: int = 0
    note: str = ""  # The winning variant, or what went wrong.
    digest: str | None = None
    # Only lbr has these.
    init_ms: float | None = None
    prune_ms: float | None = None
    reported_ms: float | None = None  # The sum of the totals that its process printed.
    wall_ms: float | None = None  # That process's whole life, by our clock.


@dataclass
class Comparison:
    """Every engine on one query."""

    group: str
    name: str
    data: str
    about: str
    lbr: Timing
    rows: int | None = None
    peers: dict[str, Timing] = field(default_factory=dict)
    modes: dict[str, Timing] = field(default_factory=dict)  # lbr with other settings or data.
    plan: dict[str, Any] | None = None

    def fastest_peer(self) -> tuple[str, Timing] | None:
        """The fastest with lbr's rows; failing that, one that hit the cap."""
        for status in ("ok", "timeout"):
            found = [(name, t) for name, t in self.peers.items() if t.status == status]
            if found:
                return min(found, key=lambda peer: peer[1].ms or 0)
        return None

    def speedup(self) -> float | None:
        peer = self.fastest_peer()
        return ratio(peer[1], self.lbr) if peer else None

    def fault(self) -> str | None:
        """Why this query fails the run, if it does."""
        for mode, timing in {"lbr": self.lbr, **self.modes}.items():
            if timing.status in ("error", "disagrees"):
                return f"{mode}: {timing.note}"
        statuses = {timing.status for timing in self.peers.values()}
        if "disagrees" in statuses and "ok" not in statuses:
            return "lbr disagrees with every peer that answered"
        return None


@dataclass
class Load:
    data: str
    engine: str
    seconds: float
    bytes: int
    triples: int
    this_run: bool


@dataclass
class Results:
    about: dict[str, str]  # The command, the hardware and the versions.
    one_run: bool
    group_sizes: dict[str, int]  # With the queries that --only left out.
    comparisons: list[Comparison] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    startup: dict[str, float] | None = None
    memory: list[dict[str, int]] | None = None
    seconds: float = 0

    def group(self, name: str) -> list[Comparison]:
        return [each for each in self.comparisons if each.group == name]

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1) + "\n")

    @staticmethod
    def read(path: Path) -> "Results":
        saved = json.loads(path.read_text())
        for each in saved["comparisons"]:
            each["lbr"] = Timing(**each["lbr"])
            for part in ("peers", "modes"):
                each[part] = {name: Timing(**timing) for name, timing in each[part].items()}
        saved["comparisons"] = [Comparison(**each) for each in saved["comparisons"]]
        saved["loads"] = [Load(**each) for each in saved["loads"]]
        return Results(**saved)


def ratio(above: Timing | None, below: Timing | None) -> float | None:
    """One time over another. It is a lower bound if the first is a timeout."""
    if above and below and above.status in ("ok", "timeout") and below.status == "ok":
        return above.ms / below.ms if above.ms and below.ms else None
    return None
