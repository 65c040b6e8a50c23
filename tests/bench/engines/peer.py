"""What the benchmark asks of a peer."""

import json
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from datasets import Dataset
from digest import Dialect
from results import Load
from workloads import Query


class Capped(Exception):
    """A run hit its cap, and the engine has stopped working on it."""


class Failed(Exception):
    """An engine gave an error."""


@dataclass(frozen=True)
class Variant:
    """One way to ask a peer a query."""

    name: str
    dialect: Dialect
    # Takes a file for the rows (None: throw them away) and a cap; returns the seconds taken.
    run: Callable[[Path | None, float], float]


class Peer(ABC):
    name: str

    def __init__(self, data: Dataset, cores: int) -> None:
        self.data = data
        self.cores = cores
        self.home = data.home / self.name

    def open(self, reload: bool) -> Load:
        """Starts the peer, warm, on the database of an earlier run if there is one."""
        record = self.home / "loaded.json"
        fresh = reload or not record.exists()
        if fresh:
            shutil.rmtree(self.home, ignore_errors=True)
            self.home.mkdir()
            self.data.warm()
            record.write_text(json.dumps(self.load()))
        self.start()
        seconds, size, triples = json.loads(record.read_text())
        return Load(self.data.name, self.name, seconds, size, triples, this_run=fresh)

    @abstractmethod
    def version(self) -> str: ...

    @abstractmethod
    def load(self) -> tuple[float, int, int]:
        """Builds the database in `home`. Returns its seconds, bytes and triples."""

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def stop(self) -> None:
        """Must also work on a peer that is not started."""

    @abstractmethod
    def variants(self, query: Query) -> list[Variant]:
        """The likeliest to win first."""
