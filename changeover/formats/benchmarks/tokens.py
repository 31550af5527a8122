"""A cursor over the words of a benchmark file, whose errors name the line."""

import re
from functools import lru_cache

from changeover.problem.errors import InputError
from changeover.problem.limits import size_problem

_WORD = re.compile(r"#[^\n]*|[^\s#]+")
_FEWEST_FOR_ONE_MATCH = 8


@lru_cache(maxsize=256)
def _row_of(count: int) -> re.Pattern[str]:
    return re.compile(rf"(?:\s*+-?[0-9]{{1,18}}+(?!\S)){{{min(count, 2**30)}}}+")


class Tokens:
    def __init__(self, text: str, start: int = 0) -> None:
        self._text, self._position = text, start
        self._end = start

    def error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"line {line}: {cause}")

    def next(self) -> str | None:
        while match := _WORD.search(self._text, self._end):
            self._end = match.end()
            if match[0][0] != "#":
                self._position = match.start()
                return match[0]
        return None

    def word(self, what: str) -> str:
        word = self.next()
        if word is None:
            raise self.error(f"the file is cut off: it ends where {what} should follow")
        return word

    def expect(self, phrase: str) -> None:
        for wanted in phrase.split():
            if (word := self.word(f"'{phrase}'")).casefold() != wanted.casefold():
                raise self.error(f"expected '{phrase}', not '{word[:30]}'")

    def number(self, what: str, least: int = 0, most: int | None = None) -> int:
        word = self.word(what)
        try:
            value = int(word)
        except ValueError:
            if word.upper() in ("EOF", "END"):
                raise self.error(f"the file is cut off: '{word}' stands where {what} should follow") from None
            raise self.error(f"{what} must be a whole number, not '{word[:30]}'") from None
        if value < least:
            raise self.error(f"{what} is {value}; it must be {least} or more")
        if most is not None and value > most:
            raise self.error(f"{what} is {value}; it must be {most} or less")
        return value

    def numbers(self, count: int, what: str, least: int = 0) -> list[int]:
        """One match takes a whole row. Anything unusual goes word by word, which finds its line."""
        if count >= _FEWEST_FOR_ONE_MATCH and (match := _row_of(count).match(self._text, self._end)):
            values = list(map(int, match[0].split()))
            if min(values) >= least:
                self._position = self._end = match.end()
                return values
        return [self.number(what, least) for _ in range(count)]

    def require_size(self, jobs: int, machines: int) -> None:
        if problem := size_problem(jobs, machines):
            raise self.error(problem)

    def finish(self, *closers: str) -> None:
        """Require that nothing but `closers` follows."""
        while (word := self.next()) is not None:
            if word.upper() not in closers:
                raise self.error(f"'{word[:30]}' is more data than the stated size allows")
