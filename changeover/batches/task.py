"""One run of a batch: what identifies it, and what is saved of it."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from changeover.problem.errors import InputError
from changeover.runtime.execution import DEFAULT_TIME_LIMIT

# The outcome of a run as plain JSON data, in the user's unit.
Outcome = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Input:
    """An instance file. Its content is loaded only when a run is sent out, so memory stays flat."""

    name: str
    sha256: str | None  # None if the file cannot be read
    load: Callable[[], bytes]
    machines: int | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)  # the other options of `read`
    attached: Mapping[str, bytes] = field(default_factory=dict)  # the files that they name


@dataclass(frozen=True, slots=True)
class Task:
    """A call of `action`, which is solve or dominance, on one instance."""

    input: Input
    action: str
    arguments: dict[str, Any]
    method_sha256: str | None = None  # of the user's own functions
    copies: Mapping[str, bytes] = field(default_factory=dict)  # those functions that the arguments only name
    label: str | None = None  # of its rows; no part of what the run is

    @property
    def method(self) -> str:
        """A method of `solve`, or dominance."""
        return str(self.arguments.get("method", self.action))

    @property
    def identity(self) -> dict[str, Any]:
        """A saved run stands in for this task if all of this is equal. Saved folders depend on it."""
        machines = {} if self.input.machines is None else {"machines": self.input.machines}
        return {
            "instance": self.input.name,
            "sha256": self.input.sha256,
            "reading": {**self.input.reading, **machines},
            "action": self.action,
            "arguments": self.arguments,
        } | ({"method_sha256": self.method_sha256} if self.method_sha256 else {})

    @property
    def file_name(self) -> str:
        """Readable words, then a digest that keeps apart the names that the words confuse."""
        digest = content_hash(json.dumps(self.identity, sort_keys=True).encode())[:16]
        stem = _words(self.input.name) or "instance"
        return f"{stem}_{_words(self.method)}_{digest}.json"


def _words(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name)[-60:].strip("-")


def finite_limit(time_limit: float | None) -> float:
    """The limit as a run's identity states it: 5 and 5.0 are one, and so are the default and its value."""
    if time_limit == math.inf:
        raise InputError("the time limit of a run in a batch must be finite")
    return float(DEFAULT_TIME_LIMIT if time_limit is None else time_limit)


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def failure(cause: str) -> Outcome:
    return {"status": "error", "error": cause}
