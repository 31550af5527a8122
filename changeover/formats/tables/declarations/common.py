"""The columns that several kinds of sheet have."""

from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations import judging
from changeover.formats.tables.declarations.headings import headings
from changeover.formats.tables.declarations.kinds import (
    FLAG,
    MOMENT,
    NAME,
    NAMES,
    SHARE,
    TIME,
    WHOLE,
    Column,
)

ID = ["name", "id", "code", "no"]

DURATION = Column(
    "duration",
    TIME,
    "How long the job runs.",
    "processing time, run time, hours",
    known.DURATION,
    judging.is_duration,
)
RUN_TIME = Column(
    "duration", TIME, "How long an order runs, whatever its quantity.", "run time", known.RUN_TIME
)
RATE = Column(
    "rate",
    "a number per time",
    "How much is made in a time. State the unit, as in Rate (kg/h).",
    "speed, units per hour",
    known.RATE,
)
CYCLE = Column(
    "cycle time",
    TIME,
    "The time for one piece or cycle. State the unit, as in Cycle time (s).",
    "takt, min per piece",
)
PER_CYCLE = Column(
    "per cycle",
    "a number",
    "The pieces that one cycle makes.",
    "cavities, cavity, pieces per cycle, kavitäten",
)
PACES = (RATE, CYCLE, PER_CYCLE)
FAMILY = Column(
    "family", NAME, "What the changeovers go by.", "product family, setup group, colour", known.FAMILY
)
PRODUCT = Column(
    "product",
    NAME,
    "What is made. It links orders to the sheets on products.",
    "SKU, item, article, material",
    known.PRODUCT,
)
ITEM = Column(
    "product",
    NAME,
    "As on the orders. A family or an order will do too.",
    "SKU, item, family",
    [*known.PRODUCT, *known.LABEL, "products", *known.ORDER],
)
ALLOWED = Column(
    "machines",
    NAMES,
    "The machines or work centres allowed. Empty or all means any.",
    "line, allowed machines",
    known.ALLOWED,
)
CENTRE = Column("work centre", NAME, "A group of machines.", "machine group", known.CENTRE)
NEEDS = Column(
    "needs",
    NAMES,
    "The tools and crews that the job holds while it runs, as in Mould 4, Operator x2.",
    "tool, mould, die",
    known.TOOL,
)
SETUP = Column(
    "setup",
    TIME,
    "A setup before the job, whatever precedes it.",
    "setup time, changeover time",
    [*known.SETUP_TIME, "setuptimes"],
)
PAUSABLE = Column(
    "pausable",
    FLAG,
    "Whether the job may stop over closed time. Yes if empty.",
    "may pause, can pause, interruptible",
)
UNPAUSABLE = Column("no pause", FLAG, "The opposite of pausable.", "uninterruptible, must not pause")
LAG = Column("lag", TIME, "The least wait after each predecessor.", "time lag, min lag")
OPERATION = Column(
    "operation",
    "a number",
    "The step of an order that has several rows. Steps run in the order of their numbers.",
    "op, step",
    headings(
        "operation no, operation number, operation seq, operation sequence, op no, op seq, step no, step, "
        "sequence, seq, operation, op, operation id, op id, activity, vorgang, arbeitsgang, operación"
    ),
)
STATUS = Column(
    "status",
    "a word",
    "Orders that are done, closed or cancelled are left out. A replan believes running and not started.",
    "state, order status",
    headings(
        "status, order status, job status, system status, operation status, state, estado, statut, stato, "
        "systemstatus"
    ),
)
MACHINE = Column("machine", NAME, "The machine's name.", "line, resource, workstation", known.MACHINE)
FOR = Column(
    "for",
    NAMES,
    "Machines, work centres or resources. Empty or all means all machines.",
    "line, machine, resource",
    ["for", "of", "appliesto", *known.MACHINE, "crew"],
)
EFFICIENCY = Column(
    "efficiency",
    SHARE,
    "The percentage that durations are divided by. 80%, 80 and 0.8 are the same.",
    "OEE, availability",
    known.EFFICIENCY,
    judging.is_efficiency,
)
YIELD = Column(
    "yield",
    SHARE,
    "The percentage of the output that is good. Durations are divided by it.",
    "first pass yield, yield rate, expected yield, yield percent, yield pct, ausbeute",
    test=judging.is_yield,
)
SCRAP = Column(
    "scrap",
    SHARE,
    "The percentage of the output that is lost. Durations are divided by the rest.",
    "scrap rate, reject rate, waste, ausschuss, merma, rebut, scarto",
    test=judging.is_yield,
    pattern=r"^(?:expected |planned |process |yield )?(?:scrap|waste|loss|rejects?)(?: rate| percent| pct)?$",
)
LOSSES = (EFFICIENCY, YIELD, SCRAP)
FIXED_TIME = Column(
    "fixed time",
    TIME,
    "What a job takes besides the time for its pieces.",
    "base time, fixed duration, time per order",
    test=judging.is_fixed_time,
    pattern=r"^(?:fixed|base)(?: run| process| processing)?(?: time| minutes| hours| min| h)?$",
)
CLEANUP = Column(
    "cleanup",
    TIME,
    "A time on the machine after every job. It is added to the duration.",
    "cleanup time, teardown, teardown time",
    test=judging.holds_lengths,
)
OTHER_MACHINES = Column(
    "other machines",
    NAMES,
    "Allowed as well, and as good as the first. There may be several such columns.",
    "alternative machine, alternate line",
    known.OTHER_MACHINES,
)
MOUNTED_TOOL = Column(
    "mounted tool",
    NAMES,
    "As needs, for a tool that is in the machine from the start of the job's changeover.",
    "mounted mould, mounted die, mounted head",
)
SKILL = Column(
    "skill",
    NAMES,
    "The job takes one person who has it, for its whole length.",
    "required skill, operator skill, skills, required skills, skill required, skill needed, qualification",
)
LOTS = Column(
    "lots",
    WHOLE,
    "The order is split into that many equal jobs, which may run side by side.",
    "number of lots, max lines",
    headings(
        "lots, number of lots, no of lots, sublots, number of sublots, splits, number of splits, split into,"
        "max lines, max machines, max parallel lines, max parallel machines, parallel lines, lines at once,"
        "maximum lines, maximum machines"
    ),
    judging.holds_counts,
)
TRANSFER = Column(
    "transfer batch",
    "a number",
    "The next step may start once that many are made.",
    "send-ahead quantity, transfer quantity",
    known.TRANSFER,
    judging.is_quantity,
)
LAG_AFTER = Column(
    "lag after",
    TIME,
    "The least wait before the next step. After an order's last step it is a tail.",
    "ageing time, cooling time",
    test=judging.is_wait,
    pattern=known.LAG_AFTER,
)
MAX_LAG = Column(
    "max lag",
    TIME,
    "The longest wait after each predecessor.",
    "max wait before",
    known.MAX_LAG,
    judging.holds_lengths,
)
MAX_WAIT = Column(
    "max wait",
    TIME,
    "The longest wait before the next step.",
    "longest wait, hold time",
    test=judging.holds_lengths,
    pattern=known.MAX_WAIT,
)
BLOCKS = Column(
    "blocks",
    "yes, no, start or end",
    "The machine is held until the next step starts, or until it ends if this says end or emptied.",
    "holds machine until next step, held until emptied, blocking",
    test=judging.holds_blocking,
    pattern=known.BLOCKS,
)
BETWEEN_STEPS = (TRANSFER, LAG_AFTER, MAX_LAG, MAX_WAIT, BLOCKS)
ROUTE = Column(
    "route",
    NAMES,
    "The work centres of its steps, in their order, as in Saw > Paint.",
    "routing, steps",
    headings(
        "route, routing, process route, process flow, routing steps, process steps, steps, operations, path"
    ),
    judging.holds_words,
)
PROGRESS = (
    Column(
        "completed quantity",
        "a number",
        "What is made already. Only the rest is planned.",
        "qty completed, qty done, produced quantity",
        known.COMPLETED,
        judging.holds_figures,
    ),
    Column(
        "percent complete",
        SHARE,
        "The same, as a part of the whole.",
        "progress",
        headings("percent complete, pct complete, complete, percent done, progress, completion, fortschritt"),
        judging.is_progress,
    ),
    Column(
        "remaining time",
        TIME,
        "The work that is left, in place of the duration.",
        "remaining hours, time left",
        known.REMAINING_TIME,
        judging.holds_lengths,
    ),
    Column(
        "expected end",
        MOMENT,
        "When a running job will end, for replan.",
        "expected finish, estimated end",
        known.EXPECTED_END,
    ),
)


HOURS_PER_DAY = Column(
    "hours per day",
    "hours",
    "It is open for that long each day, from the time of day at which the plan begins.",
    "daily hours, available hours, stunden pro tag",
    test=judging.is_hours_per_day,
    pattern=r"^(?:(?:work|working|available|operating|open|production|run|running|shift) )?"
    r"(?:hours|hrs|h) (?:per |a )?day$|^daily (?:capacity|(?:working|available|operating) hours)$",
)
