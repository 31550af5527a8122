"""Extend the CP-SAT model: a limit on power, and an objective that also charges for finishing early.

python examples/extended_model.py
"""

import changeover
from changeover.models import cpsat

# Each order's duration, due date and kilowatts.
ORDERS = {"A": (4, 12, 60), "B": (3, 12, 50), "C": (5, 20, 70), "D": (2, 20, 20), "E": (4, 30, 40)}
MOST_KILOWATTS, WARMING_UP = 100, 30
EARLY, LATE = 1, 3  # the price of an hour

instance = changeover.Instance(
    machines=["Oven 1", "Oven 2"],
    jobs=[changeover.Job(id=name, duration=hours, due=due) for name, (hours, due, _) in ORDERS.items()],
    setups=[[0, 1, 2, 2, 3], [1, 0, 2, 2, 3], [2, 2, 0, 1, 1], [2, 2, 1, 0, 1], [3, 3, 1, 1, 0]],
)

# It pays to wait here, and the default horizon has no room for that. No order gains by ending after this one.
horizon = cpsat.build(instance).horizon + max(due for _, due, _ in ORDERS.values())
built = cpsat.build(instance, horizon=horizon)
model = built.model

# The orders and their setups draw power from one supply.
model.add_cumulative(
    [built.interval[name] for name in ORDERS] + [built.setup_interval(name) for name in ORDERS],
    [kilowatts for _, _, kilowatts in ORDERS.values()] + [WARMING_UP] * len(ORDERS),
    MOST_KILOWATTS,
)

prices = []
for name, (_, due, _) in ORDERS.items():
    price = model.new_int_var(0, LATE * horizon, f"price {name}")
    model.add_max_equality(price, [EARLY * (due - built.end[name]), LATE * (built.end[name] - due)])
    prices.append(price)
model.minimize(sum(prices))

result = built.solve(time_limit=30)
print(f"{result.status}: earliness and lateness cost {result.objective}")
for row in result.schedule or []:
    print(f"{row.job} on {row.machine} from {row.start} to {row.end}, due at {ORDERS[row.job][1]}")
