"""The fast path of a large matrix: its rows as lists, filled without a look at each cell."""

from collections.abc import Iterator, MutableMapping
from operator import itemgetter

from changeover.formats.tables.cells.grid import Value
from changeover.formats.tables.cells.times import Amount, Series


class MatrixRow(MutableMapping[str, Amount]):
    """The times from one label. All rows share `places`, which says where in `amounts` a target is."""

    def __init__(self, places: dict[str, int], amounts: list[Amount | None]) -> None:
        self._places, self.amounts = places, amounts

    def __getitem__(self, target: str) -> Amount:
        if (amount := self.amounts[self._places[target]]) is None:
            raise KeyError(target)
        return amount

    def __setitem__(self, target: str, amount: Amount) -> None:
        self.amounts[self._places[target]] = amount

    def __delitem__(self, target: str) -> None:
        self.amounts[self._places[target]] = None

    def __iter__(self) -> Iterator[str]:
        return (target for target, amount in zip(self._places, self.amounts, strict=True) if amount)

    def __len__(self) -> int:
        return len(self.amounts) - self.amounts.count(None)

    def __bool__(self) -> bool:
        return any(self.amounts)


class MatrixRows:
    """Reads the rows of a matrix. `fits` says that it has no two columns for one target."""

    def __init__(self, columns: list[tuple[int, str]], index: list[str], series: Series) -> None:
        self._columns = {target: column for column, target in columns}
        self.fits = len(index) > 1 and len(self._columns) == len(columns)
        self._index, self._places = index, {target: at for at, target in enumerate(index)}
        self._wildcards = [own for own in columns if own[1] not in self._places]
        # Rows are padded, so that the last value is empty.
        self._padding: list[Value] = [""] * (max(self._columns.values(), default=0) + 1)
        self._pick = itemgetter(*[self._columns.get(target, -1) for target in index] or [-1])
        self._series = series
        self._numbers: dict[Value, Amount] = {}

    def read(self, values: list[Value], is_typed: bool) -> tuple[MatrixRow, list[tuple[int, str]]]:
        """The row with the numbers that were seen before, and the columns and targets that are left."""
        own = self._pick([*values, *self._padding[len(values) :], ""])
        if is_typed and bool in set(map(type, own)):
            # True equals 1, but is no time.
            own = [str(value) if isinstance(value, bool) else value for value in own]
        amounts = list(map(self._numbers.get, own))
        gaps = [] if all(amounts) else [at for at, found in enumerate(amounts) if not found and own[at] != ""]
        self._numbers |= {own[at]: amount for at in gaps if (amount := self._series.known(own[at]))}
        left = sorted((self._columns[self._index[at]], self._index[at]) for at in gaps)
        return MatrixRow(self._places, amounts), left + self._wildcards
