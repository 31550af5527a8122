"""The board's SQLite file. Every change is one transaction, and is on the disk when that ends."""

import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from changeover.board.state import State, Step
from changeover.problem.errors import InputError
from changeover.problem.result import Result

VERSION = 1
_APPLICATION = int.from_bytes(b"CHOV")
_MOST_STEPS = 200
_SCHEMA = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE files (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
    "CREATE TABLE scenarios (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, position INTEGER)",
    "CREATE TABLE steps (scenario INTEGER, position INTEGER, state TEXT NOT NULL, plan BLOB, earlier BLOB,"
    " PRIMARY KEY (scenario, position))",
    "CREATE TABLE trials (problem TEXT, seed INTEGER, figures TEXT NOT NULL, PRIMARY KEY (problem, seed))",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)


class Scenario(NamedTuple):
    """`position` is the step on show. Undo and redo only move it."""

    id: int
    name: str
    position: int


class Store:
    """Any thread may use it, but only one at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = FileLock(path.with_name(f"{path.name}.lock"), thread_local=False)
        try:
            self._lock.acquire(timeout=0)
            self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self._prepare()
        except Timeout:
            raise InputError(f"{path}: another board has it open; use that one, or give --store") from None
        except (OSError, sqlite3.Error, InputError) as error:
            self._lock.release()
            raise InputError(f"{path}: cannot be used as a board: {error}") from None

    def _prepare(self) -> None:
        self._db.execute("PRAGMA synchronous = FULL")
        application, version = (self._one(f"PRAGMA {name}") for name in ("application_id", "user_version"))
        is_new = not application and not self._one("SELECT count(*) FROM sqlite_master")
        if not is_new and application != _APPLICATION:
            raise InputError("it is the database of another program")
        if version > VERSION:
            raise InputError(f"version {version} needs a newer release; this one reads {VERSION}")
        with self.transaction():
            for statement in _SCHEMA if is_new else ():
                self._db.execute(statement)
            self._db.execute(
                "DELETE FROM files WHERE NOT EXISTS (SELECT 1 FROM steps WHERE instr(state, digest))"
                " AND NOT EXISTS (SELECT 1 FROM settings WHERE instr(value, digest))"
            )

    def close(self) -> None:
        self._db.close()
        self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        try:
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.OperationalError as error:
            raise InputError(
                f"The change could not be saved in {self.path}, and was not made: {error}"
            ) from None

    def _one(self, query: str, *values: Any) -> Any:
        row = self._db.execute(query, values).fetchone()
        return row and row[0]

    def get(self, name: str, default: Any = None) -> Any:
        text = self._one("SELECT value FROM settings WHERE name = ?", name)
        return default if text is None else json.loads(text)

    def set(self, name: str, value: Any) -> None:
        self._db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def add_file(self, content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        self._db.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", (digest, content))
        return digest

    def file(self, digest: str) -> bytes:
        return self._one("SELECT content FROM files WHERE digest = ?", digest)

    def scenarios(self) -> list[Scenario]:
        return [Scenario(*row) for row in self._db.execute("SELECT * FROM scenarios ORDER BY id")]

    def add_scenario(self, name: str, step: Step) -> int:
        number = self._db.execute("INSERT INTO scenarios VALUES (NULL, ?, 0)", (name,)).lastrowid or 0
        self.put(Scenario(number, name, 0), step)
        return number

    def update(self, scenario: Scenario) -> None:
        self._db.execute(
            "UPDATE scenarios SET name = ?, position = ? WHERE id = ?", (*scenario[1:], scenario.id)
        )

    def remove(self, scenario: Scenario) -> None:
        self._db.execute("DELETE FROM scenarios WHERE id = ?", (scenario.id,))
        self._db.execute("DELETE FROM steps WHERE scenario = ?", (scenario.id,))

    def put(self, scenario: Scenario, step: Step) -> None:
        """Make it the last step of the scenario, at its position. The oldest are forgotten."""
        number, _, position = scenario
        self._db.execute(
            "DELETE FROM steps WHERE scenario = ? AND position NOT BETWEEN ? AND ?",
            (number, position - _MOST_STEPS, position - 1),
        )
        plans = (
            plan and zlib.compress(plan.model_dump_json().encode(), 1) for plan in (step.plan, step.earlier)
        )
        self._db.execute(
            "INSERT INTO steps VALUES (?, ?, ?, ?, ?)",
            (number, position, step.state.model_dump_json(), *plans),
        )
        self.update(scenario)

    def step(self, scenario: Scenario) -> Step:
        query = "SELECT state, plan, earlier FROM steps WHERE scenario = ? AND position = ?"
        state, *plans = self._db.execute(query, (scenario.id, scenario.position)).fetchone()
        results = (plan and Result.model_validate_json(zlib.decompress(plan)) for plan in plans)
        return Step(State.model_validate_json(state), *results)

    def label(self, scenario: Scenario, offset: int) -> str | None:
        """Of the step that many after the one on show, if there is one."""
        query = "SELECT state FROM steps WHERE scenario = ? AND position = ?"
        state = self._one(query, scenario.id, scenario.position + offset)
        return state and json.loads(state)["label"]

    def add_trial(self, problem: str, seed: int, figures: dict[str, float]) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO trials VALUES (?, ?, ?)", (problem, seed, json.dumps(figures))
        )

    def trials(self, problem: str) -> dict[int, dict[str, float]]:
        rows = self._db.execute("SELECT seed, figures FROM trials WHERE problem = ?", (problem,))
        return {seed: json.loads(figures) for seed, figures in rows}
