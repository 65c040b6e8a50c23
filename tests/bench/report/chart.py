"""The results as an SVG dot plot: a line for each query, and time on a logarithmic axis.

It has no background, and only mid-tones, so that it reads on light and dark pages. Engines differ
in shape as well as colour.
"""

import math
from collections.abc import Iterator
from html import escape

from report.words import NAMES, NOT_ONE_RUN, label, speedup
from results import Comparison, Results
from workloads import GROUPS

WIDTH, LEFT, RIGHT, TOP, LINE = 820, 150, 720, 78, 17
INK, LOSS = "#767f89", "#e5484d"
MARKS = {
    "virtuoso": ("#d97706", "m-4.5,-4.5h9v9h-9z"),
    "duckdb": ("#16a06b", "m0,-6l6,6l-6,6l-6,-6z"),
    "oxigraph": ("#b563d6", "m0,-6l5.5,10h-11z"),
    "lbr": ("#2f81f7", "m-5.5,0a5.5,5.5 0 1 0 11,0a5.5,5.5 0 1 0 -11,0z"),
}


class Axis:
    def __init__(self, times: list[float]) -> None:
        self.low = math.floor(math.log10(min(times, default=1)))
        self.high = math.floor(math.log10(max(times, default=1))) + 1

    def x(self, ms: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(ms) - self.low) / (self.high - self.low)

    def grid(self, bottom: float) -> Iterator[str]:
        for power in range(self.low, self.high + 1):
            ms = 10.0**power
            name = (
                f"{ms / 1000:g} s"
                if ms >= 1000
                else f"{ms:g} ms"
                if ms >= 1
                else f"{ms * 1000:g} µs"
            )
            yield _text(self.x(ms), TOP - 20, name, "middle")
            yield _text(self.x(ms), bottom + 14, name, "middle")


def svg(results: Results) -> str:
    timings = [t for each in results.comparisons for t in (each.lbr, *each.peers.values())]
    axis = Axis([timing.ms for timing in timings if timing.ms])
    body, y = [], float(TOP)
    for group, title in GROUPS.items():
        if members := results.group(group):
            body.append(_text(8, y, title, extra='font-weight="bold"'))
            for power in range(axis.low, axis.high + 1):
                x, height = axis.x(10.0**power), LINE * len(members)
                body.append(
                    f'<path d="M{x:.1f},{y + LINE / 2}v{height}" stroke="{INK}" opacity=".3"/>'
                )
            for each in members:
                y += LINE
                body.extend(_query(each, axis, y))
            y += LINE * 1.6
    bottom = y - LINE
    heading = "Time for each query, on a logarithmic scale: further left is faster"
    if not results.one_run:
        heading = NOT_ONE_RUN
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 28:.0f}" '
            f'width="{WIDTH}" role="img" font-family="Helvetica, Arial, sans-serif" '
            f'font-size="12" fill="{INK}">',
            f"<title>{escape(heading)}</title>",
            _text(8, 12, heading, extra='font-weight="bold" font-size="14"'),
            _text(WIDTH - 8, TOP - 34, "Best peer", "end"),
            _text(WIDTH - 8, TOP - 20, "÷ lbr", "end"),
            *_legend(),
            *axis.grid(bottom),
            *body,
            "</svg>\n",
        ]
    )


def _query(each: Comparison, axis: Axis, y: float) -> Iterator[str]:
    yield _text(LEFT - 12, y, label(each), "end")
    yield f'<path d="M{LEFT},{y:.1f}H{RIGHT}" stroke="{INK}" opacity=".15"/>'
    lead, peer = each.speedup(), each.fastest_peer()
    if lead and peer and peer[1].ms and each.lbr.ms:
        colour = LOSS if lead < 1 else MARKS["lbr"][0]
        gap = f"M{axis.x(each.lbr.ms):.1f},{y:.1f}H{axis.x(peer[1].ms):.1f}"
        yield f'<path d="{gap}" stroke="{colour}" stroke-width="3" opacity=".4"/>'
        yield _text(WIDTH - 8, y, speedup(each), "end", f'fill="{colour}" font-weight="bold"')
    elif each.lbr.status != "ok":
        yield _text(WIDTH - 8, y, each.lbr.status, "end", f'fill="{LOSS}" font-weight="bold"')
    for engine, timing in {**each.peers, "lbr": each.lbr}.items():
        if timing.ms:
            yield _mark(engine, axis.x(timing.ms), y, hollow=timing.status == "timeout")


def _legend() -> Iterator[str]:
    x = 14
    for engine, name in NAMES.items():
        yield _mark(engine, x, 34, hollow=False)
        yield _text(x + 11, 34, name)
        x += 36 + 7 * len(name)
    yield _mark("oxigraph", x, 34, hollow=True)
    yield _text(x + 11, 34, "hollow: stopped at the time cap")


def _mark(engine: str, x: float, y: float, hollow: bool) -> str:
    colour, shape = MARKS[engine]
    paint = f'fill="none" stroke="{colour}" stroke-width="1.3"' if hollow else f'fill="{colour}"'
    return f'<path d="M{x:.1f},{y:.1f}{shape}" {paint}/>'


def _text(x: float, y: float, text: str, anchor: str = "start", extra: str = "") -> str:
    place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"'
    return f"<text {place} {extra}>{escape(text)}</text>"
