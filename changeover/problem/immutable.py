"""Lists and dictionaries that cannot be changed, and otherwise read and compare as plain ones do."""

from copy import deepcopy
from typing import Any, NoReturn


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("an instance cannot be changed; `instance.replace(field=value)` gives a changed copy")


class FrozenList(list):
    """Its copies and slices are plain lists, so that they can be edited and handed to `replace`."""

    __slots__ = ()
    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse

    def __reduce__(self) -> tuple[type, tuple[list]]:
        return FrozenList, (list(self),)

    def __copy__(self) -> list:
        return list(self)

    def __deepcopy__(self, memo: dict) -> list:
        return deepcopy(list(self), memo)


class FrozenDict(dict):
    __slots__ = ()
    update = setdefault = pop = popitem = clear = _refuse
    __setitem__ = __delitem__ = __ior__ = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict]]:
        return FrozenDict, (dict(self),)

    def __copy__(self) -> dict:
        return dict(self)

    def __deepcopy__(self, memo: dict) -> dict:
        return deepcopy(dict(self), memo)


_CHANGEABLE = {list, dict}
_NOTHING = FrozenDict()


def frozen(value: Any) -> Any:
    """The value with its lists and dictionaries frozen, at any depth."""
    if type(value) is list:
        is_flat = _CHANGEABLE.isdisjoint(map(type, value))
        return FrozenList(value if is_flat else map(frozen, value))
    if type(value) is dict:
        if _CHANGEABLE.isdisjoint(map(type, value.values())):
            return FrozenDict(value) if value else _NOTHING
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return value
