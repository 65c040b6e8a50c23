"""The results as JSON, Markdown tables and a chart."""

import sys
from pathlib import Path

from report import chart, tables
from report.words import NAMES, progress
from results import Results

__all__ = ["NAMES", "progress", "write"]


def write(results: Results, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    results.save(folder / "results.json")
    text = tables.markdown(results)
    (folder / "results.md").write_text(text, encoding="utf-8")
    (folder / "chart.svg").write_text(chart.svg(results), encoding="utf-8")
    print(text)
    print(f"Wrote results.json, results.md and chart.svg in {folder}", file=sys.stderr)
