"""Tiny random instances. Each function is a plain function of a `random.Random`."""

from itertools import combinations

import numpy as np
from pydantic import ValidationError

from changeover import Instance
from changeover.core.floor import UNTIL_END, UNTIL_START
from changeover.core.past import NONE, Past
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
FLOOR_FEATURES = {
    "overlaps": 0.4,
    "longest_waits": 0.4,
    "blocking": 0.35,
    "mounted": 0.4,
    "choices": 0.35,
    "long_setups": 0.35,
    "reduced": 0.3,
    "cleanings": 0.35,
}


def random_instance(
    rng, max_jobs=5, max_machines=3, objectives=CLASSIC_OBJECTIVES, without=(), always=(), large=False
):
    """Format 1, with any mix of FEATURES and many zero times. `large` draws values up to the limits."""
    return random_plant(rng, max_jobs, max_machines, objectives, {*without, *PLANT_FEATURES}, always, large)


def random_plant(rng, max_jobs=4, max_machines=3, objectives=OBJECTIVES, without=(), always=(), large=False):
    """The same with PLANT_FEATURES mixed in. About one in five has no schedule."""
    chances = FEATURES | PLANT_FEATURES
    return _drawn(_Draw, chances, rng, max_jobs, max_machines, objectives, without, always, large)


def random_floor(rng, max_jobs=4, max_machines=3, objectives=OBJECTIVES, without=(), always=(), large=False):
    """The same with FLOOR_FEATURES mixed in. About one in three has no schedule."""
    # These three rule out many schedules, and so would hide the rest.
    chances = FEATURES | PLANT_FEATURES | FLOOR_FEATURES | {"forbidden": 0.2, "pins": 0.15, "deadlines": 0.25}
    return _drawn(_FloorDraw, chances, rng, max_jobs, max_machines, objectives, without, always, large)


def _drawn(drawer, chances, rng, max_jobs, max_machines, objectives, without, always, large):
    assert {*without, *always} <= chances.keys()
    on = {name for name, chance in chances.items() if name not in without and rng.random() < chance}
    for _ in range(1000):
        count = max(rng.randint(1, max_jobs), rng.randint(1, max_jobs))
        draw = drawer(rng, on | set(always), count, rng.randint(1, max_machines), large)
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
    past = Past(
        free=np.array(free, np.int64),
        under_way={
            machine: (rng.randrange(count), rng.randrange(time))
            for machine, time in enumerate(free)
            if time and rng.random() < 0.4
        },
        held=[
            (index, begin := unit * rng.randint(0, 6), begin + unit * rng.randint(1, 9), rng.randint(1, most))
            for index, most in enumerate(resource.capacity for resource in instance.resources)
            if instance.resources[index].any_of is None and rng.random() < 0.5
        ],
        makespan=unit * rng.randint(0, 25),
        machine=np.array(old, np.int64),
        start=np.array([NONE if on == NONE else unit * rng.randint(0, 25) for on in old], np.int64),
        stability=rng.choice([0, 0, 1, 5]),
        change_weight=np.array(rng.choices([1, 2, 7], k=count), np.int64) if rng.random() < 0.4 else None,
        move_weight=np.array(rng.choices([0, 1, 4], k=count), np.int64) if rng.random() < 0.4 else None,
    )
    return past if instance.format_version < 3 else _with_floor_state(rng, instance, past, unit)


def _with_floor_state(rng, instance, past, unit):
    jobs, names = range(len(instance.jobs)), instance.machine_names
    # Nothing that a machine holds or awaits begins later than its next activity may.
    until = [past.under_way.get(machine, (0, int(time)))[1] for machine, time in enumerate(past.free)]
    return past._replace(
        mounted=[
            (machine, index, rng.randint(0, until[machine]))
            for index, tool in enumerate(instance.resources)
            for machine in rng.sample(range(len(names)), min(len(names), tool.capacity))
            if tool.mounted and rng.random() < 0.6
        ],
        blocked=[
            (machine, rng.choice(jobs), rng.choice([UNTIL_START, UNTIL_END]))
            for machine in range(len(names))
            if machine not in past.under_way and rng.random() < 0.15
        ],
        since_cleaning={
            machine: rng.randint(0, rule.every + 2)
            for machine, name in enumerate(names)
            if (rule := instance.cleaning_of(name)) and rng.random() < 0.7
        },
        latest_start={job: unit * rng.randint(3, 35) for job in jobs if rng.random() < 0.1},
        earliest_end={job: unit * rng.randint(0, 25) for job in jobs if rng.random() < 0.15},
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
        timed = [resource["id"] for resource in resources if "any_of" not in resource]
        return self.transitions() | {
            "machines": len(self.machines),
            "jobs": jobs,
            "families": ["A", "B", "C"] if self.has("families") else None,
            "precedences": [arc for pair in combinations(order, 2) for arc in self.precedences(*pair)],
            "start_order": order if self.has("start_order") else None,
            "resources": resources,
            "calendars": self.calendars(timed) if self.has("calendars") else [],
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

    def precedences(self, before, after):
        if self.has("precedences", 0.3):
            yield {"before": before, "after": after, "lag": self.time(6) if self.has("lags") else 0}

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
        rng, period, calendars = self.rng, self.period(), []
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

    def period(self):
        return self.between(8, 30)

    def shifts(self, length):
        rng = self.rng
        begin, end = rng.choice([0, rng.randint(0, length // 4)]), length - rng.randint(0, length // 4)
        pause = rng.randint(begin, end)
        resume = min(end, pause + self.between(1, 4))
        return rng.choice([[[begin, end]], [[begin, pause], [resume, end]]])


class _FloorDraw(_Draw):
    def period(self):
        """These have a short common multiple, which enumeration needs to show that there is no schedule."""
        return self.rng.choice([8, 12, 24]) * self.unit

    def instance(self, objectives):
        return super().instance(objectives) | {"cleanings": self.cleanings() if self.has("cleanings") else []}

    def precedences(self, before, after):
        rng, is_linked = self.rng, self.on & {"precedences", "overlaps", "longest_waits", "blocking"}
        for _ in range(rng.choice([1, 1, 1, 2]) if is_linked and rng.random() < 0.35 else 0):
            kind = (
                rng.choice(["end_start", "start_start", "end_end"]) if self.has("overlaps") else "end_start"
            )
            lag = self.time(6) if self.has("lags") or kind != "end_start" else 0
            if kind == "end_start" and self.has("overlaps", 0.6):
                lag = -self.time(8)
            arc = {"before": before, "after": after, "kind": kind, "lag": lag}
            if self.has("longest_waits", 0.65):
                arc["max_lag"] = lag + rng.choice([0, self.time(4), self.time(15)])
            if self.has("blocking", 0.65):
                arc["blocks"] = rng.choice(["start", "start", "end"])
            yield arc

    def resources(self, jobs):
        rng, resources = self.rng, super().resources(jobs)
        for job in jobs:
            job.setdefault("needs", {})
        if self.has("long_setups") and not self.has("crews"):
            resources.append({"id": "fitter", "sets_up": self.some(self.machines)})
        if self.has("reduced") and not resources:
            resources.append({"id": "packer", "capacity": 3})
            for job in jobs:
                job["needs"]["packer"] = rng.randint(0, 3)
        if self.has("mounted"):
            resources += self.moulds(jobs)
        if self.has("choices"):
            resources += self.choices(jobs, resources)
        for resource in resources:
            if resource.get("sets_up") and self.has("long_setups", 0.8):
                resource["sets_up_above"] = rng.randint(1, 9 * self.setup_unit)
            if "any_of" not in resource and self.has("reduced", 0.6):
                most = resource.get("capacity", 1)
                resource["reduced"] = [self.reduction(most) for _ in range(rng.choice([1, 1, 2]))]
        return resources

    def moulds(self, jobs):
        rng, moulds = self.rng, []
        for name in ["mould", "die"][: rng.randint(1, 2)]:
            capacity = rng.choice([1, 1, 1, 2])
            machines = self.some(self.machines)[:capacity] if rng.random() < 0.5 else []
            moulds.append({"id": name, "capacity": capacity, "mounted": True, "mounted_on": machines})
            for job in jobs:
                job["needs"] |= {name: 1} if rng.random() < 0.6 else {}
        return moulds

    def choices(self, jobs, others):
        """Members are people of their own, or resources that are also needed outright."""
        rng = self.rng
        people = [{"id": name, "capacity": rng.choice([1, 1, 2])} for name in ("early", "late")]
        kinds, choices = rng.choice([["setter"], ["either"], ["setter", "either"]]), []
        for name in kinds:
            fit = [r["id"] for r in (*people, *others) if name == "either" or not r.get("mounted")]
            members = rng.sample(fit, min(len(fit), rng.choice([1, 2, 2, 2, 3])))
            served = self.some(self.machines) if name == "setter" else []
            choices.append({"id": name, "any_of": members, "sets_up": served})
            moulds = {r["id"] for r in others if r.get("mounted")}.intersection(members)
            for job in jobs:
                if rng.random() < (0.2 if served else 0.7):
                    job["needs"] = {r: amount for r, amount in job["needs"].items() if r not in moulds}
                    job["needs"][name] = 1 if moulds or rng.random() < 0.85 else 2
        return [*people, *choices]

    def reduction(self, most):
        rng, period = self.rng, self.rng.choice([None, self.period(), self.period()])
        begins = [rng.randrange(period or 25 * self.unit) for _ in range(rng.randint(1, 2))]
        ends = [begin + self.between(1, 7) for begin in begins]
        during = [[begin, min(end, period or end)] for begin, end in zip(begins, ends, strict=True)]
        return {"capacity": rng.randrange(most), "period": period, "during": during}

    def cleanings(self):
        def rule(machines):
            every = self.between(6, 14)
            since = self.rng.choice([0, self.rng.randint(0, every + 2)])
            return {
                "of": machines,
                "every": every,
                "length": self.rng.randint(1, 9 * self.setup_unit),
                "since": since,
            }

        if self.rng.random() < 0.5:
            return [rule(None)]
        return [rule([name]) for name in self.some(self.machines)]
