"""Every sheet and column, declared once. The readers, the template and the docs' tables follow from these."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from changeover.formats.tables.cells.columns import Fields
from changeover.formats.tables.cells.grid import key
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations.headings import headings


@dataclass(frozen=True)
class Column:
    """`also` has the headings that the docs show, and `more` the keys of all, best first."""

    name: str
    holds: str
    meaning: str
    also: str = ""
    more: Sequence[str] = ()

    @property
    def keys(self) -> list[str]:
        own = [] if self.more else [key(self.name)]
        return list(dict.fromkeys(filter(None, [*self.more, *own, *headings(self.also)])))


@dataclass(frozen=True)
class Kind:
    """A kind of sheet. Its first column names a row. `words` is a pattern for further names of the sheet."""

    name: str
    also: str
    meaning: str
    columns: Sequence[Column] = ()
    more: str = ""
    words: str = ""

    @cached_property
    def names(self) -> list[str]:
        return list(filter(None, headings(f"{self.name},{self.also},{self.more}")))

    @cached_property
    def fields(self) -> Fields:
        return {column.name: column.keys for column in self.columns}


_NAME, _NAMES, _TIME, _MOMENT, _FLAG = "a name", "names", "a time", "a date or a time", "yes or no"
_ID = ["name", "id", "code", "no"]

_DURATION = Column(
    "duration", _TIME, "How long the job runs.", "processing time, run time, hours", known.DURATION
)
_RUN_TIME = Column(
    "duration", _TIME, "How long an order runs, whatever its quantity.", "run time", known.RUN_TIME
)
_RATE = Column(
    "rate",
    "a number per time",
    "How much is made in a time. State the unit, as in Rate (kg/h).",
    "speed, units per hour",
    known.RATE,
)
_CYCLE = Column(
    "cycle time",
    _TIME,
    "The time for one piece or cycle. State the unit, as in Cycle time (s).",
    "takt, min per piece",
)
_PER_CYCLE = Column(
    "per cycle",
    "a number",
    "The pieces that one cycle makes.",
    "cavities, cavity, pieces per cycle, kavitäten",
)
_PACES = (_RATE, _CYCLE, _PER_CYCLE)
_FAMILY = Column(
    "family", _NAME, "What the changeovers go by.", "product family, setup group, colour", known.FAMILY
)
_PRODUCT = Column(
    "product",
    _NAME,
    "What is made. It links orders to the sheets on products.",
    "SKU, item, article, material",
    known.PRODUCT,
)
_ITEM = Column(
    "product",
    _NAME,
    "As on the orders. A family or an order will do too.",
    "SKU, item, family",
    [*known.PRODUCT, *known.LABEL, "products", *known.ORDER],
)
_ALLOWED = Column(
    "machines",
    _NAMES,
    "The machines or work centres allowed. Empty or all means any.",
    "line, allowed machines",
    known.ALLOWED,
)
_CENTRE = Column("work centre", _NAME, "A group of machines.", "machine group", known.CENTRE)
_NEEDS = Column(
    "needs",
    _NAMES,
    "The tools and crews that the job holds while it runs, as in Mould 4, Operator x2.",
    "tool, mould, die",
    known.TOOL,
)
_SETUP = Column(
    "setup",
    _TIME,
    "A setup before the job, whatever precedes it.",
    "setup time, changeover time",
    [*known.SETUP_TIME, "setuptimes"],
)
_PAUSABLE = Column(
    "pausable",
    _FLAG,
    "Whether the job may stop over closed time. Yes if empty.",
    "may pause, can pause, interruptible",
)
_UNPAUSABLE = Column("no pause", _FLAG, "The opposite of pausable.", "uninterruptible, must not pause")
_LAG = Column("lag", _TIME, "The least wait after each predecessor.", "time lag, min lag")
_OPERATION = Column(
    "operation",
    "a number",
    "The step of an order that has several rows. Steps run in the order of their numbers.",
    "op, step",
    headings(
        "operation no, operation number, operation seq, operation sequence, op no, op seq, step no, step, "
        "sequence, seq, operation, op, operation id, op id, activity, vorgang, arbeitsgang, operación"
    ),
)
_STATUS = Column(
    "status",
    "a word",
    "Orders that are done, closed or cancelled are left out.",
    "state, order status",
    headings(
        "status, order status, job status, system status, operation status, state, estado, statut, stato, "
        "systemstatus"
    ),
)
_MACHINE = Column("machine", _NAME, "The machine's name.", "line, resource, workstation", known.MACHINE)
_FOR = Column(
    "for",
    _NAMES,
    "Machines, work centres or resources. Empty or all means all machines.",
    "line, machine, resource",
    ["for", "of", "appliesto", *known.MACHINE, "crew"],
)
_FROM = Column(
    "from",
    "a time of day or a date",
    "When it begins.",
    "start",
    known.edge("from, start, begin, opens, von, beginn, desde, inicio, début"),
)
_TO = Column(
    "to",
    "a time of day or a date",
    "When it ends. A date without a time counts whole.",
    "end, until",
    known.edge("to, end, until, finish, closes, bis, ende, hasta, fin"),
)
_DAYS = Column(
    "days",
    "weekdays",
    "The days on which it begins, as in Mon-Fri or Sat, Sun. Every day if there is no such column.",
    "day, weekday",
    headings(
        "days, day, weekdays, weekday, day of week, days of week, working days, tage, tag, wochentag, días, "
        "jours"
    ),
)
_DATE = Column(
    "date",
    "a date",
    "The day, where it does not repeat each week.",
    "",
    headings("date, holiday date, dates, datum, fecha, holiday, holidays"),
)
_LENGTH = Column(
    "length",
    _TIME,
    "How long it lasts, in place of to.",
    "duration",
    headings("length, duration, hours, dauer"),
)
_FROM_TIME = Column("from time", "a time of day", "Beside a date under from.", "start time")
_TO_TIME = Column("to time", "a time of day", "Beside a date under to.", "end time")
_SPAN = (_FOR, _DAYS, _DATE, _FROM, _TO, _FROM_TIME, _TO_TIME, _LENGTH)

_TIMES_OF_DAY = {
    "deadline": "must finish by time",
    "fixed start": "",
    "actual start": "",
    "actual end": "actual finish time",
}

JOBS = Kind(
    "jobs",
    "orders, work orders",
    "A row per order, or per operation of an order.",
    (
        Column(
            "job",
            _NAME,
            "The order's unique name. 007 and 1E5 stay as typed.",
            "order, order no, id, batch",
            known.JOB,
        ),
        _DURATION,
        Column(
            "quantity",
            "a number",
            "With a rate or a cycle time it gives the duration, rounded up to a minute.",
            "qty, remaining quantity, cases",
            known.QUANTITY,
        ),
        *_PACES,
        _FAMILY,
        _PRODUCT,
        Column(
            "release",
            _MOMENT,
            "The job starts no earlier.",
            "not before, earliest start, ready",
            known.RELEASE,
        ),
        Column(
            "due", _MOMENT, "A job that ends later is late.", "due date, delivery date, deadline", known.DUE
        ),
        Column("release time", "a time of day", "Beside a release date.", "ready time"),
        Column("due time", "a time of day", "Beside a due date."),
        Column(
            "deadline",
            _MOMENT,
            "The job ends by then, without exception.",
            "must finish by, hard deadline",
            headings(
                "hard deadline, must finish by, must end by, must be done by, must complete by, "
                "must finish by date, "
                "hard due date, deadline"
            ),
        ),
        Column(
            "fixed start",
            _MOMENT,
            "The job starts exactly then.",
            "must start at, pinned start, locked start, frozen start, fixed start date, fixed start time",
        ),
        Column(
            "weight",
            "a whole number",
            "Larger is more important; or low, normal, high, urgent. Under Priority (1 = highest), "
            "smaller is.",
            "priority, importance",
            known.WEIGHT,
        ),
        Column(
            "tail",
            _TIME,
            "A time after the job that needs no machine. Beside a delivery date, "
            "a delivery time is its time of day.",
            "delivery time",
            headings("tail, tail time, delivery time, qj"),
        ),
        _ALLOWED,
        _CENTRE,
        Column(
            "fixed machine",
            _NAME,
            "The one machine on which the job runs.",
            "fixed line, pinned line, pinned machine",
        ),
        _NEEDS,
        _SETUP,
        _PAUSABLE,
        _UNPAUSABLE,
        _OPERATION,
        Column(
            "predecessors",
            _NAMES,
            "The jobs that must end first.",
            "depends on, after",
            headings(
                "predecessors, predecessor, predecessor ids, preds, pred, depends on, dependencies, "
                "dependency, prerequisites, after, must follow, preceded by, vorgänger, predecessor id"
            ),
        ),
        Column("successors", _NAMES, "The jobs that must wait for this one.", "successor, nachfolger"),
        _LAG,
        Column("start order", "a number", "A rank. Start times do not decrease along it."),
        _STATUS,
        Column(
            "order line",
            _NAME,
            "Where an order has several products, it makes jobs such as 4711-20.",
            "line item, order item, position, pos",
        ),
        Column(
            "done",
            _FLAG,
            "In place of a status. A date counts as yes.",
            "completed, finished, closed, completed on, date completed",
            headings(
                "done, completed, finished, closed, completed on, date completed, finished on, "
                "date finished, closed on, erledigt, fertig, terminado, terminé"
            ),
        ),
        Column(
            "actual start",
            _MOMENT,
            "When the job really began, for replan.",
            "actual start date, actual start time, started at",
        ),
        Column(
            "actual end",
            _MOMENT,
            "When it really ended, for replan.",
            "actual finish, actual end date, actual finish date, actual end time",
        ),
        *(
            Column(f"{name} time", "a time of day", "Beside its date.", also)
            for name, also in _TIMES_OF_DAY.items()
        ),
        Column("actual machine", _NAME, "Where it really ran, for replan.", "actual line"),
    ),
    "job, job list, order list, tasks, aufträge, production orders, manufacturing orders, open orders, "
    "order book, pedidos, commandes",
)
_INHERITED = (_RUN_TIME, *_PACES, _ALLOWED, _CENTRE, _NEEDS, _SETUP, _PAUSABLE, _UNPAUSABLE)
PRODUCTS = Kind(
    "products",
    "items, SKUs, families",
    "What every order of a product inherits, unless its own row says otherwise.",
    (
        Column(
            "product",
            _NAME,
            "As on the orders. A family will do too.",
            _ITEM.also,
            known.PRODUCT + _ID + known.LABEL,
        ),
        _FAMILY,
        *_INHERITED,
        Column(
            "weight",
            "a whole number",
            "As on the orders. Here, the heading Weight is a mass and is not read.",
            "priority",
            known.PRIORITY,
        ),
    ),
    "product, articles, materials, parts, recipes, product families, artikel, produkte, artikelstamm, "
    "productos, produits",
    r"(?:product|item|sku|material|article|part)s? ?(?:master|data|list)",
)
RATES = Kind(
    "rates",
    "speeds, eligibility, capabilities",
    "Which product runs on which machine, and how fast. A pair that is not listed cannot run.",
    (
        _ITEM,
        _MACHINE,
        _RUN_TIME,
        *_PACES,
        Column("allowed", _FLAG, "No rules the pair out.", "eligible, capable, can run, qualified"),
    ),
    "allowed lines, allowed machines, line products, product lines, products per line, products on lines, "
    "leistungen, processing times",
    r"(?<!hourly )(?<!labour )(?<!labor )(?<!scrap )\b(?:rates?|speeds?|cycle times?|eligibility|"
    r"capabilit(?:y|ies)|compatibility)\b",
)
ROUTINGS = Kind(
    "routings",
    "operations",
    "The steps of each order or product, a row each.",
    (
        _OPERATION,
        Column(
            "job",
            _NAME,
            "The order. Without this column, the steps are those of a product.",
            "order",
            [own for own in known.JOB if not own.startswith(("id", "name", "no", "activity", "task", "ref"))],
        ),
        _PRODUCT,
        _DURATION,
        *_INHERITED[1:],
        _LAG,
        _STATUS,
    ),
    "routes, steps, arbeitsplan, arbeitspläne, vorgänge",
    r"\brouting|\boperations\b",
)
MACHINES = Kind(
    "machines",
    "lines, work centres",
    "A row per machine.",
    (
        Column("machine", _NAME, _MACHINE.meaning, _MACHINE.also, known.MACHINE + _ID),
        Column(
            "work centre",
            _NAME,
            "Its group. An order may name the group in place of machines.",
            "machine group, type",
            known.CENTRE + headings("group, type, department, area, stage, process"),
        ),
        Column(
            "alias", _NAME, "A second name, which other sheets may use.", "", ["alias", *known.MACHINE, *_ID]
        ),
        Column(
            "products",
            _NAMES,
            "The products or families that it can make. Empty means any.",
            "can make, allowed products",
            [
                can + what
                for can in headings(", allowed, eligible, compatible, capable")
                for what in headings("products, families, skus, items, product families, produkte")
            ]
            + headings("can make, can run, can produce, makes, capabilities"),
        ),
        Column(
            "current product",
            _NAME,
            "What it is set up for when the plan begins.",
            "last product, set up for",
            [
                *(
                    state + word
                    for state in ("current", "initial", "last", "starting")
                    for word in known.FAMILY
                ),
                *headings(
                    "current, current job, last job, current setup, initial, set up for, state, running, "
                    "running now, now running, currently running"
                ),
                *known.FAMILY,
            ],
        ),
        _RATE,
        _CYCLE,
        Column(
            "available from",
            _MOMENT,
            "It is closed until then.",
            "free from, busy until, available at, ready at, verfügbar ab, initial available time",
        ),
        Column(
            "days",
            "weekdays",
            "Its own shift, in place of a sheet Shifts.",
            "working days",
            ["workingdays", "shiftdays", "weekdays"],
        ),
        Column(
            "from",
            "a time of day",
            "When that shift begins.",
            "shift start",
            headings("shift start, shift start time, opens"),
        ),
        Column(
            "to", "a time of day", "When it ends.", "shift end", headings("shift end, shift end time, closes")
        ),
        Column(
            "shifts",
            _NAMES,
            "The shifts that it works, by their names on the sheet Shifts.",
            "shift, shift pattern, calendar",
        ),
    ),
    "machine, resources, work centers, maschinen, production lines, workstations, presses, equipment, "
    "linien, anlagen, máquinas, líneas",
    r"^(?!.*order)(?:.* )?(?:machines|lines|(?:machine|line|work cent..)s? (?:master|data|list))$",
)
CENTRES = Kind(
    "centres",
    "",
    "A row per work centre. A sheet Work centres with these columns is read as one.",
    (
        _CENTRE,
        Column(
            "machines",
            "names or a count",
            "Its machines. A count of 2 gives Saw 1 and Saw 2.",
            "number of machines, machine count, parallel machines, lines, count, no of machines",
        ),
    ),
)
SETUPS = Kind(
    "setups",
    "changeovers, changeover costs",
    "Changeover times or costs: a matrix, or a row per pair.",
    (
        Column(
            "from",
            _NAME,
            "The family or job before. * or any stands for every other.",
            "previous",
            known.side("from, previous, prev, before, predecessor, source, current, von"),
        ),
        Column(
            "to",
            _NAME,
            "The family or job after, or *.",
            "next",
            known.side("to, next, after, successor, target, new, nach"),
        ),
        Column(
            "time",
            _TIME,
            "The changeover. x forbids it.",
            "setup time, minutes",
            [*known.SETUP_TIME, *known.DURATION, "value", "zeit"],
        ),
        Column("cost", "a whole number", "What it costs. Money takes no time.", "", ["cost", "money"]),
        Column("machine", _NAMES, "Where the row holds. Everywhere if empty.", "line", known.MACHINE),
        Column(
            "attribute",
            _NAME,
            "The column of the orders that the row goes by, such as Colour.",
            "characteristic",
        ),
        Column("forbidden", _FLAG, "Yes forbids the changeover.", "prohibited, blocked"),
        Column("allowed", _FLAG, "No forbids it.", "permitted"),
    ),
)
PRECEDENCES = Kind(
    "precedences",
    "dependencies",
    "A row per pair of jobs.",
    (
        Column("before", _NAME, "The job that ends first.", "predecessor, first, from"),
        Column("after", _NAME, "The job that waits for it.", "successor, then, to"),
        Column("lag", _TIME, "The least wait between them.", "time lag, min lag, delay, wait"),
    ),
    "precedence",
)
SHIFTS = Kind(
    "shifts",
    "working hours, calendar",
    "When machines and crews work. Without it they always do.",
    (*_SPAN, Column("shift", _NAME, "Its name.", "shift name, shift id, pattern, name, schicht")),
    "opening hours, working time, working times, work hours, schichten, schichtplan, arbeitszeiten, turnos",
    r"\bshifts?\b",
)
DOWNTIME = Kind(
    "downtime",
    "maintenance, holidays, breaks",
    "When they do not. A date alone closes the whole day.",
    _SPAN,
    "stops, planned stops, line stops, machine stops, stoppages, closed, "
    "feiertage, wartung, stillstand, stillstände, pausen, mantenimiento, festivos",
    r"down ?times?|maintenance|holidays?|shutdowns?|outages?|closures?|unavailab|breakdowns?|non ?working",
)
CALENDARS = Kind(
    "calendars",
    "",
    "Any calendar of instance JSON, span by span. convert writes it where shifts cannot say the same.",
    (
        Column("calendar", _NAME, "Rows with the same name are one calendar."),
        _FOR,
        Column("period", _TIME, "Open spans repeat after this time."),
        Column("state", "open or closed", "What the span is."),
        Column("from", _MOMENT, "When it begins."),
        Column("to", _MOMENT, "When it ends."),
    ),
)
RESOURCES = Kind(
    "resources",
    "tools, moulds, crews",
    "A row per crew or tool. A tool that is not listed exists once.",
    (
        Column(
            "resource",
            _NAME,
            "Its name.",
            "tool, mould, crew",
            headings("resource, resource id, resource name") + known.TOOL + ["role", "team", *_ID],
        ),
        Column(
            "capacity",
            "a whole number",
            "How many there are. 1 if empty.",
            "count, quantity, available, copies, number, number available, qty available, "
            "quantity available, qty, units, headcount, how many, anzahl",
        ),
        Column(
            "sets up",
            _NAMES,
            "The machines whose changeovers each need one, or all.",
            "setup crew for, changes over",
        ),
    ),
    "setup crew, changeover crew, molds, tooling, dies, fixtures, crew, fitters, setters, operators, "
    "werkzeuge",
)
SETTINGS = Kind("settings", "", "A name and a value per row: the objective, the unit and the start.")

KINDS = {
    kind.name: kind
    for kind in (
        JOBS,
        PRODUCTS,
        RATES,
        ROUTINGS,
        MACHINES,
        CENTRES,
        SETUPS,
        PRECEDENCES,
        SHIFTS,
        DOWNTIME,
        RESOURCES,
        CALENDARS,
        SETTINGS,
    )
}
