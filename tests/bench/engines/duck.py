"""DuckDB, with a table of integer pairs for each predicate and a typed dictionary."""

import os
import threading
import time
from functools import partial
from pathlib import Path

import duckdb

import digest
from engines import sql
from engines.peer import Capped, Failed, Peer, Variant
from workloads import Query

READ_LINES = r"""
CREATE TEMP TABLE lines AS
SELECT s, p, rtrim(substr(line, length(s) + length(p) + 3), ' .') AS o
FROM (SELECT line, split_part(line, ' ', 1) AS s, split_part(line, ' ', 2) AS p
      FROM read_csv(?, columns = {'line': 'VARCHAR'}, delim = ?, quote = '', escape = '',
                    header = false, auto_detect = false))
"""
# `text` is the term as written out. The other columns spare a filter from parsing it.
ENCODE = r"""
CREATE TABLE terms AS
SELECT (row_number() OVER (ORDER BY text))::UINTEGER AS id, text,
    CASE WHEN prefix(text, '"') THEN json_extract_string(regexp_extract(text, '^".*"'), '$') END
        AS lexical,
    nullif(regexp_extract(text, '"@([a-zA-Z0-9-]+)$', 1), '') AS lang,
    CASE WHEN regexp_matches(text, '#(integer|decimal|double)>$')
        THEN try_cast(split_part(text, '"', 2) AS DOUBLE) END AS number
FROM (SELECT s AS text FROM lines UNION SELECT p FROM lines UNION SELECT o FROM lines)
ORDER BY id;
INSERT INTO terms (id) VALUES (0);
CREATE TEMP TABLE ids AS
SELECT DISTINCT s.id AS s, p.id AS p, o.id AS o FROM lines
JOIN terms s ON s.text = lines.s JOIN terms p ON p.text = lines.p JOIN terms o ON o.text = lines.o
ORDER BY p;
"""
TSV = r"FORMAT csv, DELIMITER '\t', QUOTE '', ESCAPE '', HEADER true, USE_TMP_FILE false"


class DuckDb(Peer):
    name = "duckdb"
    db: duckdb.DuckDBPyConnection | None = None

    def version(self) -> str:
        return duckdb.__version__

    def load(self) -> tuple[float, int, int]:
        file, started = self.home / "data.duckdb", time.perf_counter()
        with duckdb.connect(file, config={"threads": self.cores}) as db:
            db.execute(READ_LINES, [str(self.data.file), "\x01"])
            db.execute(ENCODE)
            shapes = "SELECT p, count(*), count(DISTINCT o) FROM ids GROUP BY p ORDER BY p"
            predicates = db.execute(shapes).fetchall()
            for p, _, objects in predicates:
                # Few objects, as with rdf:type, are mostly asked for by object.
                order = "o, s" if objects <= 256 else "s, o"
                rows = f"SELECT s, o FROM ids WHERE p = {p} ORDER BY {order}"
                db.execute(f"CREATE TABLE {sql.table(p)} AS {rows}")
            parts = (f"SELECT s, {p}::UINTEGER AS p, o FROM {sql.table(p)}" for p, *_ in predicates)
            db.execute(f"CREATE VIEW triples AS {' UNION ALL '.join(parts)}")
        triples = sum(count for _, count, _ in predicates)
        return time.perf_counter() - started, file.stat().st_size, triples

    def start(self) -> None:
        self.db = duckdb.connect(self.home / "data.duckdb", read_only=True)
        self.db.execute(f"SET threads = {self.cores}; SET preserve_insertion_order = false")
        self.db.execute("SET enable_progress_bar = false")

    def stop(self) -> None:
        if self.db:
            self.db.close()

    def variants(self, query: Query) -> list[Variant]:
        statements = (self._decoded(sql.expand(each, self._id_of)) for each in query.sql)
        return [
            Variant(f"SQL {n}", digest.TERMS, partial(self._run, statement))
            for n, statement in enumerate(statements, 1)
        ]

    def _id_of(self, term: str) -> int:
        assert self.db
        found = self.db.execute("SELECT id FROM terms WHERE text = ?", [term]).fetchone()
        return found[0] if found else 0

    def _decoded(self, statement: str) -> str:
        """Joins each column of ids to the dictionary, in which id 0 stands for unbound.

        Materializing keeps the optimizer from moving these joins down into the query, which makes
        it several times slower. Writing whole lines is a little faster than writing columns.
        """
        assert self.db
        cells, joins = {}, []
        for n, (name, kind, *_) in enumerate(self.db.execute(f"DESCRIBE {statement}").fetchall()):
            if kind == "UINTEGER":
                cells[name] = f"t{n}.text"
                joins.append(f'JOIN terms t{n} ON t{n}.id = coalesce(ids."{name}", 0)')
            else:
                cells[name] = f'ids."{name}"'
        if not joins:
            return statement
        line, header = ", '\t', ".join(cells.values()), "\t".join(cells)
        lines = f'SELECT concat({line}) AS "{header}" FROM ids {" ".join(joins)}'
        return f"WITH ids AS MATERIALIZED ({statement}) {lines}"

    def _run(self, statement: str, out: Path | None, cap: float) -> float:
        assert self.db
        copy = f"COPY ({statement}) TO {_quoted(out or os.devnull)} ({TSV})"
        alarm = threading.Timer(cap, self.db.interrupt)
        alarm.start()
        try:
            started = time.perf_counter()
            self.db.execute(copy)
            return time.perf_counter() - started
        except duckdb.InterruptException:
            raise Capped from None
        except duckdb.Error as error:
            raise Failed(str(error)) from None
        except RuntimeError as error:
            if "interrupted" in str(error):  # How it passes on a signal.
                raise KeyboardInterrupt from None
            raise
        finally:
            alarm.cancel()
            alarm.join()


def _quoted(path: Path | str) -> str:
    return "'" + str(path).replace("'", "''") + "'"
