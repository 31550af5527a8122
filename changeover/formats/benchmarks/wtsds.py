"""Cicirello's files: weighted tardiness on one machine with setups. Jobs keep their numbers, from 0."""

import re
from typing import Any

from changeover.formats.benchmarks.tokens import Tokens
from changeover.problem.errors import InputError

_SIZE = re.compile(r"^[ \t]*Problem Size:", re.MULTILINE | re.I)
_BODY = re.compile(r"^[ \t]*Process Times:", re.MULTILINE | re.I)


def recognises(text: str) -> bool:
    return _SIZE.search(text[:4000]) is not None


def parse(text: str) -> dict[str, Any]:
    size, body = _SIZE.search(text), _BODY.search(text)
    if size is None or body is None:
        raise InputError("the file is cut off: it has no section 'Process Times:'")
    header, tokens = Tokens(text, size.end()), Tokens(text, body.end())
    count = header.number("the problem size", least=1)
    header.require_size(count, 1)
    durations = tokens.numbers(count, "a process time")
    tokens.expect("Weights:")
    weights = tokens.numbers(count, "a weight")
    tokens.expect("Duedates:")
    dues = tokens.numbers(count, "a due date")
    tokens.expect("Setup Times:")
    setups: dict[tuple[int, int], int] = {}
    for _ in range(count * count):
        pair = (
            tokens.number("a setup's first job", -1, count - 1),
            tokens.number("a setup's second job", 0, count - 1),
        )
        if pair in setups or pair[0] == pair[1]:
            raise tokens.error(f"the setup from {pair[0]} to {pair[1]} is repeated, or from a job to itself")
        setups[pair] = tokens.number("a setup time")
    tokens.expect("End Problem Specification")
    initial, *matrix = [
        [setups.get((before, after), 0) for after in range(count)] for before in range(-1, count)
    ]
    jobs = [
        {"id": str(job), "duration": durations[job], "weight": weights[job], "due": dues[job]}
        for job in range(count)
    ]
    return {
        "machines": 1,
        "jobs": jobs,
        "setups": matrix,
        "initial_setups": initial,
        "objective": "weighted_tardiness",
    }
