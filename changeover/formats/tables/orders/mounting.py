"""Which tools sit in the machine from the start of a changeover, and where they are at time 0."""

from typing import Any

from changeover.formats.tables.cells.grid import Cell, Findings, fold
from changeover.formats.tables.cells.names import Names, items
from changeover.formats.tables.choices import column_option
from changeover.formats.tables.declarations.vocabulary import CREW, MOUNTED, spaced
from changeover.formats.tables.orders.machines import Machines
from changeover.formats.tables.orders.needs import Needs
from changeover.formats.tables.orders.records import labels_in
from changeover.formats.tables.orders.resources import Resources


def mount(
    fields: dict[str, dict[str, Any]],
    resources: Resources,
    needs: Needs,
    machines: Machines,
    mounts_all: bool,
    findings: Findings,
) -> None:
    """Add to the resources' fields what columns and the setting say."""
    names = Names("tool", fields)
    places: dict[str, list[str]] = {
        name: findings.attempt(entry.cell, machines.several) or []
        for name, entry in resources.entries("mounted on").items()
    }
    current = {name: cell for name, cell in machines.cells("current tool").items() if not cell.is_nothing}
    for machine, cell in current.items():
        findings.attempt(cell, Cell.name)
        for name in filter(None, [names.find_in(cell), *map(names.find, items(cell))]):
            places[name] = list(dict.fromkeys([*places.get(name, []), machine]))
    flags = {
        name: findings.attempt(own.cell, Cell.flag) for name, own in resources.entries("mounted").items()
    }
    mounted = {name for name, own in places.items() if own} | {name for name, flag in flags.items() if flag}
    for label, named in needs.named.items():
        tools = {own for name in named for own in resources.members(name) if not CREW.search(own.casefold())}
        is_said = label.table.columns.get("mounted tool") == label.column
        is_mould = MOUNTED.search(spaced(label.heading.text)) is not None
        # Where some moulds are said to be in a machine now, the others will be when their turn comes.
        if is_said or mounts_all or ((current or places) and is_mould and not flags):
            mounted |= {name for name in tools if flags.get(name) is not False}
        elif is_mould and tools - mounted - flags.keys():
            findings.warn(
                label.table.sheet,
                f"a tool under '{label.heading.text}' is held while its job runs, and not during "
                "the changeover "
                f"before it; {column_option('mounted tool', label.heading.text)} changes that",
            )
    for machine, cell in machines.cells("current product").items():
        tool = None if machine in current or cell.is_nothing else _tool_of(cell, needs, names)
        if tool in mounted and tool and machine not in places.setdefault(tool, []):
            if len(places[tool]) < (fields[tool].get("capacity") or 1):
                places[tool].append(machine)
            else:
                findings.warn(cell, f"every '{tool}' is in another machine, so {machine} begins without one")
    for name in mounted:
        fields[name] |= {"mounted": True, "mounted_on": places.get(name, [])}


def _tool_of(current: Cell, needs: Needs, names: Names) -> str | None:
    """The one tool that all rows of a product or a family name."""
    for tools in needs.lists:
        table = tools.table
        rows = range(table.header + 1, len(table.sheet.rows))
        for label in labels_in([table], "product"):
            own = [
                row for row in rows if fold(table.sheet.cell(row, label.column).text) == fold(current.text)
            ]
            found = {names.find_in(table.sheet.cell(row, tools.column)) for row in own}
            if len(found) == 1 and None not in found:
                return found.pop()
    return names.find_in(current)
