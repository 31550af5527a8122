"""The lines of numbers in a benchmark file whose layout goes by lines. Errors name the line."""

import re
from typing import NamedTuple

from changeover.problem.errors import InputError
from changeover.problem.limits import size_problem

NUMBERS = re.compile(r"[ \t]*\d{1,18}(?:[ \t]+\d{1,18}(?:\.\d+)?)*[ \t]*")


class Line(NamedTuple):
    place: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.place}: {cause}")

    def numbers(self, what: str, count: int | None = None) -> list[int]:
        if count is not None and len(self.words) != count:
            raise self.error(f"expected {count} numbers for {what}, not {len(self.words)}")
        if bad := next((word for word in self.words if not re.fullmatch(r"[0-9]{1,18}", word)), None):
            raise self.error(f"'{bad:.30}' in {what} is no whole number of 0 or more")
        return list(map(int, self.words))

    def size(self) -> tuple[int, int]:
        """The jobs and machines that a header begins with."""
        jobs, machines = self._replace(words=self.words[:2]).numbers("the jobs and machines", 2)
        if problem := size_problem(jobs, machines) if jobs and machines else "there is no job or no machine":
            raise self.error(problem)
        return jobs, machines


def lines_of(text: str) -> list[Line]:
    """Without comments, and without captions: lines that do not begin with a number."""
    lines = (Line(place, line.partition("#")[0].split()) for place, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line.words and re.match(r"-?\d", line.words[0])]


def body(lines: list[Line], count: int, what: str) -> list[Line]:
    """The lines below the header, of which there must be `count`."""
    if len(lines) <= count:
        raise lines[-1].error(f"the file is cut off: it has {len(lines) - 1} of {count} {what}")
    if len(lines) > count + 1:
        raise lines[count + 1].error(f"this is more than the {count} {what} that the header states")
    return lines[1:]
