"""The project's speed targets, each with the run's figure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from report.words import label, number, times
from results import Comparison, Results, ratio
from workloads import LARGE, SELECTIVE

# Memory counts as flat if a hundred times the rows add no more than buffers filling up would.
FLAT_BYTES = 16 << 20


@dataclass(frozen=True)
class Target:
    work: str
    wanted: str
    figure: str
    verdict: str


def of(results: Results) -> list[Target]:
    """The targets that this run measured."""
    found = [*_queries(results), *_process(results), *_loads(results)]
    return [target for target in found if target]


def _queries(results: Results) -> Iterator[Target | None]:
    def named(group: str, names: tuple[str, ...]) -> Sample:
        return Sample([each for each in results.group(group) if each.name in names], len(names))

    def whole(*groups: str) -> Sample:
        members = [each for group in groups for each in results.group(group)]
        return Sample(members, sum(results.group_sizes[group] for group in groups))

    large, selective = named("paper", LARGE), named("paper", SELECTIVE)
    optional, everyday = whole("optional"), whole("everyday")
    yield large.mean("Q1–Q3, rows written", LEAD, at_least=10)
    yield named("count", LARGE).mean("Q1–Q3, `COUNT(*)`", LEAD, at_least=3)
    yield selective.mean("Q4–Q6, rows written", LEAD, at_least=2)
    yield optional.mean("More OPTIONAL queries", LEAD, at_least=5)
    yield optional.worst("More OPTIONAL queries, the worst", LEAD, at_least=1)
    yield everyday.mean("Everyday queries", LEAD, at_least=1)
    yield everyday.worst("Everyday queries, the worst", LEAD, at_least=0.5)
    yield large.mean("Q1–Q3, one thread's time over all cores'", _mode("one thread"), at_least=1.6)
    yield large.mean("Q1–Q3, time on ten times the data", GROWTH, at_most=12)
    yield selective.mean("Q4–Q6, time on ten times the data", GROWTH, at_most=2)
    shown, with_plan = whole("paper", "optional"), _mode("explain on")
    yield shown.mean("Time with the plan shown", with_plan, at_most=1.5)
    yield shown.worst("Time with the plan shown, the worst", with_plan, at_most=1.5)


def _process(results: Results) -> Iterator[Target]:
    if results.startup:
        query, version = results.startup["query_ms"], results.startup["version_ms"]
        figure = f"{times(query / version)} ({number(query)} ms and {number(version)} ms)"
        work = "Start, open, answer Q5 and exit, over `lbr --version`"
        yield Target(work, "at most 3×", figure, _verdict(query <= 3 * version))
    if results.memory and len(results.memory) > 1:
        ends = results.memory[0], results.memory[-1]
        figure = ", ".join(f"{number(e['bytes'] / 2**20)} MiB by row {e['rows']:,}" for e in ends)
        flat = ends[1]["bytes"] - ends[0]["bytes"] <= FLAT_BYTES
        wanted = f"flat, within {FLAT_BYTES >> 20} MiB"
        yield Target("Peak anonymous memory while streaming", wanted, figure, _verdict(flat))


def _loads(results: Results) -> Iterator[Target]:
    loads = {load.engine: load for load in results.loads if load.data == "lubm"}
    ours, theirs = loads.get("lbr"), loads.get("virtuoso")
    if ours and theirs and ours.this_run and theirs.this_run:
        lead = theirs.seconds / ours.seconds
        yield Target(
            "Loading LUBM, against Virtuoso", "at least 5×", times(lead), _verdict(lead >= 5)
        )
    if ours:
        size = ours.bytes / ours.triples
        yield Target("Bytes a triple of LUBM", "at most 10", number(size), _verdict(size <= 10))


@dataclass(frozen=True)
class Measure:
    tried: Callable[[Comparison], bool]
    value: Callable[[Comparison], float | None]  # None if lbr failed or hit its cap.


def _mode(name: str) -> Measure:
    return Measure(lambda it: name in it.modes, lambda it: ratio(it.modes[name], it.lbr))


LEAD = Measure(lambda it: bool(it.peers), Comparison.speedup)
GROWTH = Measure(lambda it: "10x" in it.modes, lambda it: ratio(it.modes["10x"], it.modes["1x"]))


@dataclass(frozen=True)
class Sample:
    """The queries that were run, of the `size` that a target is about."""

    members: list[Comparison]
    size: int

    def mean(self, work: str, measure: Measure, **bound: float) -> Target | None:
        return self._judge(
            work, measure, lambda found: (geometric_mean(found.values()), ""), **bound
        )

    def worst(self, work: str, measure: Measure, **bound: float) -> Target | None:
        def pick(found: dict[str, float]) -> tuple[float, str]:
            name = (min if "at_least" in bound else max)(found, key=found.__getitem__)
            return found[name], f" ({name})"

        return self._judge(work, measure, pick, **bound)

    def _judge(
        self,
        work: str,
        measure: Measure,
        summary: Callable[[dict[str, float]], tuple[float, str]],
        at_least: float = 0,
        at_most: float = float("inf"),
    ) -> Target | None:
        values = {label(each): measure.value(each) for each in self.members if measure.tried(each)}
        if not values:
            return None
        wanted = f"at least {at_least:g}×" if at_least else f"at most {at_most:g}×"
        found = {name: value for name, value in values.items() if value is not None}
        if lacking := [name for name in values if name not in found]:
            return Target(work, wanted, f"none for {', '.join(lacking)}", _verdict(False))
        value, which = summary(found)
        verdict = _verdict(at_least <= value <= at_most)
        if len(values) < self.size:
            verdict += f" on {len(values)} of {self.size} queries"
        return Target(work, wanted, times(value) + which, verdict)


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"
