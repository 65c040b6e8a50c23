"""How figures are written."""

from results import Comparison, Timing

NAMES = {"lbr": "lbr", "virtuoso": "Virtuoso", "duckdb": "DuckDB", "oxigraph": "Oxigraph"}
NOT_ONE_RUN = "NOT FROM ONE RUN: the peers' times were saved earlier. For tuning only."


def number(value: float | None) -> str:
    """Three significant digits, or all of those before the point."""
    if value is None:
        return ""
    digits = 0 if value >= 99.95 else 1 if value >= 9.995 else 2 if value >= 0.9995 else 3
    return f"{value:,.{digits}f}"


def times(ratio: float | None, above: Timing | None = None) -> str:
    """A ratio, marked as a lower bound if the time above the line is a cap."""
    if ratio is None:
        return ""
    return f"{'>' if above and above.status == 'timeout' else ''}{number(ratio)}×"


def cell(timing: Timing | None) -> str:
    if timing is None:
        return ""
    shown = {"ok": number(timing.ms), "timeout": f">{number(timing.ms)}", "disagrees": "other rows"}
    return shown.get(timing.status, "error")


def speedup(comparison: Comparison) -> str:
    peer = comparison.fastest_peer()
    return times(comparison.speedup(), peer[1] if peer else None)


def label(comparison: Comparison) -> str:
    return comparison.name.upper() if comparison.group in ("paper", "count") else comparison.name


def progress(comparison: Comparison) -> str:
    timings = {"lbr": comparison.lbr, **comparison.peers}
    cells = "".join(f"  {NAMES[name]} {cell(timing):>7}" for name, timing in timings.items())
    return f"  {comparison.group + '/' + comparison.name:26}{cells} ms  {speedup(comparison):>7}"
