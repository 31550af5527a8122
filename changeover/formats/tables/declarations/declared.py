"""Every kind of sheet. The readers, the template and the docs' tables follow from these declarations."""

from changeover.formats.tables.declarations.order_sheets import JOBS, PRECEDENCES, PRODUCTS, RATES, ROUTINGS
from changeover.formats.tables.declarations.plant_sheets import (
    CENTRES,
    CLEANINGS,
    MACHINES,
    RESOURCES,
    SETTINGS,
    SETUPS,
)
from changeover.formats.tables.declarations.time_sheets import (
    CALENDARS,
    DOWNTIME,
    OVERTIME,
    REDUCTIONS,
    SHIFTS,
)

KINDS = {
    kind.name: kind
    for kind in (
        *(JOBS, PRODUCTS, RATES, ROUTINGS, MACHINES, CENTRES, SETUPS, PRECEDENCES, SHIFTS, DOWNTIME),
        *(OVERTIME, RESOURCES, CLEANINGS, CALENDARS, REDUCTIONS, SETTINGS),
    )
}
