"""A user's functions: loading them by address, and calling them so that a fault has a name and a place."""

import ctypes
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from importlib import import_module
from itertools import chain, count
from typing import Any, NamedTuple

from changeover.problem.errors import InputError, require_choice
from changeover.runtime.variants import variant_name

# However short the time limit, a call does not count as hanging before this many seconds.
_LEAST_PATIENCE = 2.0
_MOST_JOBS_SHOWN = 40


class UserFunction(NamedTuple):
    kind: str  # method, rule, decoder or priority
    name: str
    function: Callable[..., Any]

    def __str__(self) -> str:
        return f"{self.kind} '{self.name}'"

    def declared(self, attribute: str, known: Collection[str]) -> frozenset[str]:
        """The `rules` or `objectives` that it honours: all known ones, unless that attribute narrows them."""
        inner = self.function.func if isinstance(self.function, partial) else None
        words = frozenset(getattr(self.function, attribute, getattr(inner, attribute, known)))
        for word in sorted(words):
            require_choice(f"name in {self.name}.{attribute}", word, sorted(known))
        return words


def load(kind: str, given: Any, shipped: Mapping[str, Callable[..., Any]] | None = None) -> UserFunction:
    """From a function, `module:name` of one, or a name in `shipped`."""
    if callable(given):
        return UserFunction(kind, name_of(given), given)
    if not isinstance(given, str):
        raise InputError(f"a {kind} is a name or a function, not a {type(given).__name__}")
    if shipped is not None and ":" not in given:
        require_choice(kind, given, shipped)
        return UserFunction(kind, given, shipped[given])
    return UserFunction(kind, given, _imported(kind, given))


def name_of(function: Any) -> str:
    if isinstance(function, str):
        return function
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        plain = {
            key: value for key, value in function.keywords.items() if isinstance(value, str | int | float)
        }
        return variant_name(name_of(function.func), plain)
    return str(getattr(function, "__name__", type(function).__name__))


def unused_name(name: str, taken: Collection[str]) -> str:
    """Functions that share a name, as lambdas do, are numbered."""
    numbered = (f"{name} ({number})" for number in count(len(taken) + 1))
    return next(each for each in chain([name], numbered) if each not in taken)


def _imported(kind: str, address: str) -> Callable[..., Any]:
    module, _, name = address.partition(":")
    # The `changeover` script, unlike `python`, does not look in the current folder.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        found: Any = import_module(module.removesuffix(".py").replace("/", "."))
        for part in name.split("."):
            found = getattr(found, part)
    except (Exception, SystemExit) as error:  # Importing runs the user's code.
        raise InputError(f"{kind} '{address}' cannot be loaded: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise InputError(f"{kind} '{address}' is no function")
    return found


def list_text(ids: Sequence[str]) -> str:
    """A list as `--order` takes it."""
    more = f",... ({len(ids):,} jobs)" if len(ids) > _MOST_JOBS_SHOWN else ""
    return f"the list {','.join(ids[:_MOST_JOBS_SHOWN])}{more}"


class _Abandoned(BaseException):
    """Ends a call that nobody waits for any more."""


class Watchdog:
    """Calls users' functions, one at a time. A call that lasts longer than the time limit hangs.

    Each call comes with `where`, which describes the job or the list, and is only asked after a fault.
    """

    def __init__(self, time_limit: float) -> None:
        self._patience = max(time_limit, _LEAST_PATIENCE)
        self._call: tuple[UserFunction, Callable[[], str], float] | None = None
        self._is_abandoned = False

    def call(self, own: UserFunction, where: Callable[[], str], *arguments: Any) -> Any:
        if self._is_abandoned:
            raise _Abandoned
        self._call = own, where, time.perf_counter()
        try:
            return own.function(*arguments)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            line = f" ({os.path.basename(frames[0].filename)}, line {frames[0].lineno})" if frames else ""
            raise InputError(f"{own} failed on {where()}: {type(error).__name__}: {error}{line}") from error
        finally:
            self._call = None

    def run(self, work: Callable[[], None], stopped: Callable[[], bool] = lambda: False) -> None:
        """Do work that makes calls, on a thread that can be left behind if one hangs, or on a stop."""
        errors: list[BaseException] = []
        finished = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                errors.append(error)
            finally:
                finished.set()

        thread = threading.Thread(target=guarded, name="changeover", daemon=True)
        thread.start()
        try:
            while not finished.wait(0.05) and not stopped():
                if (call := self._call) is not None and time.perf_counter() - call[2] > self._patience:
                    raise InputError(
                        f"{call[0]} did not return within {self._patience:.3g} s on {call[1]()}; "
                        "if it is only slow, raise the time limit"
                    )
        finally:
            if not finished.is_set():
                self._abandon(thread)
        if errors and not isinstance(errors[0], _Abandoned):
            raise errors[0]

    def _abandon(self, thread: threading.Thread) -> None:
        """An endless loop would otherwise keep a core, and the interpreter, busy for good."""
        self._is_abandoned = True
        if self._call is not None and thread.ident is not None:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident), ctypes.py_object(_Abandoned)
            )
