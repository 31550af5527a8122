"""The Standard Task Graph set: durations and precedences. The files state no machine count."""

import re
from typing import Any

from changeover.formats.benchmarks.tokens import Tokens

_OPENING = re.compile(r"(?:\s|#[^\n]*\n)*\d+[ \t]*\r?\n\s*0[ \t]+0[ \t]+0[ \t]*\r?\n")


def recognises(text: str) -> bool:
    return _OPENING.match(text[:4000]) is not None


def parse(text: str) -> dict[str, Any]:
    tokens = Tokens(text)
    count = tokens.number("the number of tasks", least=1)
    tokens.require_size(count, 1)
    jobs, precedences = [], []
    for task in range(count + 2):
        tokens.number(f"the number of task {task}", least=task, most=task)
        is_dummy = task in (0, count + 1)
        duration = tokens.number(f"the duration of task {task}", most=0 if is_dummy else None)
        before = tokens.numbers(
            tokens.number(f"task {task}'s predecessor count"), f"a predecessor of task {task}"
        )
        if not is_dummy:
            jobs.append({"id": str(task), "duration": duration})
            precedences += [{"before": str(other), "after": str(task)} for other in before if other]
    tokens.finish()
    return {"jobs": jobs, "precedences": precedences}
