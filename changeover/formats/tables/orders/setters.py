"""Several rows that set up one machine: a changeover needs each of them, or any one."""

import re

from changeover.formats.tables.cells.grid import Findings, some
from changeover.formats.tables.declarations.vocabulary import SETTER, TRADE, spaced
from changeover.formats.tables.orders.records import Entry

SERVING = ("sets up", "one sets up", "each sets up")


def pools_of(
    served: dict[str, list[str]], entries: dict[str, Entry], findings: Findings
) -> dict[tuple[str, ...], list[str]]:
    """Each group of which a changeover takes one member, with its machines.

    Setter 1 and Setter 2 stand in for each other, and a setter and a crane do not.
    """
    trades = {name: _trade(name, entries[name]) for name in served}
    # Setter Ann and Setter Bo may stand in for each other, and a mould setter and a robot setter may not.
    nouns = {
        own: found[-1] for own in trades.values() if own and (found := TRADE.findall(own.partition(":")[0]))
    }
    shared = {own for own, noun in nouns.items() if [*nouns.values()].count(noun) > 1}
    trades = {name: None if own in shared else own for name, own in trades.items()}
    pools: dict[tuple[str, ...], list[str]] = {}
    for machine in dict.fromkeys(machine for own in served.values() for machine in own):
        groups: dict[str | None, list[str]] = {}
        for name in (name for name, own in served.items() if machine in own):
            groups.setdefault(trades[name], []).append(name)
        unclear = groups.get(None, [])
        if len(unclear) > 1:
            table, field, _ = entries[unclear[0]]
            findings.problem(
                table.top(field),
                f"does a changeover take one of {some(unclear)}, or all of them? Give "
                f"{table.option('one sets up', field)} or {table.option('each sets up', field)}",
            )
        for members in groups.values():
            pools.setdefault(tuple(members), []).append(machine)
    # A resource on its own keeps the order of its machines.
    return {own: sorted(machines, key=served[own[0]].index) for own, machines in pools.items()}


def _trade(name: str, entry: Entry) -> str | None:
    """What those that stand in for each other have in common; None for a name such as Ann."""
    if entry.name != "sets up":
        return entry.name if entry.name == "one sets up" else f"only: {name}"
    stem = re.sub(r" ?\d+$| [a-z]$", "", spaced(name))
    if TRADE.search(stem):
        return stem
    table = entry.table
    if SETTER.search(spaced(f"{table.sheet.name or ''} {table.heading('resource')}")):
        return f"sheet: {table.sheet.name}"
    return None
