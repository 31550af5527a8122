"""What people call the columns, as keys. `declared.py` gives each list to its field.

Where a sheet has several headings of one list, the earliest wins. So add new ones at the end.
"""

import re

from changeover.formats.tables.cells.grid import key


def headings(text: str) -> list[str]:
    """The keys of comma-separated headings."""
    return [key(heading) for heading in text.split(",")]


def _joined(firsts: list[str], seconds: str) -> list[str]:
    return [first + second for first in firsts for second in headings(seconds)]


MACHINE = headings("machine, line, resource, work center, work centre, workstation, station, maschine, linie")
MACHINE += _joined([*MACHINE, "productionline"], "id, name, no")
MACHINE += headings(
    "production line, machines, lines, resources, machine code, line code, machine number, press, equipment,"
    "assigned machine, assigned line, arbeitsplatz, anlage, máquina, macchina, línea, ligne, wc"
)
CENTRE = _joined(headings("work centre, work center, machine group, resource group"), ", id, no, name, code")
CENTRE += headings("machine type, line type, line group, workstation type, maschinengruppe")

RUN_TIME = headings(
    "duration, durations, processing time, process time, proc time, run time, production time, machine time,"
    "job duration, job time, work time, processing, dauer, bearbeitungszeit, duree, duracion, run hours"
)
RUN_TIME += _joined(
    headings("planned, estimated, est, standard, std, total, machine, production, operation"),
    "duration, run time, processing time, time, hours, hrs, minutes",
)
_MORE_RUN_TIMES = headings(
    "processing times, run times, process times, expected duration, laufzeit, run, durata"
)
DURATION = RUN_TIME + headings("time, length, hours, hrs, minutes, mins, min, seconds, days, p, pj")
DURATION += _MORE_RUN_TIMES
RUN_TIME += _MORE_RUN_TIMES

FAMILY = headings(
    "family, product family, setup family, changeover family, family id, setup group, product group,"
    "setup class, familie, product, product type, product code, product id, product name, produkt, group,"
    "category, type, sku, recipe, article, artikel, material, item, colour, color, item code, item no,"
    "item number, part, part no, part number, article no, material no, material number, grade, flavour,"
    "flavor, formula, tool, mould, mold, families, changeover group, rüstgruppe, produktfamilie, familia, "
    "famille"
)
PRODUCT = _joined(headings("product, sku, item, article, material, part"), ", code, id, no, number, name")
PRODUCT += headings(
    "produkt, artikel, artikelnummer, artikelnr, materialnummer, producto, artículo, produit, prodotto, "
    "produto,"
    "item to manufacture, production item, source no, recipe"
)
# What a product sheet or a changeover table may go by.
LABEL = list(
    dict.fromkeys(
        FAMILY
        + PRODUCT
        + headings("size, format, allergen, item group, material group, farbe, part family, item family")
    )
)

_ORDER = headings("job, order, work order, production order, manufacturing order, shop order, task, auftrag")
ORDER = _joined(_ORDER, "id, , no, nr, number, num, name")
JOB = [
    *ORDER,
    *headings("jobs, orders, id, auftragsnummer"),
    *_joined(headings("wo, mo, po, batch, lot, sales order, customer order"), ", id, no, nr, number"),
    *headings("name, activity, prod order no, prod order, process order, planned order, fertigungsauftrag"),
    *headings(
        "auftragsnr, orden, pedido, ordre, commande, ordine, ordem, order ref, order code, reference, no"
    ),
]
QUANTITY = _joined(headings("remaining, open, outstanding, rem"), "quantity, qty")
QUANTITY += _joined(
    headings(", order, ordered, planned, target, total, required, production"), "quantity, qty"
)
QUANTITY += _joined(
    headings("quantity, qty"), "to produce, to manufacture, ordered, required, planned, target"
)
QUANTITY += headings(
    "quantities, product qty, demand, menge, auftragsmenge, sollmenge, stückzahl, cantidad, quantité, "
    "quantità,"
    "quantidade, order size, volume, measure, amount"
)
QUANTITY_WORD = re.compile("quantity|qty|menge|volume|demand|cantidad|amount")
# These are quantities by themselves.
COUNTED = headings(
    "units, pieces, pcs, cases, kg, tonnes, tons, litres, liters, metres, meters, length (m), bottles, cans,"
    "cartons, pallets"
)
TIME_UNIT = headings("unit, units, uom, unit of measure, time unit, duration unit")
MEASURE = TIME_UNIT[:4] + headings(
    "unit of measure code, base unit, base unit of measure, stock uom, quantity unit, qty unit, einheit, me,"
    "mengeneinheit, unidad, unite, gmein, meins"
)
RATE = headings("rate, run rate, production rate, speed, line speed, throughput, leistung")
RELEASE = headings(
    "release, release date, release time, released, ready, ready date, ready time, earliest start,"
    "earliest start date, earliest, not before, available, available from, arrival, arrival time,"
    "available date, material available, material date, material ready, freigabe, rj, release dates,"
    "release times, releases, ready times, start not before, start no earlier than, frühester start,"
    "ready at, available at"
)
DUE = headings(
    "due, due date, due time, due by, due at, deadline, delivery date, need by, required by, date due,"
    "promised date, promise date, ship date, due dt, customer due date, required date, req date,"
    "requested date, need date, need by date, finish by, ship by, deliver by, latest finish,"
    "liefertermin, termin, fällig, dj, due dates, deadlines, delivery dates, expected delivery date,"
    "requested delivery date, due datetime, date deadline, lieferdatum, fälligkeit, fecha de entrega,"
    "fecha entrega, date de livraison, échéance, data di consegna, data de entrega,"
    "needed on, needed by, required on"
)
PRIORITY = headings("priority, prio, importance, penalty, tardiness weight")
WEIGHT = ["weight", *PRIORITY, *headings("gewicht, priorität, wj, weights, priorities, prioridad, priorité")]
WEIGHT += headings("priority class, priority level, order priority")
ALLOWED = headings(
    "machines, allowed machines, eligible machines, machines allowed, allowed lines, eligible lines,"
    "lines, resources, allowed, eligible, runs on, can run on, possible machines, possible lines, maschinen"
)
ALLOWED += MACHINE + headings("compatible machines, compatible lines, qualified lines, presses")
ALLOWED += _joined(headings("approved, usable, allowed, eligible, qualified"), "machines, lines, presses")
PREFERRED = _joined(headings("preferred, primary, main, default, first"), "machine, line, press, work centre")
OTHER_TOOL = re.compile(
    r"(?:alt|alternative|alternate|backup|spare) (?:tool|mou?ld|die|fixture|head)(?: \d)?"
)
OTHER_MACHINES = [
    heading + number
    for heading in _joined(
        headings("other, alternative, alternate, alt, backup, secondary, second"),
        "machines, machine, lines, line, presses, press, resource, work centre, work center",
    )
    for number in ("", "1", "2", "3", "4")
]
TOOL = _joined(headings("tool, mould, mold, die, fixture, jig, werkzeug"), ", id, no, number, code, name")
TOOL += headings(
    "needs, tools, moulds, molds, tooling, required tool, tool required, required resources, crew, molde, "
    "moule,"
    "outil, stampo, cutting die"
)

SETUP = headings("setup, setups, changeover, changeovers, rüstzeit, rüstzeiten, cleaning, transition, c/o")
SETUP_TIME = _joined(SETUP, "time, duration, ")
# The letters of scheduling theory, which are read beside `p` only.
LETTERS = {"release": "r", "due": "d", "weight": "w", "tail": "q"}
SIZE = re.compile("width|height|thickness|diameter|depth|gauge|breite")
EFFICIENCY = [
    before + word + after
    for word in headings(
        "efficiency, oee, availability, uptime, wirkungsgrad, nutzungsgrad, leistungsgrad, verfügbarkeit,"
        "eficiencia, rendimiento, disponibilidad, efficienza, efficacité, rendement, disponibilité"
    )
    for before in headings(", machine, line, estimated, expected, planned, average")
    for after in headings(", percent, pct, factor")
]
REMAINDER = re.compile(r"(?i)remain|open|outstanding|(?<![a-z])rem(?![a-z])|left|balance")
_MADE = headings("completed, complete, done, produced, made, finished, good")
COMPLETED = _joined(_MADE, "quantity, qty, pcs, units") + _joined(headings("quantity, qty"), ",".join(_MADE))
COMPLETED += headings("gutmenge, produced")
REMAINING_TIME = _joined(headings("remaining, rem"), "time, hours, minutes, duration, run time, work")
REMAINING_TIME += headings("time remaining, hours remaining, time left, hours left, restzeit, restlaufzeit")
EXPECTED_END = _joined(
    _joined(headings("expected, estimated, forecast"), "end, finish, completion"), ", date, time"
)
TRANSFER = _joined(
    headings("transfer, send ahead, overlap"), "batch, batch size, lot, lot size, quantity, qty"
)
TRANSFER += headings("send ahead, weitergabemenge")
LAG_AFTER = (
    r"^(?:(?:min |minimum )?(?:lag|wait|wait time) after|liegezeit|(?:min |minimum )?"
    r"(?:ag(?:e)?ing|cool(?:ing)?|cur(?:e|ing)|dry(?:ing)?|resting|rest(?= time)|matur(?:ing|ation))"
    r"(?: ?down| off)?(?: time| period)?(?: h| hours| min| minutes| days)?)$"
)
_MOST = headings("max, maximum, longest")
MAX_LAG = _joined(_MOST, "lag, time lag, wait before, wait since previous step, wait after previous step")
MAX_WAIT = (
    r"^(?:max|maximum|longest) (?:\w+ )?(?:wait|hold|queue|time to next)"
    r"|^(?:hold(?:ing)?|q) time(?: h| min)?$"
)
DIRECTION = re.compile("before|after|since|until|next|previous")
BLOCKS = (
    r"^(?!.*\bnot\b)(?:.*\b(?:held|holds?|occupied|occupies|block(?:s|ed)?|busy|full) .*\b(?:until|till)\b"
    r"|(?:holds|blocks) (?:the )?(?:machine|tank|vessel|line)$|(?:tank|vessel) held$)"
)
HELD_UNTIL = re.compile(r"(?i)(?P<end>\bend(?:s|ed)?\b|empt|finish)|\bstart")
LINKS = {
    word: kind
    for kind, words in {
        "end_start": "end start, fs, finish start, finish to start, end to start, ea",
        "start_start": "start start, ss, start to start, aa",
        "end_end": "end end, ff, finish finish, finish to finish, end to end, ee",
        "start_end": "start end, sf, start finish, start to finish",
    }.items()
    for word in headings(words)
}
# A row for each of these repeats its order or its step.
COMPONENT = re.compile(r"component|ingredient|material|\bbom\b|input|consum|komponente|child|part used")
# Numbers under these are codes, and no figures.
CODE = re.compile(r"\b(?:id|no|nr|number|code|ref|reference|zip|phone|order|plant|location|customer|year)\b")
TASK = _joined(headings("task, activity, subtask"), ", id, no, name")
CORNER = "from \\ to"

# The columns by which a sheet is known as a plan, or as pairs of products and machines.
PLAN = {"job": JOB, "machine": MACHINE, "start": ["start", "starttime"]}
PAIRS = {"machine": MACHINE, "product": PRODUCT + FAMILY[:2]}
# As in `Order, Depends on`. Beside `Order`, the heading `Before` could be read either way.
DEPENDING = {"before": headings("depends on, predecessor, waits for"), "after": JOB}


def side(words: str) -> list[str]:
    """`from`, `from product`, `product from` and their like."""
    kinds, sides = ["", *LABEL, *_ORDER, "value", "setup"], headings(words)
    return [side + kind for side in sides for kind in kinds] + [kind + sides[0] for kind in kinds[1:]]


def edge(words: str, of: str) -> list[str]:
    """`start`, `start time`, `shift start` and their like."""
    ends = _joined(headings(words), ", datetime, date, time, at")
    return [what + end for what in headings(of) for end in ends]
