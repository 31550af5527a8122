"""Vallada and Ruiz's files: unrelated machines, each with a setup matrix of its own."""

import re
from typing import Any

from changeover.formats.benchmarks.tokens import Tokens

_OPENING = re.compile(r"\s*\d+[ \t]+(\d+)[ \t]+\d+[ \t]*\r?\n\s*\1[ \t]*\r?\n")


def recognises(text: str) -> bool:
    return _OPENING.match(text[:4000]) is not None


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    count, machines = (
        tokens.number("the number of jobs", least=1),
        tokens.number("the number of machines", least=1),
    )
    tokens.require_size(count, machines)
    tokens.numbers(2, "the rest of the header")
    jobs = []
    for job in range(1, count + 1):
        durations = {}
        for machine in range(machines):
            tokens.number(f"a machine number of job {job}", least=machine, most=machine)
            durations[f"M{machine + 1}"] = tokens.number(f"a duration of job {job}")
        jobs.append({"id": str(job), "duration": durations})
    tokens.expect("SSD")
    setups = {}
    for machine in range(machines):
        tokens.expect(f"M{machine}")
        setups[f"M{machine + 1}"] = [tokens.numbers(count, f"a setup of M{machine}") for _ in range(count)]
    tokens.finish()
    return {"machines": machines, "jobs": jobs, "setups": setups}
