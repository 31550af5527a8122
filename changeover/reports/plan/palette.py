"""The colours of families. All are light enough for black text, and none is the red that marks late jobs."""

import colorsys
from zlib import crc32

from changeover.reports.plan.timeline import Timeline

_STRONG = ("#7fb2e0", "#f5b266", "#86c98a", "#c3a5de", "#f0dc6e", "#6fd0cc", "#c9a388", "#f2b3d4")
_PALE = ("#9c9ff0", "#b9cf62", "#c4def5", "#fbdcb5", "#c8ebc6", "#e4d5f2", "#b3a956", "#5fa8a0")
_NO_FAMILY = "#b8c4d0"
_MOST_IN_A_LEGEND = 30
LOAD, MOUNTED, CLEANING = "#9db4c9", "#d5dde8", "#0a7f96"
# In the lane of a resource. Its work on a job has that job's colour.
OF_HOLDS = {"setup": "#98a1ab", "mounted": MOUNTED}
# Families are often paints or dyes, and a blue bar for the family Black would mislead.
_BY_NAME = {
    **{"blue": "#74a7e8", "orange": "#f7a95a", "green": "#79c380", "purple": "#bb98dd", "yellow": "#f5e05f"},
    **{"teal": "#5fc7c2", "brown": "#c09878", "pink": "#f5a9d0", "violet": "#a79bf0", "gold": "#d9b84a"},
    **{"black": "#858b93", "grey": "#c6cad0", "gray": "#c0c3c8", "white": "#fbfbfb", "cream": "#faf0d2"},
    **{"red": "#ee8f86", "beige": "#e6d3b3", "silver": "#dfe3e8"},
}


def colours(timeline: Timeline) -> dict[str | None, str]:
    """The colour of each of the timeline's groups, and under None that of jobs without one.

    A name asks for a colour by its checksum, and takes the next free one. Those that a replan has known
    longest ask first, so a family keeps its colour whichever others come and go.
    """
    past = timeline.result.replanning
    chosen: dict[str | None, str] = {None: _NO_FAMILY if timeline.groups else _STRONG[0]}
    taken: set[str] = set()
    for name in dict.fromkeys([*(() if past is None else past.families), *sorted(timeline.groups)]):
        number = crc32(name.encode(errors="replace"))
        wanted = [_BY_NAME.get(name.casefold())]
        wanted += [
            tier[(number + step) % len(tier)] for tier in (_STRONG, _PALE) for step in range(len(tier))
        ]
        chosen[name] = next((own for own in wanted if own and own not in taken), None) or _mixed(number)
        taken.add(chosen[name])
    return chosen


def _mixed(number: int) -> str:
    """A colour of its own for a name that finds the palette used up."""
    hue, lightness = 0.07 + 0.85 * (number % 997) / 997, 0.68 + 0.05 * (number // 997 % 4)
    return "#" + bytes(round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, 0.5)).hex()


def legend(timeline: Timeline) -> dict[str, str]:
    """The groups and their colours, or nothing where they are too many to tell apart."""
    if len(timeline.groups) > _MOST_IN_A_LEGEND:
        return {}
    by_group = colours(timeline)
    return {name: by_group[name] for name in timeline.groups}
