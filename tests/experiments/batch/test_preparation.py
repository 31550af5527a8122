import tempfile
import threading
import time

from changeover.experiments.batch import preparation


def test_one_worker_compiles_and_the_others_wait_for_its_cache(tmp_path, monkeypatch):
    cache, compiled, loaded = set(), [], []

    def load(method):
        if method == "broken":
            raise ImportError(method)
        if method not in cache:
            compiled.append(method)
            time.sleep(0.1)
            cache.add(method)
        loaded.append(method)

    monkeypatch.setattr(preparation, "_load", load)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    methods = ("auto", "broken", "search")
    workers = [threading.Thread(target=preparation.prepare.__wrapped__, args=[methods]) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert compiled == ["auto", "search"]
    assert sorted(loaded) == ["auto"] * 4 + ["search"] * 4
