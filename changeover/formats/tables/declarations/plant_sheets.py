"""The sheets that say what the plant has: machines, changeovers, crews and tools."""

from changeover.formats.tables.declarations import common, judging
from changeover.formats.tables.declarations import headings as known
from changeover.formats.tables.declarations.headings import headings
from changeover.formats.tables.declarations.kinds import (
    FLAG,
    MOMENT,
    NAME,
    NAMES,
    TIME,
    WHOLE,
    Column,
    Kind,
)

_CLEANING = (
    Column(
        "clean every",
        TIME,
        "The most running time between two cleanings.",
        "max run hours between cleanings, cleaning interval",
        ["cleanevery", "every"],
        judging.is_running_time,
        pattern=r"\b(?:between|before|without) (?:clean|cip|wash)"
        r"|^(?:clean|cip|wash)\w* (?:every|interval|after)\b",
    ),
    Column(
        "cleaning time",
        TIME,
        "How long a cleaning takes. A changeover that is as long counts as one.",
        "cleaning, CIP duration",
        pattern=r"^(?:clean|cip|wash)\w* (?:time|duration|length)\b",
    ),
    Column(
        "since cleaning",
        TIME,
        "The running time since the last cleaning, when the plan begins.",
        "hours since last cleaning",
        pattern=r"\bsince (?:the )?(?:last )?(?:clean|cip|wash)",
    ),
)
MACHINES = Kind(
    "machines",
    "lines, work centres",
    "A row per machine.",
    (
        Column("machine", NAME, common.MACHINE.meaning, common.MACHINE.also, known.MACHINE + common.ID),
        Column(
            "work centre",
            NAME,
            "Its group. An order may name the group in place of machines.",
            "machine group, type",
            known.CENTRE + headings("group, type, department, area, stage, process"),
        ),
        Column(
            "alias",
            NAME,
            "A second name, which other sheets may use.",
            "",
            ["alias", *known.MACHINE, *common.ID],
        ),
        Column(
            "products",
            NAMES,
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
            NAME,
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
        common.RATE,
        common.CYCLE,
        Column(
            "available from",
            MOMENT,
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
        common.HOURS_PER_DAY,
        Column(
            "shifts",
            NAMES,
            "The shifts that it works, by their names on the sheet Shifts.",
            "shift, shift pattern, calendar",
        ),
        common.EFFICIENCY,
        Column(
            "copies",
            WHOLE,
            "How many jobs it runs at once. A count of 2 gives the machines Oven 1 and Oven 2.",
            "capacity, number of machines, count, slots",
            test=judging.is_copies,
            pattern=r"^(?:(?:production|station|parallel|job) capacity|(?:machine|station) count"
            r"|(?:parallel|no of|number of) (?:machines|stations|slots)"
            r"|(?:max )?(?:parallel|concurrent) jobs)$",
        ),
        Column("setup", TIME, "A setup before every job on it.", "setup time", test=judging.holds_lengths),
        common.CLEANUP,
        Column(
            "current tool",
            NAMES,
            "The tool that is in it when the plan begins. Such tools are mounted.",
            "mould mounted, mounted tool",
            [
                heading
                for tool in headings("tool, mould, mold, die, head")
                for state in headings("current, mounted, installed, loaded, fitted")
                for heading in (state + tool, tool + state)
            ],
        ),
        common.BLOCKS,
        *_CLEANING,
    ),
    "machine, resources, work centers, maschinen, production lines, workstations, presses, equipment, "
    "linien, anlagen, máquinas, líneas, stations, wc",
    r"^(?!.*order)(?:.* )?(?:machines|lines|(?:machine|line|work cent..)s? "
    r"(?:master|data|list|info|details))$",
)
CENTRES = Kind(
    "centres",
    "",
    "A row per work centre. A sheet Work centres with these columns is read as one.",
    (
        common.CENTRE,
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
            NAME,
            "The family or job before. * or any stands for every other.",
            "previous",
            known.side("from, previous, prev, before, predecessor, source, current, von"),
        ),
        Column(
            "to",
            NAME,
            "The family or job after, or *.",
            "next",
            known.side("to, next, after, successor, target, new, nach"),
        ),
        Column(
            "time",
            TIME,
            "The changeover. x forbids it.",
            "setup time, minutes",
            [*known.SETUP_TIME, *known.DURATION, "value", "zeit"],
        ),
        Column("cost", "a whole number", "What it costs. Money takes no time.", "", ["cost", "money"]),
        Column("machine", NAMES, "Where the row holds. Everywhere if empty.", "line", known.MACHINE),
        Column(
            "attribute",
            NAME,
            "The column of the orders that the row goes by, such as Colour.",
            "characteristic",
        ),
        Column("forbidden", FLAG, "Yes forbids the changeover.", "prohibited, blocked"),
        Column("allowed", FLAG, "No forbids it.", "permitted"),
    ),
)
RESOURCES = Kind(
    "resources",
    "tools, moulds, crews",
    "A row per crew or tool. A tool that is not listed exists once.",
    (
        Column(
            "resource",
            NAME,
            "Its name.",
            "tool, mould, crew",
            headings("resource, resource id, resource name")
            + known.TOOL
            + ["role", "team", *common.ID]
            + [
                who + what
                for who in headings("operator, setter, fitter, person, employee")
                for what in ("", "name", "id")
            ],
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
            NAMES,
            "The machines whose changeovers each need one, or all.",
            "setup crew for, changes over",
        ),
        Column("one sets up", NAMES, "As sets up, where any one of the rows will do for a changeover."),
        Column("each sets up", NAMES, "As sets up, where a changeover takes one of each row."),
        Column("sets up above", TIME, "Only longer changeovers need it.", "for setups longer than"),
        Column(
            "mounted",
            FLAG,
            "Whether the tool is in the machine from the start of a job's changeover.",
            "stays mounted, stays in machine, held during setup, held during changeover",
            test=judging.holds_marks,
            pattern=r"^(?:stays|remains|sits) (?:mounted|in|on)\b",
        ),
        Column(
            "mounted on",
            NAMES,
            "The machines that it is in when the plan begins.",
            "mounted in, current machine, current press, currently on, installed on",
        ),
        Column("any of", NAMES, "The row is a choice: a job that needs it takes one of these.", "one of"),
        Column(
            "skills",
            NAMES,
            "What the person can do. A row for each skill will do too.",
            "skill, qualifications",
        ),
        Column("shifts", NAMES, "The shifts that it works, by their names on the sheet Shifts.", "shift"),
        *common.PACES,
        Column(
            "machines",
            NAMES,
            "The machines that the tool fits. Its orders inherit this, its speed and its skill.",
            "approved presses, allowed machines, fits",
            ["machines", "lines", *(own for own in known.ALLOWED if own not in [*known.MACHINE, "allowed"])],
        ),
        Column(
            "skill",
            NAMES,
            "What a job with this tool needs.",
            "required skill, operator skill",
            common.SKILL.keys[1:3],
        ),
        Column(
            "change time",
            TIME,
            "The changeover to this tool from any other.",
            "mould change, tool change",
            ["changetime"]
            + [own + end for own in headings("mould, mold, tool, die") for end in ("change", "changetime")],
            judging.holds_lengths,
        ),
    ),
    "setup crew, changeover crew, molds, tooling, dies, fixtures, crew, fitters, setters, operators, "
    "werkzeuge, skills, operator skills, skill matrix, skills matrix",
)
CLEANINGS = Kind(
    "cleanings",
    "",
    "Cleanings by running time, a row for one or several machines.",
    (common.FOR, *_CLEANING),
)
SETTINGS = Kind("settings", "", "A name and a value per row: the objective, the unit and the start.")
