"""TSPLIB's sequential ordering (SOP) and asymmetric tour (ATSP) files, as one machine with setups only."""

import re
from typing import Any

from changeover.formats.benchmarks.tokens import Tokens
from changeover.problem.errors import InputError

_KEYWORD = re.compile(
    r"^[ \t]*(NAME|TYPE|DIMENSION|EDGE_WEIGHT_FORMAT)[ \t]*:[ \t]*(\S*)", re.MULTILINE | re.I
)
_SECTION = re.compile(r"^[ \t]*EDGE_WEIGHT_SECTION[ \t]*:?", re.MULTILINE | re.I)
_HEADER_LENGTH = 4000


def recognises(text: str) -> bool:
    header = _header(text)
    return len(header) >= 2 and ("DIMENSION" in header or header.get("TYPE", "").upper() in ("SOP", "ATSP"))


def parse(text: str) -> dict[str, Any]:
    header, section = _header(text), _SECTION.search(text)
    kind, layout = header.get("TYPE", "").upper(), header.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if kind not in ("SOP", "ATSP") or layout != "FULL_MATRIX":
        raise InputError(
            f"header: TSPLIB files must be SOP or ATSP with a FULL_MATRIX, not {kind} with {layout}"
        )
    if section is None:
        raise InputError("the file is cut off: it has no EDGE_WEIGHT_SECTION")
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", header.get("DIMENSION", "")):
        raise InputError("header: DIMENSION must be a positive whole number")
    size, tokens = int(header["DIMENSION"]), Tokens(text, section.end())
    tokens.require_size(size, 1)
    if kind == "SOP":
        tokens.number("the repeated dimension", least=size, most=size)
    least = -1 if kind == "SOP" else 0
    costs = [tokens.numbers(size, f"an entry of matrix row {row + 1}", least) for row in range(size)]
    tokens.finish("EOF")

    ids = [str(node + 1) for node in range(size)]
    for node in range(size):
        costs[node][node] = 0
    data: dict[str, Any] = {"machines": 1, "jobs": [{"id": job, "duration": 0} for job in ids]}
    data["setups"] = [[None if cost < 0 else cost for cost in row] for row in costs]
    if kind == "SOP":
        arcs = [
            (before, after) for after, row in enumerate(costs) for before, cost in enumerate(row) if cost < 0
        ]
        arcs += _end_arcs(arcs, size)
    else:
        # The machine starts in node 1, and job 1 is the return to it.
        data["initial_setups"] = costs[0]
        arcs = [(before, 0) for before in range(1, size)]
    data["precedences"] = [{"before": ids[before], "after": ids[after]} for before, after in arcs]
    return data


def _end_arcs(arcs: list[tuple[int, int]], size: int) -> list[tuple[int, int]]:
    """The path runs from the first node to the last, whether or not the matrix says so."""
    last, befores, afters = size - 1, {arc[0] for arc in arcs}, {arc[1] for arc in arcs}
    if 0 in afters or last in befores:
        raise InputError(f"node 1 is first and node {size} last, but a -1 in the matrix says otherwise")
    from_first = [(0, node) for node in range(1, size) if node not in afters]
    return from_first + [(node, last) for node in range(1, last) if node not in befores]


def _header(text: str) -> dict[str, str]:
    return {key.upper(): value for key, value in _KEYWORD.findall(text[:_HEADER_LENGTH])}
