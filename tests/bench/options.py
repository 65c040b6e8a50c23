"""The command line."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEERS = ("virtuoso", "duckdb", "oxigraph")
MEASURES = ("load", "plan", "threads", "prune", "explain", "scale", "startup", "memory")


@dataclass(frozen=True)
class Settings:
    lbr: Path | None
    lubm: Path | None
    universities: int
    shop_scale: float
    lv2: Path
    work: Path
    out: Path
    only: str
    peers: list[str]
    measures: list[str]
    quick: bool
    cap: float
    cores: int
    redraw: Path | None


def parse() -> Settings:
    parser = argparse.ArgumentParser(
        prog="python3 tests/bench", description="Time lbr beside Virtuoso, DuckDB and Oxigraph."
    )
    add = parser.add_argument
    add("--lbr", type=_existing, metavar="PATH", help="this binary, in place of a release build")
    add("--lubm", type=_existing, metavar="FILE", help="LUBM as plain N-Triples (else generated)")
    add("--universities", type=int, default=50, metavar="N", help="of generated LUBM (50)")
    add("--shop-scale", type=float, default=1.0, metavar="X", help="1 is 2.5 million triples")
    add("--lv2", type=_path, default="/usr/lib/lv2", metavar="DIR", help="the LV2 Turtle files")
    add("--work", type=_path, default=ROOT / "target/bench", metavar="DIR", help="keeps the data")
    add("--out", type=_path, metavar="DIR", help="for the results (WORK/results or WORK/quick)")
    add("--only", default="", metavar="REGEX", help="the queries whose GROUP/NAME it matches")
    add("--peers", type=_some_of(PEERS), default=list(PEERS), metavar="LIST", help=_all(PEERS))
    add("--measures", type=_some_of(MEASURES), metavar="LIST", help=_all(MEASURES))
    add("--quick", action="store_true", help="run only lbr, against the peers' saved times")
    add("--cap", type=float, default=3.0, metavar="SECONDS", help="for one run of a peer (3)")
    add("--cores", type=int, default=2, metavar="N", help="for every engine (2)")
    add("--redraw", type=_existing, metavar="JSON", help="only redo a run's tables and chart")
    args = parser.parse_args()
    if args.measures is None:
        args.measures = [] if args.quick or args.only else list(MEASURES)
    if args.out is None:
        args.out = args.work / ("quick" if args.quick else "results")
    return Settings(**vars(args))


def _path(text: str) -> Path:
    return Path(text).resolve()


def _existing(text: str) -> Path:
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return _path(text)


def _all(names: tuple[str, ...]) -> str:
    return f"some of {', '.join(names)}; or all, or none"


def _some_of(names: tuple[str, ...]) -> Callable[[str], list[str]]:
    def read(text: str) -> list[str]:
        chosen = {"all": list(names), "none": []}.get(text, text.split(","))
        if not set(chosen) <= set(names):
            raise argparse.ArgumentTypeError(f"choose {_all(names)}")
        return chosen

    return read
