"""The results as Markdown."""

from collections.abc import Iterator, Sequence

from report import targets
from report.words import NAMES, NOT_ONE_RUN, cell, label, number, speedup, times
from results import Comparison, Results, Timing, ratio
from workloads import GROUPS

# What a process may spend outside its queries before its timings are doubted.
WALL_FACTOR, WALL_SLACK_MS = 1.25, 15


def markdown(results: Results) -> str:
    sections = {
        "The run": _table(["", ""], [*results.about.items(), ("Took", f"{results.seconds:.0f} s")]),
        **{title: _against_peers(results.group(group)) for group, title in GROUPS.items()},
        "The paper's table": _paper(results.group("paper")),
        "Pruning off, the plan shown, one thread": _modes(results.comparisons),
        "Ten times the data": _growth(results.group("paper")),
        "Loading": _loads(results),
        "Notes": "".join(f"- {note}\n" for note in _notes(results)),
        "Targets": _targets(results),
    }
    text = "\n".join(f"## {title}\n\n{body}" for title, body in sections.items() if body)
    return text if results.one_run else f"**{NOT_ONE_RUN}**\n\n{text}\n**{NOT_ONE_RUN}**\n"


def _against_peers(group: list[Comparison]) -> str:
    peers = [name for name in NAMES if any(name in each.peers for each in group)]
    rows = []
    for each in group:
        timings = [each.lbr, *(each.peers.get(name) for name in peers)]
        best = min((t.ms for t in timings if t and t.status == "ok" and t.ms), default=None)
        cells = [f"**{cell(t)}**" if t and best and t.ms == best else cell(t) for t in timings]
        count = "" if each.rows is None else f"{each.rows:,}"
        rows.append([label(each), each.data, each.about, count, *cells, speedup(each)])
    engines = [f"{NAMES[name]}, ms" for name in ("lbr", *peers)]
    return _table(["Query", "Data", "Shape", "Rows", *engines, "Fastest peer ÷ lbr"], rows, 3)


def _paper(group: list[Comparison]) -> str:
    counts = ("before", "after", "rows", "rows_with_unbound")
    rows = [
        [label(each), number(each.lbr.init_ms), number(each.lbr.prune_ms), number(each.lbr.ms)]
        + [f"{each.plan[name]:,}" for name in counts]
        + ["yes" if each.plan["best_match"] else "no"]
        for each in group
        if each.plan
    ]
    header = ["Query", "Init, ms", "Prune, ms", "Total, ms", "Triples before", "Triples after"]
    return _table([*header, "Rows", "With unbound cells", "Best-match"], rows, 1)


def _modes(comparisons: list[Comparison]) -> str:
    titles = {
        "prune off": "`.prune off`",
        "explain on": "`.explain on`",
        "one thread": "One thread",
    }
    modes = [mode for mode in titles if any(mode in each.modes for each in comparisons)]
    rows = [
        [label(each), cell(each.lbr), *(_relative(each.modes.get(m), each.lbr) for m in modes)]
        for each in comparisons
        if any(mode in each.modes for mode in modes)
    ]
    return _table(["Query", "Default, ms", *(titles[mode] for mode in modes)], rows, 1)


def _growth(group: list[Comparison]) -> str:
    rows = [
        [label(each), cell(each.modes["1x"]), _relative(each.modes["10x"], each.modes["1x"])]
        for each in group
        if "10x" in each.modes
    ]
    return _table(["Query", "1x, ms", "10x, ms"], rows, 1)


def _relative(timing: Timing | None, base: Timing) -> str:
    factor = times(ratio(timing, base), timing)
    return f"{cell(timing)} ({factor})" if factor else cell(timing)


def _loads(results: Results) -> str:
    rows = [
        [
            load.data,
            NAMES[load.engine],
            f"{load.triples:,}",
            number(load.seconds) if load.this_run else "reused",
            number(load.bytes / load.triples),
        ]
        for load in results.loads
    ]
    return _table(["Data", "Engine", "Triples", "Load, s", "Bytes a triple"], rows, 2)


def _targets(results: Results) -> str:
    rows = [[t.work, t.wanted, t.figure, t.verdict] for t in targets.of(results)]
    return _table(["Work", "Target", "Measured", ""], rows)


def _notes(results: Results) -> Iterator[str]:
    reported = wall = 0.0
    for each in results.comparisons:
        query = f"`{each.group}/{each.name}`"
        for name, timing in {"lbr": each.lbr, **each.peers, **each.modes}.items():
            if timing.status in ("error", "disagrees"):
                yield f"{query}, {NAMES.get(name, name)}: {' '.join(timing.note.split())}"
        if each.peers and not any(timing.digest for timing in each.peers.values()):
            yield f"{query}: no peer finished, so lbr's rows are unchecked."
        if each.lbr.reported_ms is not None and each.lbr.wall_ms is not None:
            reported, wall = reported + each.lbr.reported_ms, wall + each.lbr.wall_ms
            if each.lbr.wall_ms > WALL_FACTOR * each.lbr.reported_ms + WALL_SLACK_MS:
                yield (
                    f"{query}: lbr's timings add up to {number(each.lbr.reported_ms)} ms, "
                    f"but its process took {number(each.lbr.wall_ms)} ms."
                )
    if wall:
        yield f"lbr's own timings account for {reported / wall:.0%} of its processes' wall time."


def _table(header: list[str], rows: Sequence[Sequence[str]], text_columns: int = 99) -> str:
    """Padded, to be read in a terminal too. Columns after the text columns are numbers."""
    if not rows:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * (w - 1) + ("-" if n < text_columns else ":") for n, w in enumerate(widths)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            text.ljust(width) if n < text_columns else text.rjust(width)
            for n, (text, width) in enumerate(zip(cells, widths, strict=True))
        )
        return f"| {' | '.join(padded)} |\n"

    return "".join(map(line, [header, rule, *rows]))
