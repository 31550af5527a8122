"""Words that tell a rule from a remark in unread columns and sheets. All are for `spaced` text."""

import re

from changeover.formats.tables.cells.grid import spaced as spaced


def _words(whole: str, beginnings: str = "", anywhere: str = "") -> re.Pattern[str]:
    """Each argument is patterns with commas between them."""
    forms = ((r"\b(?:{})s?\b", whole), (r"\b(?:{})", beginnings), ("{}", anywhere))
    lists = (form.format("|".join(map(str.strip, words.split(",")))) for form, words in forms if words)
    return re.compile("|".join(lists))


# Prose, whatever it is about.
PROSE = _words(
    """note, comment, remark, text, memo, reason, desc, info, instruction, nota, grund, motivo, read ?me,
    help, legend""",
    "descri, bemerk, kommentar, notiz, hinweis, observa, comentario, commentaire, remarque",
    "bezeichnung, beschreibung, kurztext",
)
# A rule, whatever else the heading says.
RULE = _words(
    """lag, wait, waiting, must, not after, not before, no later, latest, earliest, frozen, freeze, locked,
    lock, pinned, pin, hold, blocked, set ?up, change ?over, shift, break, overtime, urgent, urgency, rush,
    prio, tardiness, due, forbidden, turno, late, cancell?ed, deleted, percent complete, ^complete$,
    penalty, (?:previous|prev|prior|preceding|next|following) (?:step|stage|op|operation|process|job|task)""",
    """deadline, priori, priory, preced, predecess, successor, depend, constraint, restrict, eligib, expedit,
    приоритет, срок, переналад, смен, zmiany, vardiya, vuoro, smeny, ploegen, skift, turni$""",
    """rust(?:zeit|en|ung), schicht, wartezeit, vorganger, nachfolger, spatest, fruhest, frist, gesperrt,
    fixiert, 优先, 優先, 交期, 納期, 段取, 换型, 班次""",
)
# Commerce and bookkeeping.
HARMLESS = _words(
    """customer, client, cliente, price, cost, value, revenue, margin, profit, tax, vat, discount, currency,
    eur, usd, address, city, country, region, phone, email, contact, created, creation, modified, updated,
    changed, entered, entry, booked, booking, posting, document, order date, date ordered, ordered on,
    received, planner, owner, responsible, sales, salesperson, stock, inventory, on hand, plant, site,
    warehouse, storage, supplier, vendor, manufacturer, lead ?time, shelf life, expiry, best before, uom, bom,
    invoice, carrier, exchange, hourly rate, labou?r rate, installed, purchased?, commissioned, year, erdat,
    aedat, moq, min(?:imum)? order, export(?:ed)?, (?:surface|paint|edge) finish, end use,
    humidity, moisture, energy, kw, kwh, last (?:service|serviced|maintenance|inspection|overhaul)""",
    """kunde, preis, prix, precio, erstell, angelegt, erfass, geandert, bestelldatum, auftragsdatum, lager,
    auftragseingang, bestand, fecha (?:de )?(?:pedido|creacion), date (?:de )?(?:commande|creation)""",
)
# A rule, unless the heading is harmless.
MAYBE_RULE = _words(
    """max, maximum, minimum, min(?= ), limit, delay, fixed, firm, sequence, seq, rank, after, before,
    follows, parent, calendar, holiday, maintenance, capacity, oee, yield, scrap, speed, rate, factor, cycle,
    takt, split, overlap, campaign, cip, cure, curing, cooling, drying, queue, transfer,
    teardown, buffer, operator, crew, labou?r, worker, staff, people, manpower, headcount, fitter, setter,
    skill, tool, tooling, mould, mold, resource, machine, work cent(?:re|er), allowed, rule, only, start,
    (?<= )finish, finish(?= ), end, window, release, active, enabled, duration, parameter, same line,
    preferred, alternat(?:iv)?e, pause, cleaning, wash, prep, preparation, make ?ready,
    occupied, stays, waste, loss, reject, shrinkage, printing plate, ^hard$, strict, mandatory,
    ^prev$, ^previous$, ^next$, ^requires$, splittable, pot life, warm ?up,
    heat ?up, (?:pre|post) ?processing, horas, heures, stunden""",
    """efficien, utili[sz]ation, availab, unavailab, downtime, exclu, incompatib, compatib, preempt,
    interrupt, wartung, reinig, feiertag, kalender, kapazit, werkzeug, maschine, reihenfolge, verfugbar,
    geschwindig, personal, mantenimiento, limpieza, capacidad, capacite, maquina, velocidad, vitesse, caden,
    operari, operateur, nettoyage, disponib, calendari, calendrier, horari, horaire, cambio, changement,
    secuencia, manutenzione, macchina""",
)
# A rule beside machines, tools and rates, and elsewhere something else.
OF_EQUIPMENT = _words("^sets$, ^ot$, ^performance$")
# It matters where a duration comes from the quantity.
BATCHING = _words("batch size, lot size", anywhere="[ck]avit")
# Numbers that multiply such a duration, or divide it.
REPEATS = _words("passes, coats, ups, (?:n|no|number) up, lanes, nutzen")
# Beside a time: the quantity that it is for, or a further time for each piece.
BASIS = _words("base (?:quantity|qty), basismenge, ^per$")
EACH = _words("^each$, ^per (?:piece|pc|unit|part|item)$, (?:unit|piece) time")
# How often an order takes its product's time.
RUNS = _words("(?:(?:no|number) of )?(?:batches|runs|charges|cycles|mixes)")
STEP = _words(
    "(?:(?:process|production) )?(?:stage|phase|process|step|operation|etapa|etape|fase|stufe)(?: no| name)?"
)
# A column that says what is done in a step, and what its cells may add about the choice of machine.
TASK = _words(
    "task, activity, process, operation, op, step, stage, work, desc, ^name$, (?:short|^) ?text",
    "descri, vorgang, arbeitsgang, tatigkeit, tarea, tache, operacion, actividad, activite",
    "bezeichnung, beschreibung, kurztext, libelle, designation",
)
CHOICE = _words("alt, alternat(?:iv)?e, backup, primary, secondary, preferred")
BETWEEN = _words("move, transport, transit, travel, ag(?:e)?ing, rest, quarantine, gap, offset")
# What people call a machine, beyond the headings that are read.
MACHINE = _words(
    """linija, linja, linia, linea, linha, linka, linje, lijn, stroj, maszyna, makine, maskin, kone, gep,
    mesin, линия, станок, машина""",
    anywhere="产线, 生产线, 设备, 設備, 机台, 機械, ライン, 설비, 라인",
)
# A column or a sheet that says where a product must not run.
NEGATION = _words("not, cannot, can t, never, except, forbidden, banned, nicht", "exclu, incompatib, prohib")
# What is made already: it matters where a duration comes from the quantity.
PROGRESS = _words("produced, delivered, completed, confirmed, done, finished, made, progress, gutmenge")
# Sheets of the past, and those that were worked out from the others.
_OLD = "old, backup, bak, copy, archive, archived, last week, previous, obsolete, alt"
OLD = _words(_OLD)
PAST = _words(
    "closed, done, completed?, finished, cancell?ed, shipped, past, last, sales, customer, purchase"
)
STALE = _words(
    f"""{_OLD}, history, historic, log, actuals, summary, result, report, pivot, chart, dashboard, kpi,
    ^output$, gantt, ^lists$, dropdown, validation"""
)
PLAN = re.compile(r"(?:the |new |my |production )?(?:plan|schedule)(?: ?\d+)?")
# A state that takes something out of the plan.
OUT_OF_USE = _words(
    """no, false, nein, down, broken, inactive, offline, out of (?:service|order), unavailable, off, holiday,
    (?:in |under )?(?:maintenance|repair), defekt"""
)
# Beside days and times: that a row holds again, or only in some weeks.
RECURRING = _words(
    "daily, (?:bi )?weekly, fortnightly, monthly, every .+, (?:odd|even)(?: week)?, wochentlich"
)
# A row that says the opposite of its sheet: open time among downtime, or closed time among shifts.
OPEN_TIME = _words("overtime, (?:extra|additional) (?:shift|hours), working time, uberstunden, sonderschicht")
CLOSED_TIME = _words("(?:lunch )?break, lunch, pause, (?:public )?holiday, downtime, closed, shutdown")


# Who or what takes part in a job or a changeover.
CREW = re.compile("crew|fitter|setter|operator|technician|mechanic|team|worker|staff|labou?r|einrichter")
SETTER = _words("setter, fitter, set ?up, setting, change ?over, einrichter, tool ?setter, regleur")
TRADE = _words(
    """crew, fitter, setter, operator, technician, mechanic, team, worker, einrichter, electrician, inspector,
    qa, qc, quality, lab, cleaner, helper, supervisor, engineer, driver, crane, hoist, forklift, lift, truck,
    cart, trolley, robot, tool, rig, station, kit, cip, skid, unit, washer, kran"""
)
# A tool that sits in the machine.
MOUNTED = _words("mould, mold, die, head, stampo, molde, moule, werkzeug")
CLEANING_BY_COUNT = re.compile(
    r"^(?=.*\b(?:clean|cip|wash))(?=.*\b(?:every|interval|after|between|before)\b)"
    r".*\b(?:batch|batches|lots|orders|jobs|runs|cycles|shots|units|pieces|pcs|kg|tonnes|litres)\b"
)
# What no field can say. Each pattern is for a heading.
UNSUPPORTED = {
    "a minimum run": _words(
        "min(?:imum)? (?:run|campaign)(?: length| time| size| quantity| qty)?, campaign length, "
        "mindestlaufzeit"
    ),
    "cleaning after a number of batches or pieces": CLEANING_BY_COUNT,
    "shelf life": _words("shelf life, haltbarkeit"),
    "running jobs together in a batch": _words(
        """(?:batch|oven|furnace|kiln|load|autoclave) capacity, max(?:imum)? (?:load|batch|charge),
        (?:jobs|orders|pieces|parts) per (?:batch|load)"""
    ),
}
LOAD = _words("load, charge, space, footprint, slots, tray, rack")
PEOPLE = _words("staff, employee, people, worker, personnel, team")
STOCK = _words("stock, inventory, on hand, bestand, lagerbestand, purchase orders, receipts")
BOM = _words("bom, bill of materials?, bills of materials?, stuckliste")
# Of a sheet with times: whether they are open or closed.
WORKING = _words("shift, overtime, working, open, opens, opening, roster, rota, schicht")
CLOSED = _words("down, downtime, maintenance, stop, holiday, closed, repair, service, outage, break, reason")
# Of a matrix of yes and no: that yes permits the changeover.
PERMITTING = _words("allowed, permitted, may follow, can follow, possible", "compatib")
