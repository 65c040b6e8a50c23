"""Expands the one shorthand in the SQL translations: a basic graph pattern in braces.

`{?s ub:advisor ?p . ?p a ub:Lecturer}` becomes a subquery that joins the predicates' tables, with
an id column named for each variable. Constants become ids here, before the clock starts.
"""

import re
from collections.abc import Callable

from workloads import PREFIXES


def table(predicate_id: int) -> str:
    return f"p{predicate_id}"


def expand(sql: str, id_of: Callable[[str], int]) -> str:
    return re.sub(r"\{([^}]*)\}", lambda braces: _subquery(braces[1], id_of), sql)


def _subquery(patterns: str, id_of: Callable[[str], int]) -> str:
    columns: dict[str, str] = {}
    tables, conditions = [], []
    for n, pattern in enumerate(re.split(r"\s\.\s", patterns)):
        terms = dict(zip("spo", pattern.split(), strict=True))
        if terms["p"].startswith("?"):
            tables.append(f"triples t{n}")
        else:
            tables.append(f"{table(id_of(_written_out(terms.pop('p'))))} t{n}")
        for position, term in terms.items():
            column = f"t{n}.{position}"
            if not term.startswith("?"):
                conditions.append(f"{column} = {id_of(_written_out(term))}")
            elif columns.setdefault(term[1:], column) != column:
                conditions.append(f"{column} = {columns[term[1:]]}")
    selected = ", ".join(f'{column} AS "{name}"' for name, column in columns.items())
    return f"(SELECT {selected} FROM {', '.join(tables)} WHERE {' AND '.join(conditions) or True})"


def _written_out(term: str) -> str:
    if term[0] in '<"':
        return term
    prefix, _, name = ("rdf:type" if term == "a" else term).partition(":")
    return f"<{PREFIXES[prefix]}{name}>"
