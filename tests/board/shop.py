"""A small shop with a plan, and ways to open a board on it."""

import json
import threading
from contextlib import contextmanager

import httpx

import changeover
from changeover.board import opening, server

DAY = 24 * 60
SEQUENCES = {"L1": ["A", "B", "C"], "L2": ["D", "E"], "L3": ["F"]}


def shop(**changes):
    """In minutes from Monday 06:00, and open until 22:00. C must end by 16:00, and E is late after D."""
    either = {"L1": 120, "L2": 120}
    return changeover.Instance(
        name="shop",
        machines=["L1", "L2", "L3"],
        families=["Red", "Blue"],
        jobs=[
            {"id": "A", "duration": either, "family": "Red", "due": 700},
            {"id": "B", "duration": either, "family": "Red", "due": 700},
            {"id": "C", "duration": {"L1": 180}, "family": "Blue", "deadline": 600},
            {"id": "D", "duration": {"L1": 480, "L2": 480}, "family": "Blue", "due": 900},
            {"id": "E", "duration": either, "family": "Blue", "due": 300},
            {"id": "F", "duration": {"L3": 1080}, "family": "Red", "due": 1600, "needs": {"mould": 1}},
        ],
        setups=[[0, 60], [30, 0]],
        calendars=[{"period": DAY, "open": [[0, 960]]}],
        resources=[{"id": "fitter", "sets_up": ["L1", "L2"]}, {"id": "mould"}],
        objective="weighted_tardiness, total_setup",
        time_scale={"unit": "minutes", "start": "2040-03-05T06:00"},
    ).replace(**changes)


def hard():
    """No solve proves this one, so it runs until it is stopped."""
    jobs = [{"id": f"J{n}", "duration": 20 + n * 37 % 61, "due": n * 53 % 700} for n in range(60)]
    setups = [[(7 * a * b + 3 * a + 11 * b) % 41 for b in range(60)] for a in range(60)]
    return changeover.Instance(machines=4, jobs=jobs, setups=setups, objective="weighted_tardiness")


def written(folder, instance, plan=None):
    """The paths of the instance and of its plan."""
    changeover.write(instance, folder / "shop.json")
    if plan is not None:
        changeover.save(instance, changeover.retime(instance, plan), folder / "plan.json")
    return folder / "shop.json", None if plan is None else folder / "plan.json"


class Client(httpx.Client):
    """Speaks to a board as its page does."""

    def __init__(self, address):
        super().__init__(base_url=address, timeout=120, trust_env=False)

    def view(self):
        return self.get("api/board").raise_for_status().json()

    def attempt(self, action, **fields):
        return self.post(f"api/{action}", json={"revision": self.view()["revision"], **fields})

    def act(self, action, **fields):
        response = self.attempt(action, **fields)
        assert response.status_code == 200, response.text
        return response.json()["view"]

    def until(self, condition):
        """The view, once the board's activity meets the condition."""
        with self.stream("GET", "api/events") as events:
            for line in events.iter_lines():
                if line.startswith("data:") and condition(json.loads(line[5:])):
                    return self.view()

    def solved(self):
        return self.until(lambda activity: not activity["solving"])


def places(view):
    lanes = view["plan"]["chart"]["lanes"]
    return {bar["id"]: (lane["id"], bar["start"], bar["end"]) for lane in lanes for bar in lane["bars"]}


@contextmanager
def serving(store, file=None, plan=None, **keywords):
    with server.opened(store, threads=1) as running:
        if file is not None:
            with running.board.lock:
                opening.open_files(running.board, running.solves, file, plan, keywords)
        thread = threading.Thread(target=running.serve_forever)
        thread.start()
        try:
            with Client(running.address) as client:
                client.server = running
                yield client
        finally:
            running.handle_exit(0, None)
            thread.join()
