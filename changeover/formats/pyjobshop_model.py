"""A PyJobShop model, as the JSON of its `ProblemData`. What cannot be said exactly is refused by name."""

from typing import Any, NoReturn

from changeover.formats.benchmarks.projects import chain_count
from changeover.problem.errors import InputError

_NO_LIMIT = 2**42  # PyJobShop's MAX_VALUE
_OBJECTIVES = {
    "weight_makespan": "makespan",
    "weight_tardy_jobs": "late_jobs",
    "weight_total_flow_time": "weighted_completion",
    "weight_total_tardiness": "weighted_tardiness",
    "weight_total_setup_time": "total_setup",
}
_TIMINGS = {
    f"{first}_{word}_{second}": (f"{first}_{second}", word == "at")
    for first, second in (("end", "start"), ("start", "start"), ("end", "end"))
    for word in ("before", "at")
}
# Any other field that is set, also one of a later PyJobShop, is refused.
_KNOWN = {
    "jobs": {"name", "weight", "release_date", "deadline", "due_date", "tasks"},
    "tasks": {"name", "job", "earliest_start", "latest_start", "earliest_end", "latest_end", "allow_breaks"},
    "resources": {"name", "type", "capacity", "breaks"},
    "modes": {"name", "task", "resources", "duration", "demands"},
    "constraints": {*_TIMINGS, "start_before_end", "setup_times"},
    "objective": set(_OBJECTIVES),
}


def is_model(data: Any) -> bool:
    return isinstance(data, dict) and data.keys() >= {"tasks", "modes", "resources"}


def as_json(model: Any) -> str | None:
    """That of a `Model` or a `ProblemData`; None for any other object."""
    if not any(kind.__module__.startswith("pyjobshop") for kind in type(model).__mro__):
        return None
    return (model.data() if hasattr(model, "data") else model).to_json()


def parse(data: dict[str, Any]) -> dict[str, Any]:
    try:
        return _Translation(data).instance()
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise InputError(f"this is no complete PyJobShop model: {type(error).__name__} {error}") from None


def _refuse(what: str) -> NoReturn:
    raise InputError(f"PyJobShop model: {what} cannot be said exactly here")


def _names(records: list[dict[str, Any]], prefix: str) -> list[str]:
    own = [record.get("name", "") for record in records]
    return own if all(own) and len(set(own)) == len(own) else [f"{prefix}{n}" for n in range(len(own))]


class _Translation:
    """Each task becomes a job. The last task of one of PyJobShop's jobs carries its due date and weight."""

    def __init__(self, data: dict[str, Any]) -> None:
        for part in data.keys() - _KNOWN.keys():
            _refuse(f"'{part}'")
        for part, known in _KNOWN.items():
            for record in data[part] if isinstance(data[part], list) else [data[part]]:
                for field in (name for name, value in record.items() if value and name not in known):
                    _refuse(f"'{field}' in its {part}")
        self.data, self.resources = data, data["resources"]
        self.constraints = {name: data["constraints"].get(name, []) for name in _KNOWN["constraints"]}
        self.ids, self.names = _names(data["tasks"], "T"), _names(self.resources, "R")
        if any(resource["type"] not in ("machine", "renewable") for resource in self.resources):
            _refuse("a consumable resource")
        self.machines = [n for n, resource in enumerate(self.resources) if resource["type"] == "machine"]
        self.modes: list[list[dict[str, Any]]] = [[] for _ in self.ids]
        for mode in data["modes"]:
            self.modes[mode["task"]].append(mode)
        self.strict_arcs = [
            (arc["task1"], arc["task2"])
            for arc in self.constraints["end_before_start"] + self.constraints["end_at_start"]
            if arc["delay"] >= 0
        ]
        self.spare_machines = self._spare_machines()

    def instance(self) -> dict[str, Any]:
        objective = {_OBJECTIVES[name]: weight for name, weight in self.data["objective"].items() if weight}
        jobs = [self._job(task) for task in range(len(self.ids))]
        for order in self.data["jobs"]:
            self._add_order(order, jobs, set(objective))
        named = list(zip(self.names, self.resources, strict=True))
        return {
            "machines": [self.names[machine] for machine in self.machines] + self.spare_machines,
            "jobs": jobs,
            "resources": [{"id": n, "capacity": r["capacity"]} for n, r in named if r["type"] == "renewable"],
            "calendars": [{"of": [n], "closed": r["breaks"]} for n, r in named if r["breaks"]],
            "precedences": self._precedences(),
            "setups": self._setups(),
            "objective": objective or _refuse("an objective without a weight"),
        }

    def _spare_machines(self) -> list[str]:
        """For the tasks that need no machine: more than can bind."""
        machines = set(self.machines)
        free = {n for n, modes in enumerate(self.modes) if machines.isdisjoint(modes[0]["resources"])}
        count = chain_count(len(free), (arc for arc in self.strict_arcs if free.issuperset(arc)))
        return [f"no machine {number + 1}" for number in range(count)]

    def _job(self, index: int) -> dict[str, Any]:
        task, name = self.data["tasks"][index], self.ids[index]
        durations: dict[str, int] = {}
        mixes = []
        for mode in self.modes[index]:
            demands = dict(zip(mode["resources"], mode["demands"], strict=True))
            machines = [self.names[n] for n in demands if self.resources[n]["type"] == "machine"]
            mixes.append(
                {self.names[n]: amount for n, amount in demands.items() if self.names[n] not in machines}
            )
            if len(machines) > 1:
                _refuse(f"a mode of task '{name}' with several machines")
            if mixes[-1] != mixes[0] or durations.keys() & set(machines) or (len(mixes) > 1 and not machines):
                _refuse(f"modes of task '{name}' that differ in more than the machine")
            for n, amount in demands.items():
                is_held = mode["duration"] and (amount or self.names[n] in machines)
                if self.resources[n]["breaks"] and not is_held:
                    _refuse(f"breaks of '{self.names[n]}' for task '{name}', which holds none of it")
            if len(mixes) > 1 and not durations.keys().isdisjoint(self.spare_machines):
                _refuse(f"modes of task '{name}' with and without a machine")
            durations |= dict.fromkeys(machines or self.spare_machines, mode["duration"])
        release, deadline = task["earliest_start"], task["latest_end"]
        if task["earliest_end"] or task["latest_start"] < _NO_LIMIT:
            shortest, longest = self._lengths(index)
            if shortest != longest:
                _refuse(f"an earliest end or a latest start of task '{name}', whose length varies")
            release = max(release, task["earliest_end"] - shortest)
            deadline = min(deadline, task["latest_start"] + shortest)
        return {
            "id": name,
            "duration": durations,
            "needs": mixes[0],
            "release": release,
            "deadline": deadline if deadline < _NO_LIMIT else None,
            "pausable": task["allow_breaks"] or not self._has_breaks(index),
            "weight": 0,
        }

    def _has_breaks(self, task: int) -> bool:
        return any(self.resources[n]["breaks"] for mode in self.modes[task] for n in mode["resources"])

    def _lengths(self, task: int) -> tuple[int, int]:
        """The least and the most time from a task's start to its end."""
        durations = [mode["duration"] for mode in self.modes[task]]
        may_pause = self.data["tasks"][task]["allow_breaks"] and self._has_breaks(task)
        return min(durations), _NO_LIMIT if may_pause else max(durations)

    def _add_order(self, order: dict[str, Any], jobs: list[dict[str, Any]], objectives: set[str]) -> None:
        tasks = set(order["tasks"])
        for job in (jobs[task] for task in tasks):
            job["release"] = max(job["release"], order["release_date"])
            if order["deadline"] < (_NO_LIMIT if job["deadline"] is None else job["deadline"]):
                job["deadline"] = order["deadline"]
        if objectives <= {"makespan", "total_setup"}:
            return
        if "weighted_completion" in objectives and order["release_date"]:
            _refuse("flow time with release dates, which is completion time less a constant,")
        last = tasks - {before for before, after in self.strict_arcs if after in tasks}
        if len(last) != 1:
            _refuse(f"the end of the job of task '{self.ids[min(tasks)]}', which has no single last task,")
        jobs[last.pop()].update(due=order["due_date"], weight=order["weight"])

    def _precedences(self) -> list[dict[str, Any]]:
        arcs = []
        for constraint, (kind, is_exact) in _TIMINGS.items():
            for arc in self.constraints[constraint]:
                before, after, lag = arc["task1"], arc["task2"], arc["delay"]
                # Here `after` never starts before `before`, so the constraint must imply that.
                lead = lag + (self._lengths(before)[0] if kind != "start_start" else 0)
                lead -= self._lengths(after)[1] if kind == "end_end" else 0
                if (lead < 0 and not self._starts_first(before, after)) or (lag < 0 and kind != "end_start"):
                    _refuse(f"{constraint} that lets '{self.ids[after]}' start before '{self.ids[before]}'")
                arcs.append({"before": before, "after": after, "kind": kind, "lag": lag})
                arcs[-1]["max_lag"] = lag if is_exact else None
        by_pair = {(arc["before"], arc["after"]): arc for arc in arcs if arc["kind"] == "end_start"}
        for limit in self.constraints["start_before_end"]:
            if (arc := by_pair.get((limit["task2"], limit["task1"]))) is None:
                _refuse("start_before_end, other than as the longest wait of an end_before_start,")
            arc["max_lag"] = min(-limit["delay"], _NO_LIMIT if arc["max_lag"] is None else arc["max_lag"])
        return [arc | {end: self.ids[arc[end]] for end in ("before", "after")} for arc in arcs]

    def _starts_first(self, before: int, after: int) -> bool:
        arcs = self.constraints["start_before_start"] + self.constraints["start_at_start"]
        return any((arc["task1"], arc["task2"]) == (before, after) and arc["delay"] >= 0 for arc in arcs)

    def _setups(self) -> dict[str, list[list[int]]] | None:
        setups: dict[str, list[list[int]]] = {}
        for setup in self.constraints["setup_times"]:
            name = self.names[setup["machine"]]
            if self.resources[setup["machine"]]["breaks"]:
                _refuse(f"setups that go on during the breaks of '{name}'")
            if name not in setups:
                setups[name] = [[0] * len(self.ids) for _ in self.ids]
            setups[name][setup["task1"]][setup["task2"]] = setup["duration"]
        return setups or None
