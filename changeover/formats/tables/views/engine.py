"""Runs views on DuckDB, as a program of its own, which can be ended whatever a query does.

It takes a pickled request on standard input, and writes pickled messages: ("begins", view),
("gives", view, tables read, texts, headings, rows), and ("fails", view, line or None, cause).
It imports nothing of Changeover, so that it starts quickly.
"""

import json
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

# Between the cells of a column, which travels as one text.
SEPARATOR = "\x1f"
MOST_ROWS, MOST_CELLS, MOST_MEGABYTES = 1_000_000, 20_000_000, 1000

_SETTINGS = {
    "enable_external_access": "false",
    "autoinstall_known_extensions": "false",
    "autoload_known_extensions": "false",
    "memory_limit": f"{MOST_MEGABYTES}MB",
    "temp_directory": "",
    # One thread gives the rows in the same order each time.
    "threads": "1",
}
_TABLE_FUNCTIONS = frozenset({"range", "generate_series", "unnest"})
_FORBIDDEN_FUNCTIONS = frozenset({"current_setting", "getenv", "getvariable", "write_log"})
_ONLY_SHEETS = "a view reads sheets and other views, and no file, address, extension or setting"


class _Refusal(Exception):
    """Its arguments are the cause, and a text on the line that has it."""


class _Query:
    def __init__(self, connection: Any, sql: str) -> None:
        import duckdb

        statements = connection.extract_statements(sql)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            pivot = "; list the values of a PIVOT after IN" * bool(re.search(r"(?i)\bpivot\b", sql))
            several = f", and this is {len(statements)} statements" * (len(statements) != 1 and not pivot)
            raise _Refusal(f"a view is one SELECT{several}{pivot}", ";" if several else sql.strip()[:6])
        tree = json.loads(connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [sql]).fetchone()[0])
        if tree.get("error"):
            raise _Refusal("a view is one SELECT", sql.strip()[:6])
        self.tables: dict[str, str] = {}
        self.texts: set[str] = set()
        self._walk(tree, frozenset())
        code = bytearray(sql.encode())
        for at, kind in duckdb.tokenize(sql):
            if kind == duckdb.token_type.operator and code[at : at + 1] == b";":
                code[at : at + 1] = b" "
        self.sql = code.decode()

    def _walk(self, node: Any, own_names: frozenset[str]) -> None:
        """`own_names` are those that a WITH has given by here."""
        if isinstance(node, list):
            for child in node:
                self._walk(child, own_names)
        if not isinstance(node, dict):
            return
        for entry in (node.get("cte_map") or {}).get("map", []):
            self._walk(entry["value"], own_names)
            own_names |= {entry["key"].casefold()}
        kind = node.get("type")
        if kind == "RECURSIVE_CTE_NODE":
            own_names |= {node["cte_name"].casefold()}
        if kind == "SHOW_REF" or (
            kind == "BASE_TABLE" and (node.get("schema_name") or node.get("catalog_name"))
        ):
            raise _Refusal(_ONLY_SHEETS, node.get("table_name", ""))
        if kind == "BASE_TABLE" and node["table_name"].casefold() not in own_names:
            self.tables[node["table_name"].casefold()] = node["table_name"]
        function = node["function"].get("function_name", "") if kind == "TABLE_FUNCTION" else None
        if function is not None and function.casefold() not in _TABLE_FUNCTIONS:
            raise _Refusal(f"{function}() is not allowed: {_ONLY_SHEETS}", function)
        if (called := str(node.get("function_name")).casefold()) in _FORBIDDEN_FUNCTIONS:
            raise _Refusal(f"{called}() is not allowed: {_ONLY_SHEETS}", called)
        self.texts.update(own for name in ("value", "text") if isinstance(own := node.get(name), str))
        self._walk([child for name, child in node.items() if name != "cte_map"], own_names)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _load(connection: Any, name: str, count: int, columns: list[tuple[str, str, str]]) -> None:
    parts = ", ".join(
        f"CAST(nullif(unnest(string_split(?, chr(31))), '') AS {kind}) AS {_quoted(heading)}"
        for heading, kind, _ in columns
    )
    connection.execute(
        f"CREATE TABLE {_quoted(name)} AS SELECT {parts} LIMIT {count}", [own[2] for own in columns]
    )


def _run(request: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    import duckdb

    connection = duckdb.connect(config=dict(_SETTINGS))
    connection.execute("SET lock_configuration = true")
    views: dict[str, str] = request["views"]
    sheets, by_key = dict(request["tables"]), {name.casefold(): name for name in views}
    queries, name = {}, ""
    try:
        for name, sql in views.items():
            yield "begins", name
            queries[name] = _Query(connection, sql)
        others = {own for query in queries.values() for own in query.tables} - {*sheets, *by_key}
        alone = request["alone"]
        # A single file has another name each week, so any one name will do for it.
        if alone is not None and alone not in {own for query in queries.values() for own in query.tables}:
            own_names = {
                name.casefold() for name, query in queries.items() if name.casefold() in query.tables
            }
            if len(names := others | own_names) == 1 and not re.search(r"[./\\:]", min(names)):
                sheets[min(names)] = sheets[alone]
        for name, query in queries.items():  # noqa: B007
            for own in (own for own in query.tables if own not in sheets and own not in by_key):
                known = ", ".join(map(_quoted, request["names"]))
                raise _Refusal(
                    f"there is no sheet '{query.tables[own]}', and {_ONLY_SHEETS}. The sheets are {known}",
                    own,
                )
        needs = {
            name: [by_key[own] for own in query.tables if own not in sheets]
            for name, query in queries.items()
        }
        for own in {own for query in queries.values() for own in query.tables if own in sheets}:
            _load(connection, own, *sheets[own])
        for number, name in enumerate(TopologicalSorter(needs).static_order()):
            yield "begins", name
            query, table = queries[name], _quoted(f"view {number}" if name.casefold() in sheets else name)
            connection.execute(f"CREATE TABLE {table} AS SELECT * FROM ({query.sql}\n) LIMIT {MOST_ROWS + 1}")
            headings = [own[0] for own in connection.execute(f"FROM {table} LIMIT 0").description]
            count = connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0]
            if count > MOST_ROWS or count * len(headings) > MOST_CELLS:
                raise _Refusal(
                    f"it gives more than the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells", ""
                )
            read = [
                alone if alone is not None and sheets.get(own) is sheets[alone] else own
                for own in query.tables
            ]
            yield "gives", name, read, query.texts, headings, connection.execute(f"FROM {table}").fetchall()
    except CycleError as error:
        yield (
            "fails",
            error.args[1][0],
            None,
            "the views read each other in a circle: " + " -> ".join(error.args[1]),
        )
    except _Refusal as error:
        cause, text = error.args
        at = views[name].casefold().find(text.casefold()) if text else -1
        yield "fails", name, views[name][:at].count("\n") + 1 if at >= 0 else None, cause
    except (duckdb.OutOfMemoryException, MemoryError):
        yield "fails", name, None, f"it needs more than the limit of {MOST_MEGABYTES:,} MB of memory"
    except (duckdb.Error, RecursionError) as error:
        cause, _, place = str(error).partition("\nLINE ")
        line = re.match(r"\d+", place)
        yield "fails", name, line and int(line[0]), " ".join(cause.split())[:600]


def _limit(seconds: int) -> None:
    """Where the system can. Elsewhere the parent's clock and DuckDB's own count of memory remain."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
        resource.setrlimit(resource.RLIMIT_DATA, (3 * MOST_MEGABYTES * 10**6,) * 2)


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    sys.path[:] = given["path"]
    # DuckDB would import these to look for frames, which takes longer than most views do.
    sys.modules.update(dict.fromkeys(("pandas", "numpy", "pyarrow", "polars")))  # type: ignore[arg-type]
    _limit(given["seconds"])
    for message in _run(given):
        sys.stdout.buffer.write(pickle.dumps(message))
        sys.stdout.buffer.flush()
