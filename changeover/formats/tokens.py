"""A cursor over the words of a benchmark file, whose errors name the line."""

import re

from changeover.problem.errors import InputError
from changeover.problem.limits import size_problem

_WORD = re.compile(r"#[^\n]*|[^\s#]+")


class Tokens:
    def __init__(self, text: str, start: int = 0) -> None:
        self._text, self._position = text, start
        self._words = (match for match in _WORD.finditer(text, start) if match[0][0] != "#")

    def error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"line {line}: {cause}")

    def next(self) -> str | None:
        match = next(self._words, None)
        if match is None:
            return None
        self._position = match.start()
        return match[0]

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
        return [self.number(what, least) for _ in range(count)]

    def require_size(self, jobs: int, machines: int) -> None:
        if problem := size_problem(jobs, machines):
            raise self.error(problem)

    def finish(self, *closers: str) -> None:
        """Require that nothing but `closers` follows."""
        while (word := self.next()) is not None:
            if word.upper() not in closers:
                raise self.error(f"'{word[:30]}' is more data than the stated size allows")
