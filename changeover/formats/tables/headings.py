"""What people call the sheets and columns. docs/spreadsheets.md lists the main ones for users."""

from changeover.formats.tables.columns import headings

MACHINE = headings("machine, line, resource, work center, work centre, workstation, station, maschine, linie")
MACHINE += [f"{word}{suffix}" for word in [*MACHINE, "productionline"] for suffix in ("id", "name", "no")]
MACHINE += headings("production line, machines, lines, resources")

DURATION = headings(
    "duration, durations, processing time, process time, proc time, run time, production time, machine time,"
    "job duration, job time, work time, processing, dauer, bearbeitungszeit, duree, duracion, time, length,"
    "run hours, hours, hrs, minutes, mins, min, seconds, days, p, pj"
)
FAMILY = headings(
    "family, product family, setup family, changeover family, family id, setup group, product group,"
    "setup class, familie, product, product type, product code, product id, product name, produkt, group,"
    "category, type, sku, recipe, article, artikel, material, item, colour, color"
)
_JOB = headings("job, order, work order, production order, task, auftrag")
JOBS = {
    "job": [
        *(f"{word}{suffix}" for word in _JOB for suffix in ("id", "", "no", "nr", "number", "num", "name")),
        *headings("jobs, orders, id, auftragsnummer, wo, po, batch, batch id, batch no, lot, name, activity"),
    ],
    "duration": DURATION,
    "family": FAMILY,
    "release": headings(
        "release, release date, release time, released, ready, ready date, ready time, earliest start,"
        "earliest start date, earliest, not before, available, available from, arrival, arrival time,"
        "freigabe, rj"
    ),
    "due": headings(
        "due, due date, due time, due by, due at, deadline, delivery date, need by, required by, date due,"
        "promised date, promise date, ship date, liefertermin, termin, fällig, dj"
    ),
    "weight": headings(
        "weight, priority, prio, importance, penalty, tardiness weight, gewicht, priorität, wj"
    ),
    "tail": headings("tail, tail time, delivery time, qj"),
    "machines": headings(
        "machines, allowed machines, eligible machines, machines allowed, allowed lines, eligible lines,"
        "lines, resources, allowed, eligible, runs on, maschinen"
    )
    + MACHINE,
    "predecessors": headings(
        "predecessors, predecessor, predecessor ids, preds, pred, depends on, dependencies, dependency,"
        "prerequisites, after, must follow, preceded by, vorgänger"
    ),
    "successors": headings("successors, successor, nachfolger"),
    "lag": headings("lag, time lag, min lag"),
    "start order": headings("start order"),
}
PLAN = {"job": JOBS["job"], "machine": MACHINE, "start": headings("start, start time")}

MACHINES = {
    "machine": [*MACHINE, "name", "id"],
    "current product": [
        *(f"{state}{word}" for state in ("current", "initial", "last", "starting") for word in FAMILY),
        *headings("current, current job, last job, current setup, initial, set up for, state, running"),
        *FAMILY,
    ],
}
PRECEDENCES = {
    "before": headings("before, predecessor, first, from"),
    "after": headings("after, successor, then, to"),
    "lag": headings("lag, time lag, min lag, delay, wait"),
}


def _side(words: str) -> list[str]:
    kinds = ["", *FAMILY, *_JOB]
    sides = headings(words)
    return [f"{side}{kind}" for side in sides for kind in kinds] + [f"{kind}{sides[0]}" for kind in kinds[1:]]


SETUP = headings("setup, setups, changeover, changeovers, rüstzeit, rüstzeiten, cleaning, transition")
CORNER = "from \\ to"
TRANSITIONS = {
    "from": _side("from, previous, prev, before, predecessor, source, current, von"),
    "to": _side("to, next, after, successor, target, new, nach"),
    "time": [
        *(f"{word}{suffix}" for word in SETUP for suffix in ("time", "duration", "")),
        *DURATION,
        "value",
    ],
    "machine": MACHINE,
    "forbidden": headings("forbidden, prohibited, blocked"),
    "allowed": headings("allowed, permitted"),
}

SHEETS = {
    "jobs": headings("jobs, job, orders, job list, order list, work orders, tasks, aufträge"),
    "machines": headings("machines, machine, lines, resources, work centers, work centres, maschinen"),
    "precedences": headings("precedences, precedence, dependencies"),
    "settings": headings("settings"),
}
