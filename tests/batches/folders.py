"""Folders of instances to run, and checks of what a batch leaves."""

import csv
import json
import time

import psutil

import changeover


def make_folder(folder, names, jobs=6, machines=2):
    folder.mkdir(parents=True, exist_ok=True)
    for seed, name in enumerate(names):
        changeover.write(changeover.generate(jobs, machines, seed=seed), folder / f"{name}.json")
    return folder


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def saved_runs(output):
    """Every saved run by its file name. A torn file fails here."""
    return {path.name: json.loads(path.read_text()) for path in (output / "runs").glob("[!.]*.json")}


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value
