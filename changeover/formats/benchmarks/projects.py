"""Resource-constrained projects with one mode, from PSPLIB's and Patterson's files."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from changeover.formats.benchmarks.lines import Line, lines_of
from changeover.formats.benchmarks.tokens import Tokens
from changeover.problem.errors import InputError

_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCE ?AVAILABILITIES")


class _Activity(NamedTuple):
    duration: int
    demands: list[int]
    successors: list[int]  # from 1


def is_psplib(text: str) -> bool:
    return _SECTIONS[0] in text[:4000]


def psplib(text: str) -> dict[str, Any]:
    relations, requests, availabilities = _sections(text)
    if re.search(r"^projects\s*:\s*(?!1\b)\d", text, re.MULTILINE):
        raise InputError("a file with several projects is not supported")
    if re.search(r"AVAILABILITIES:?\s*\n[^\n]*\b[ND] ?\d", text):
        raise InputError("nonrenewable resources and several modes are not supported")
    capacities = availabilities[0].numbers("the capacities")
    activities = []
    for number, relation in enumerate(relations, 1):
        own, modes, count, *successors = relation.numbers("the successors", max(3, len(relation.words)))
        if modes != 1:
            raise relation.error(f"activity {own} has {modes} modes, and only one is supported")
        if own != number or count != len(successors) or not all(0 < n <= len(relations) for n in successors):
            raise relation.error(
                f"expected activity {number}, its modes, and its successors with their count"
            )
        if number > len(requests):
            raise requests[-1].error(f"the duration of activity {number} is missing")
        own, _, duration, *demands = requests[number - 1].numbers("an activity", 3 + len(capacities))
        if own != number:
            raise requests[number - 1].error(f"expected activity {number}, not {own}")
        activities.append(_Activity(duration, demands, successors))
    if len(requests) > len(relations):
        raise requests[len(relations)].error("this activity is missing from the precedence relations")
    return _instance(capacities, activities)


def _sections(text: str) -> list[list[Line]]:
    starts = []
    for title in _SECTIONS:
        if (found := re.search(title, text)) is None:
            raise InputError(f"the file is cut off: it has no section {title.replace(' ?', '')}")
        starts.append(text.count("\n", 0, found.start()) + 1)
    lines = lines_of(re.sub(r"(?m)^-+\s*?$", "", text))
    ends = [*starts[1:], text.count("\n") + 2]
    sections = [[line for line in lines if a < line.place < b] for a, b in zip(starts, ends, strict=True)]
    for start, section in zip(starts, sections, strict=True):
        if not section:
            raise InputError(f"line {start}: this section is empty")
    return sections


def patterson(text: str) -> dict[str, Any]:
    header = lines_of(text)[0]
    count, kinds = header.numbers("the activities and resources", 2)
    tokens = Tokens(text)
    tokens.numbers(2, "the header")
    tokens.require_size(count, 1)
    capacities = tokens.numbers(kinds, "a capacity")
    activities = []
    for number in range(1, count + 1):
        duration = tokens.number(f"the duration of activity {number}")
        demands = [tokens.number(f"a demand of activity {number}", most=most) for most in capacities]
        followers = tokens.number(f"the successor count of activity {number}", most=count)
        successors = [tokens.number(f"a successor of activity {number}", 1, count) for _ in range(followers)]
        activities.append(_Activity(duration, demands, successors))
    tokens.finish()
    return _instance(capacities, activities)


def _instance(capacities: list[int], activities: list[_Activity]) -> dict[str, Any]:
    """The source and the sink are left out. A project has no machines, so it gets more than can bind."""
    arcs = [(number, later) for number, own in enumerate(activities, 1) for later in own.successors]
    last = len(activities)
    ends = {1} - {later for _, later in arcs} | {last} - {number for number, _ in arcs}
    dummies = {number for number in ends if last > 2 and not activities[number - 1].duration}
    jobs = [
        {
            "id": str(number),
            "duration": own.duration,
            "needs": {f"R{kind}": amount for kind, amount in enumerate(own.demands, 1) if amount},
        }
        for number, own in enumerate(activities, 1)
        if number not in dummies
    ]
    arcs = [arc for arc in arcs if dummies.isdisjoint(arc)]
    return {
        "machines": chain_count(len(jobs), arcs),
        "jobs": jobs,
        "resources": [{"id": f"R{kind}", "capacity": most} for kind, most in enumerate(capacities, 1)],
        "precedences": arcs,
    }


def chain_count(jobs: int, arcs: Iterable[tuple[int, int]]) -> int:
    """How many chains a greedy matching covers the jobs with. No more jobs than that can run at once."""
    tails, heads = set(), set()
    for before, after in arcs:
        if before not in tails and after not in heads:
            tails.add(before)
            heads.add(after)
    return jobs - len(tails)
