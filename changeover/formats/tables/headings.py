"""What people call the sheets and columns. docs/spreadsheets.md lists the main ones for users."""

from changeover.formats.tables.columns import headings

MACHINE = headings("machine, line, resource, work center, work centre, workstation, station, maschine, linie")
MACHINE += [f"{word}{suffix}" for word in [*MACHINE, "productionline"] for suffix in ("id", "name", "no")]
MACHINE += headings("production line, machines, lines, resources")

DURATION = headings(
    "duration, durations, processing time, process time, proc time, run time, production time, machine time,"
    "job duration, job time, work time, processing, dauer, bearbeitungszeit, duree, duracion, run hours"
)
DURATION += [
    f"{qualifier}{word}"
    for qualifier in headings("planned, estimated, est, standard, std, total, machine, production, operation")
    for word in headings("duration, run time, processing time, time, hours, hrs, minutes")
]
DURATION += headings("time, length, hours, hrs, minutes, mins, min, seconds, days, p, pj")
FAMILY = headings(
    "family, product family, setup family, changeover family, family id, setup group, product group,"
    "setup class, familie, product, product type, product code, product id, product name, produkt, group,"
    "category, type, sku, recipe, article, artikel, material, item, colour, color, item code, item no,"
    "item number, part, part no, part number, article no, material no, material number, grade, flavour,"
    "flavor, formula, tool, mould, mold"
)
_JOB = headings("job, order, work order, production order, manufacturing order, shop order, task, auftrag")
_OTHER_JOB = headings("wo, mo, po, batch, lot, sales order, customer order")
JOBS = {
    "job": [
        *(f"{word}{suffix}" for word in _JOB for suffix in ("id", "", "no", "nr", "number", "num", "name")),
        *headings("jobs, orders, id, auftragsnummer"),
        *(f"{word}{suffix}" for word in _OTHER_JOB for suffix in ("", "id", "no", "nr", "number")),
        *headings("name, activity"),
    ],
    "duration": DURATION,
    "family": FAMILY,
    "release": headings(
        "release, release date, release time, released, ready, ready date, ready time, earliest start,"
        "earliest start date, earliest, not before, available, available from, arrival, arrival time,"
        "available date, material available, material date, material ready, freigabe, rj"
    ),
    "due": headings(
        "due, due date, due time, due by, due at, deadline, delivery date, need by, required by, date due,"
        "promised date, promise date, ship date, due dt, customer due date, required date, req date,"
        "requested date, need date, need by date, finish by, ship by, deliver by, latest finish,"
        "liefertermin, termin, fällig, dj"
    ),
    # These are left only where another column holds the date.
    "release time": headings("release time, ready time"),
    "due time": headings("due time"),
    "weight": headings(
        "weight, priority, prio, importance, penalty, tardiness weight, gewicht, priorität, wj"
    ),
    "tail": headings("tail, tail time, delivery time, qj"),
    "machines": headings(
        "machines, allowed machines, eligible machines, machines allowed, allowed lines, eligible lines,"
        "lines, resources, allowed, eligible, runs on, can run on, possible machines, possible lines,"
        "maschinen"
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
UNIT = headings("unit, units, uom, time unit, duration unit, unit of measure")
PLAN = {"job": JOBS["job"], "machine": MACHINE, "start": headings("start, start time")}

MACHINES = {
    "machine": [*MACHINE, "name", "id"],
    "current product": [
        *(f"{state}{word}" for state in ("current", "initial", "last", "starting") for word in FAMILY),
        *headings("current, current job, last job, current setup, initial, set up for, state, running"),
        *headings("running now, now running, currently running"),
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


SETUP = headings("setup, setups, changeover, changeovers, rüstzeit, rüstzeiten, cleaning, transition, c/o")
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
