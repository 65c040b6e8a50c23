"""Reduces a file of rows to their number and a hash that ignores the order of rows and columns.

Engines differ in blank node labels and in how they write a number, so all blank nodes are made one
and numbers are compared by value. Virtuoso's fast outputs do not show a term's kind, language or
datatype, so they are compared with lbr's rows cut down to their text. DuckDB does the arithmetic
only because Python would take minutes.
"""

from dataclasses import dataclass
from pathlib import Path

import duckdb

MACROS = r"""
CREATE MACRO by_value(text) AS coalesce(round(try_cast(text AS DOUBLE), 6)::VARCHAR, text);
CREATE MACRO whole_term(cell) AS CASE
    WHEN cell[1] = '<' THEN cell
    WHEN cell[1] = '_' THEN '_:'
    WHEN cell[1] != '"' THEN by_value(cell)
    WHEN suffix(cell, '#integer>') OR suffix(cell, '#decimal>') OR suffix(cell, '#double>')
        THEN by_value(split_part(cell, '"', 2))
    ELSE cell END;
CREATE MACRO term_text(cell) AS CASE
    WHEN prefix(cell, '<') THEN trim(cell, '<>')
    WHEN prefix(cell, '_') THEN '_:'
    WHEN NOT prefix(cell, '"') THEN by_value(cell)
    WHEN NOT contains(cell, '\') THEN by_value(split_part(cell, '"', 2))
    ELSE json_extract_string(regexp_extract(cell, '^".*"'), '$') END;
CREATE MACRO virtuoso_text(cell) AS CASE
    WHEN prefix(cell, 'nodeID://') THEN '_:' ELSE by_value(cell) END;
CREATE MACRO isql_text(cell) AS virtuoso_text(CASE
    WHEN contains(cell, '%') THEN url_decode(replace(cell, '%FF', '%')) ELSE cell END);
"""


@dataclass(frozen=True)
class Dialect:
    """How an engine writes rows."""

    delimiter: str
    quote: str
    normalise: str  # One of MACROS.


TERMS = Dialect("\t", "", "whole_term")
TERMS_AS_TEXT = Dialect("\t", "", "term_text")
VIRTUOSO_HTTP = Dialect("\t", '"', "virtuoso_text")
VIRTUOSO_ISQL = Dialect(";", "", "isql_text")


def of(path: Path, dialect: Dialect, any_rows: bool) -> str:
    """`ROWS:HASH`. With `any_rows`, the hash is of the column names alone."""
    with path.open(encoding="utf-8") as file:
        names = [name.strip('?"') for name in file.readline().strip().split(dialect.delimiter)]
    cells = [f"'{name}'" for name in sorted(names)]
    if not any_rows:
        cells += [f"coalesce({dialect.normalise}(\"{name}\"), '')" for name in sorted(names)]
    with duckdb.connect() as db:
        db.execute(MACROS)
        rows, total = db.execute(
            f"""SELECT count(*), coalesce(sum(hash(concat_ws(chr(1), {", ".join(cells)}))), 0)
                FROM read_csv(?, delim = ?, quote = ?, escape = ?, columns = ?,
                              header = true, auto_detect = false)""",
            [str(path), dialect.delimiter, *[dialect.quote] * 2, dict.fromkeys(names, "VARCHAR")],
        ).fetchall()[0]
    return f"{rows}:{total % 2**64:016x}"


def rows(digest: str) -> int:
    return int(digest.partition(":")[0])
