"""The sheets that say what is to be made, and how."""

from changeover.formats.tables.declarations import common, judging
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations.headings import headings
from changeover.formats.tables.declarations.kinds import (
    FLAG,
    MOMENT,
    NAME,
    NAMES,
    TIME,
    Column,
    Kind,
)

_TIMES_OF_DAY = {
    "deadline": "must finish by time",
    "fixed start": "",
    "actual start": "",
    "actual end": "actual finish time",
    "expected end": "",
}

_FURTHER = (
    common.FIXED_TIME,
    *common.LOSSES,
    common.CLEANUP,
    common.OTHER_MACHINES,
    common.MOUNTED_TOOL,
    common.SKILL,
    common.LOTS,
    *common.BETWEEN_STEPS,
)

JOBS = Kind(
    "jobs",
    "orders, work orders",
    "A row per order, or per operation of an order.",
    (
        Column(
            "job",
            NAME,
            "The order's unique name. 007 and 1E5 stay as typed.",
            "order, order no, id, batch",
            known.JOB,
        ),
        common.DURATION,
        Column(
            "quantity",
            "a number",
            "With a rate or a cycle time it gives the duration, rounded up to a minute.",
            "qty, remaining quantity, cases",
            known.QUANTITY,
        ),
        *common.PACES,
        common.FAMILY,
        common.PRODUCT,
        Column(
            "release",
            MOMENT,
            "The job starts no earlier.",
            "not before, earliest start, ready",
            known.RELEASE,
        ),
        Column(
            "due", MOMENT, "A job that ends later is late.", "due date, delivery date, deadline", known.DUE
        ),
        Column("release time", "a time of day", "Beside a release date.", "ready time"),
        Column("due time", "a time of day", "Beside a due date."),
        Column(
            "deadline",
            MOMENT,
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
            MOMENT,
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
            TIME,
            "A time after the job that needs no machine. Beside a delivery date, "
            "a delivery time is its time of day.",
            "delivery time",
            headings("tail, tail time, delivery time, qj"),
        ),
        common.ALLOWED,
        common.CENTRE,
        Column(
            "fixed machine",
            NAME,
            "The one machine on which the job runs.",
            "fixed line, pinned line, pinned machine",
        ),
        common.NEEDS,
        common.SETUP,
        common.PAUSABLE,
        common.UNPAUSABLE,
        common.OPERATION,
        Column(
            "predecessors",
            NAMES,
            "The jobs that must end first.",
            "depends on, after",
            headings(
                "predecessors, predecessor, predecessor ids, preds, pred, depends on, dependencies, "
                "dependency, prerequisites, after, must follow, preceded by, vorgänger, predecessor id,"
                "previous job, previous task"
            ),
        ),
        Column("successors", NAMES, "The jobs that must wait for this one.", "successor, nachfolger"),
        common.LAG,
        Column("start order", "a number", "A rank. Start times do not decrease along it."),
        common.STATUS,
        Column(
            "order line",
            NAME,
            "Where an order has several products, it makes jobs such as 4711-20.",
            "line item, order item, position, pos",
        ),
        Column(
            "done",
            FLAG,
            "In place of a status. A date counts as yes.",
            "completed, finished, closed, completed on, date completed",
            headings(
                "done, completed, finished, closed, completed on, date completed, finished on, "
                "date finished, closed on, erledigt, fertig, terminado, terminé"
            ),
        ),
        Column(
            "actual start",
            MOMENT,
            "When the job really began, for replan.",
            "actual start date, actual start time, started at",
        ),
        Column(
            "actual end",
            MOMENT,
            "When it really ended, for replan.",
            "actual finish, actual end date, actual finish date, actual end time",
        ),
        *common.PROGRESS,
        *(
            Column(f"{name} time", "a time of day", "Beside its date.", also)
            for name, also in _TIMES_OF_DAY.items()
        ),
        Column("actual machine", NAME, "Where it really ran, for replan.", "actual line"),
        *_FURTHER,
        common.ROUTE,
    ),
    "job, job list, order list, tasks, aufträge, production orders, manufacturing orders, open orders, "
    "order book, pedidos, commandes",
)
_INHERITED = (
    common.RUN_TIME,
    *common.PACES,
    common.ALLOWED,
    common.CENTRE,
    common.NEEDS,
    common.SETUP,
    common.PAUSABLE,
    common.UNPAUSABLE,
)
PRODUCTS = Kind(
    "products",
    "items, SKUs, families",
    "What every order of a product inherits, unless its own row says otherwise.",
    (
        Column(
            "product",
            NAME,
            "As on the orders. A family will do too.",
            common.ITEM.also,
            known.PRODUCT + common.ID + known.LABEL,
        ),
        common.FAMILY,
        *_INHERITED,
        Column(
            "weight",
            "a whole number",
            "As on the orders. Here, the heading Weight is a mass and is not read.",
            "priority",
            known.PRIORITY,
        ),
        *_FURTHER,
        common.ROUTE,
    ),
    "product, articles, materials, parts, recipes, product families, artikel, produkte, artikelstamm, "
    "productos, produits",
    r"(?:product|item|sku|material|article|part)s? ?(?:master|data|list|info|catalog(?:ue)?)",
)
RATES = Kind(
    "rates",
    "speeds, eligibility, capabilities",
    "Which product runs on which machine, and how fast. A pair that is not listed cannot run.",
    (
        common.ITEM,
        common.MACHINE,
        common.RUN_TIME,
        *common.PACES,
        Column("allowed", FLAG, "No rules the pair out.", "eligible, capable, can run, qualified"),
        common.OPERATION,
        common.FIXED_TIME,
        *common.LOSSES,
        common.CLEANUP,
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
        common.OPERATION,
        Column(
            "job",
            NAME,
            "The order. Without this column, the steps are those of a product.",
            "order",
            [own for own in known.JOB if not own.startswith(("id", "name", "no", "activity", "task", "ref"))],
        ),
        common.PRODUCT,
        common.DURATION,
        *_INHERITED[1:],
        common.LAG,
        common.STATUS,
        *_FURTHER,
        *common.PROGRESS,
    ),
    "routes, steps, arbeitsplan, arbeitspläne, vorgänge",
    r"\brouting|\boperations\b",
)
PRECEDENCES = Kind(
    "precedences",
    "dependencies",
    "A row per pair of jobs.",
    (
        Column("before", NAME, "The job that ends first.", "predecessor, first, from"),
        Column("after", NAME, "The job that waits for it.", "successor, then, to"),
        Column(
            "lag",
            TIME,
            "The least wait between them. Below 0, they may overlap by that much.",
            "time lag, min lag, delay, wait",
            pattern=f"^min wait$|{known.LAG_AFTER}",
        ),
        Column(
            "max lag", TIME, "The longest wait.", "max wait, hold time", known.MAX_LAG, pattern=known.MAX_WAIT
        ),
        Column(
            "kind",
            "end_start, start_start or end_end",
            "The moments that the wait lies between. FS, SS and FF will do.",
            "type, link type, relation, dependency type",
            test=judging.holds_links,
        ),
        common.BLOCKS,
    ),
    "precedence",
)
