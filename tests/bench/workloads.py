"""The queries, read from queries/*.toml."""

import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

GROUPS = {
    "paper": "The paper's queries, rows written",
    "count": "The paper's queries, rows counted",
    "optional": "More OPTIONAL queries, rows written",
    "everyday": "Everyday queries",
}
LARGE = ("q1", "q2", "q3")
SELECTIVE = ("q4", "q5", "q6")

PREFIXES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "ub": "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#",
    "shop": "http://example.org/shop#",
    "lv2": "http://lv2plug.in/ns/lv2core#",
    "units": "http://lv2plug.in/ns/extensions/units#",
    "ui": "http://lv2plug.in/ns/extensions/ui#",
    "pg": "http://lv2plug.in/ns/ext/port-groups#",
    "doap": "http://usefulinc.com/ns/doap#",
}


@dataclass(frozen=True)
class Query:
    group: str
    name: str
    data: str
    about: str
    body: str  # SPARQL without its prefixes.
    sql: list[str]  # Translations; see engines/sql.py.
    any_rows: bool = False  # Under LIMIT without ORDER BY only the number of rows is fixed.

    @property
    def id(self) -> str:
        return f"{self.group}/{self.name}"

    @property
    def sparql(self) -> str:
        used = (name for name in PREFIXES if re.search(rf"\b{name}:", self.body))
        return "".join(f"PREFIX {name}: <{PREFIXES[name]}>\n" for name in used) + self.body


def read() -> list[Query]:
    queries = []
    for path in sorted(Path(__file__).with_name("queries").glob("*.toml")):
        file = tomllib.loads(path.read_text(encoding="utf-8"))
        for name, entry in file["query"].items():
            entry = {"data": file.get("data"), "body": entry.pop("sparql"), **entry}
            queries.append(Query(group=file["group"], name=name, **entry))
    queries += [_counted(query) for query in queries if query.group == "paper"]
    return sorted(queries, key=lambda query: list(GROUPS).index(query.group))


def _counted(query: Query) -> Query:
    return replace(
        query,
        group="count",
        body=query.body.replace("SELECT *", "SELECT (COUNT(*) AS ?n)", 1),
        sql=[f"SELECT count(*) AS n FROM ({sql})" for sql in query.sql],
    )
