"""Tiny random instances. Each function is a plain function of a `random.Random`."""

import numpy as np
from pydantic import ValidationError

from changeover import Instance
from changeover.core.plant import NONE, Past
from changeover.problem import limits
from changeover.problem.objectives import CLASSIC_OBJECTIVES, OBJECTIVES

# The chance of each feature.
FEATURES = {
    "setups": 0.9,
    "families": 0.35,
    "forbidden": 0.35,
    "initial": 0.35,
    "unrelated": 0.35,
    "releases": 0.35,
    "tails": 0.35,
    "precedences": 0.7,
    "lags": 0.35,
    "start_order": 0.2,
}
PLANT_FEATURES = {
    "calendars": 0.55,
    "unpausable": 0.5,
    "crews": 0.45,
    "tools": 0.45,
    "deadlines": 0.35,
    "pins": 0.25,
    "waiting_setups": 0.3,
    "costs": 0.5,
    "weighted": 0.3,
    "ranked": 0.3,
    "ticks": 0.1,
}


def random_instance(
    rng, max_jobs=5, max_machines=3, objectives=CLASSIC_OBJECTIVES, without=(), always=(), large=False
):
    """Format 1, with any mix of FEATURES and many zero times. `large` draws values up to the limits."""
    return random_plant(rng, max_jobs, max_machines, objectives, {*without, *PLANT_FEATURES}, always, large)


def random_plant(rng, max_jobs=4, max_machines=3, objectives=OBJECTIVES, without=(), always=(), large=False):
    """The same with PLANT_FEATURES mixed in. About one in five has no schedule."""
    chances = FEATURES | PLANT_FEATURES
    assert {*without, *always} <= chances.keys()
    on = {name for name, chance in chances.items() if name not in without and rng.random() < chance}
    for _ in range(1000):
        count = max(rng.randint(1, max_jobs), rng.randint(1, max_jobs))
        draw = _Draw(rng, on | set(always), count, rng.randint(1, max_machines), large)
        try:
            return Instance.model_validate(draw.instance(list(objectives)))
        except ValidationError:  # past a limit, or a job longer than every shift
            continue
    raise AssertionError("no valid instance was drawn")


def random_past(rng, instance):
    """What a replan's frozen work might leave to the jobs of the instance."""
    count, machines = len(instance.jobs), len(instance.machine_names)
    unit = max(1, max(job.duration_on(m) or 0 for job in instance.jobs for m in instance.machine_names) // 9)
    free = [unit * rng.randint(0, 8) for _ in range(machines)]
    old = [rng.choice([NONE, *range(machines), *range(machines)]) for _ in range(count)]
    return Past(
        free=np.array(free, np.int64),
        under_way={
            machine: (rng.randrange(count), rng.randrange(time))
            for machine, time in enumerate(free)
            if time and rng.random() < 0.4
        },
        held=[
            (index, begin := unit * rng.randint(0, 6), begin + unit * rng.randint(1, 9), rng.randint(1, most))
            for index, most in enumerate(resource.capacity for resource in instance.resources)
            if rng.random() < 0.5
        ],
        makespan=unit * rng.randint(0, 25),
        machine=np.array(old, np.int64),
        start=np.array([NONE if on == NONE else unit * rng.randint(0, 25) for on in old], np.int64),
        stability=rng.choice([0, 0, 1, 5]),
    )


class _Draw:
    def __init__(self, rng, on, count, machines, large):
        self.rng, self.on, self.count = rng, on, count
        self.machines = [f"M{k + 1}" for k in range(machines)]
        self.size = 3 if "families" in on else count
        self.zeros = rng.choice([0.1, 0.1, 0.6])
        self.unit = self.setup_unit = self.cost_unit = self.weight_unit = 1
        if large:
            self.unit = rng.choice([1, 10**4, 10**7, 10**8, 4 * 10**8, 4 * 10**8, 10**9, 10**10, 2 * 10**10])
            self.setup_unit = rng.choice([1, min(self.unit, limits.MAX_SETUP // 15)])
            self.cost_unit = rng.choice([1, limits.MAX_SETUP // 30])
            self.weight_unit = rng.choice([1, 1, 10**3, 10**5, limits.MAX_WEIGHT // 4])

    def amount(self, most, unit):
        return 0 if self.rng.random() < self.zeros else self.rng.randint(1, most * unit)

    def time(self, most=9):
        return self.amount(most, self.unit)

    def between(self, least, most):
        return self.rng.randint(least * self.unit, most * self.unit)

    def has(self, feature, chance=1.0):
        return feature in self.on and self.rng.random() < chance

    def some(self, names):
        return self.rng.sample(names, self.rng.randint(1, len(names)))

    def instance(self, objectives):
        rng, jobs = self.rng, [self.job(f"j{index + 1}") for index in range(self.count)]
        order = rng.sample([job["id"] for job in jobs], self.count)
        resources = self.resources(jobs)
        return self.transitions() | {
            "machines": len(self.machines),
            "jobs": jobs,
            "families": ["A", "B", "C"] if self.has("families") else None,
            "precedences": [
                {"before": before, "after": after, "lag": self.time(6) if self.has("lags") else 0}
                for index, before in enumerate(order)
                for after in order[index + 1 :]
                if self.has("precedences", 0.3)
            ],
            "start_order": order if self.has("start_order") else None,
            "resources": resources,
            "calendars": self.calendars([r["id"] for r in resources]) if self.has("calendars") else [],
            "pausable_setups": not self.has("unpausable", 0.5),
            "anticipatory_setups": not self.has("waiting_setups"),
            "objective": [
                self.level(objectives) for _ in range(rng.randint(2, 3) if self.has("ranked") else 1)
            ],
            "time_scale": {"ticks": 4 if self.has("ticks") else 1},
        }

    def job(self, name):
        rng, is_unrelated = self.rng, self.has("unrelated", 0.7)
        return {
            "id": name,
            "duration": {m: self.time() for m in self.some(self.machines)} if is_unrelated else self.time(),
            "weight": rng.randint(0, 4 * self.weight_unit),
            "due": rng.choice([None, self.time(20), self.time(20)]),
            "release": self.time(12) if self.has("releases") else 0,
            "tail": self.time() if self.has("tails") else 0,
            "family": rng.choice("ABC") if self.has("families") else None,
            "deadline": self.between(3, 40) if self.has("deadlines", 0.6) else None,
            "fixed_start": self.between(0, 35) if self.has("pins", 0.4) else None,
            "pausable": not self.has("unpausable", 0.5),
        }

    def level(self, objectives):
        if not self.has("weighted", 0.7):
            return self.rng.choice(objectives)
        return {self.rng.choice(objectives): self.rng.randint(1, 5) for _ in range(self.rng.randint(1, 3))}

    def transitions(self):
        def setups(forbid):
            return [
                None if self.has("forbidden", forbid) else self.amount(15, self.setup_unit)
                for _ in range(self.size)
            ]

        def costs():
            return [self.amount(30, self.cost_unit) for _ in range(self.size)]

        makers = {
            "setups": (self.has("setups"), lambda: [setups(0.3) for _ in range(self.size)]),
            "initial_setups": (self.has("initial"), lambda: setups(0.15)),
            "setup_costs": (self.has("costs", 0.9), lambda: [costs() for _ in range(self.size)]),
            "initial_setup_costs": (self.has("costs", 0.4), costs),
        }
        return {
            field: {name: make() for name in self.machines} if self.has("unrelated", 0.5) else make()
            for field, (is_on, make) in makers.items()
            if is_on
        }

    def resources(self, jobs):
        rng, resources = self.rng, []
        if self.has("crews"):
            served = rng.choice([self.machines, self.some(self.machines)])
            resources.append({"id": "fitter", "capacity": rng.choice([1, 1, 2]), "sets_up": served})
        if self.has("crews", 0.15):
            resources.append({"id": "crane", "capacity": 1, "sets_up": self.some(self.machines)})
        if self.has("tools"):
            resources.append({"id": "tool", "capacity": rng.choice([1, 1, 2, 3])})
            for job in jobs:
                job["needs"] = {
                    resource["id"]: rng.randint(0 if rng.random() < 0.1 else 1, resource["capacity"])
                    for resource in resources
                    if rng.random() < (0.7 if resource["id"] == "tool" else 0.2)
                }
        return resources

    def calendars(self, resources):
        rng, period, calendars = self.rng, self.between(8, 30), []
        for _ in range(rng.randint(1, 3)):
            calendar = {"of": rng.choice([None, self.some([*self.machines, *resources])])}
            kind = rng.choice(["shifts", "shifts", "shifts", "stops", "stops", "both", "absolute"])
            if kind in ("shifts", "both"):
                calendar["period"] = period * rng.choice([1, 1, 2])
                calendar["open"] = self.shifts(calendar["period"])
            if kind in ("stops", "both"):
                begins = [self.time(30) for _ in range(rng.randint(1, 2))]
                calendar["closed"] = [[begin, begin + self.between(1, 8)] for begin in begins]
            if kind == "absolute":
                calendar["open"] = self.shifts(self.between(25, 90))
            calendars.append(calendar)
        return calendars

    def shifts(self, length):
        rng = self.rng
        begin, end = rng.choice([0, rng.randint(0, length // 4)]), length - rng.randint(0, length // 4)
        pause = rng.randint(begin, end)
        resume = min(end, pause + self.between(1, 4))
        return rng.choice([[[begin, end]], [[begin, pause], [resume, end]]])
