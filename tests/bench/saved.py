"""The peers' last times, kept for --quick."""

import json
from dataclasses import asdict

from datasets import Dataset, short_hash
from results import Timing
from workloads import Query


class SavedTimes:
    """Kept with the data and under the query's text, so a change to either forgets them."""

    def __init__(self, data: Dataset) -> None:
        self.file = data.home / "peer-times.json"
        self.times = json.loads(self.file.read_text()) if self.file.exists() else {}

    def get(self, query: Query) -> dict[str, Timing]:
        return {peer: Timing(**each) for peer, each in self.times.get(_key(query), {}).items()}

    def put(self, query: Query, peers: dict[str, Timing]) -> None:
        entry = self.times.setdefault(_key(query), {})
        entry.update({peer: asdict(timing) for peer, timing in peers.items()})
        self.file.write_text(json.dumps(self.times))


def _key(query: Query) -> str:
    return f"{query.id} {short_hash(query.sparql)}"
