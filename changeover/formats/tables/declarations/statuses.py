"""Whether an order is still to be made."""

import re
from collections.abc import Mapping
from functools import lru_cache

from changeover.formats.tables.declarations.vocabulary import spaced

MEANINGS = ("open", "running", "unstarted", "done", "cancelled")
# Released, planned and the like: the order has not begun, if the export has a word for those that have.
WAITING = "waiting"

_WORDS = {
    "cancelled": "cancell?ed|cancel|deleted|void|voided|rejected|"
    "storniert|geloscht|cancelad[oa]|anulad[oa]|annulee?"
    "|annullat[oa]",
    "done": "done|complete|completed|closed|finished|ended|shipped|"
    "delivered|invoiced|produced|fulfilled|to close"
    "|technically complete|technically completed|reported as finished|erledigt|fertig|abgeschlossen|geliefert"
    "|beendet|terminad[oa]|finalizad[oa]|completad[oa]|cerrad[oa]|entregad[oa]|terminee?|cloturee?|livree?"
    "|completat[oa]|chius[oa]|concluid[oa]",
    "running": "started|running|progress|in progress|wip|in process|in production|ongoing|partial|"
    "partially (?:done|completed?|confirmed|finished|produced)|in arbeit|in bearbeitung|laufend|gestartet|"
    "en (?:proceso|curso|cours)|in corso",
    "unstarted": "not (?:yet )?(?:started|begun)|not started yet|unstarted|nicht (?:begonnen|gestartet)|"
    "no iniciad[oa]|non (?:commencee?|demarree?|iniziat[oa])",
    WAITING: "open|new|planned|unplanned|released|unreleased|created|draft|confirmed|firm|firmed|"
    "firm planned|"
    "approved|proposed|scheduled|unscheduled|pending|waiting|queued|ready|to do|todo|backlog|submitted|"
    "estimated|offen|neu|geplant|freigegeben|eroffnet|angelegt|abiert[oa]|pendiente|planificad[oa]|"
    "liberad[oa]|ouverte?|planifiee?|lancee?|a faire|apert[oa]",
    "open": "active|late|overdue|delayed|on time|on track|at risk|ok|urgent|rush|normal|incomplete|"
    "partially \\w+|not (?:yet )?(?:done|completed?|finished)",
}
# SAP lists several codes in one cell, of which the first kind here that is found decides.
_CODES = {
    "cancelled": "dlfl dlt lovm",
    "done": "teco clsd dlv cnf tabg abgs glft ruck",
    "running": "pcnf truc",
    "open": "rel crtd prel frei erof",
}
_LOCKED = ("lkd", "sper")


@lru_cache(1024)
def _known(text: str) -> str | None:
    words = re.sub(r"^\d+ ", "", spaced(text))
    by_word = (meaning for meaning, pattern in _WORDS.items() if re.fullmatch(pattern, words))
    codes = set(words.split()) if text.isupper() else set()
    if not codes.isdisjoint(_LOCKED):
        return None
    by_code = (meaning for meaning, own in _CODES.items() if not codes.isdisjoint(own.split()))
    return next(by_word, None) or next(by_code, None)


def meaning_of(text: str, given: Mapping[str, str]) -> str | None:
    """One of MEANINGS or WAITING, by --status or by the usual words. None for `On hold` or `40`."""
    own = (meaning for word, meaning in given.items() if word.casefold() == text.casefold())
    return next(own, None) or _known(text)
