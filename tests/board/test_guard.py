"""What the board refuses."""

import sqlite3
from contextlib import closing

import pytest

from changeover import InputError
from changeover.board import routes, server
from changeover.board.actions import ACTIONS
from changeover.board.store import Store
from tests.board.shop import places

PATHS = ["", "board/static/main.js", "api/board", "api/events", "api/download/plan.csv"]


def test_it_listens_on_this_computer_only_and_loads_nothing(client):
    assert client.server._listener.getsockname()[0] == "127.0.0.1"
    assert client.get("").headers["Content-Security-Policy"].startswith("default-src 'self'")


def test_request_without_the_token_is_refused(client):
    token = client.base_url.path.strip("/")
    for prefix in ("/", f"/{token[:-1]}/", f"/{token}x/", "/é/"):
        for path in PATHS:
            assert client.get(client.base_url.copy_with(path=prefix + path)).status_code == 403
        assert client.post(client.base_url.copy_with(path=f"{prefix}api/stop")).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1"},
        {"Host": "other.example"},
    ],
)
def test_request_from_another_origin_or_for_another_host_is_refused(client, headers):
    before = client.view()
    move = {"revision": before["revision"], "jobs": ["E"], "machine": "L2", "start": 0}
    assert client.post("api/move", json=move, headers=headers).status_code == 403
    assert all(client.get(path, headers=headers).status_code == 403 for path in PATHS)
    assert client.view() == before


def test_edit_from_a_stale_tab_is_refused(client):
    stale = client.view()["revision"]
    first = client.act("move", jobs=["E"], machine="L2", start=0)
    assert client.attempt("move", revision=stale, jobs=["A"], machine="L2", start=0).status_code == 409
    assert places(client.view()) == places(first)


def test_no_request_names_a_path_a_method_or_sql(client, tmp_path):
    own = str(tmp_path / "shop.json")
    for choices in (
        {"setups": own},
        {"machines": own},
        {"mapping": own},
        {"save_mapping": own},
        {"views": {"A": "SELECT 1"}},
    ):
        assert client.attempt("choose", choices=choices).status_code == 422
    assert client.attempt("solve", method="module:name").status_code == 422
    for name in ("../shop.json", own, "C:shop.json", "..", "nul.csv"):
        query = {"name": name, "size": 2, "revision": client.view()["revision"]}
        assert client.post("api/upload", params=query, content=b"{}").status_code == 422
    for path in ("board/store.py", "board/static/%2e%2e/store.py", "api/download/%2e%2e%2fshop.json"):
        assert client.get(path).status_code in (404, 422)
    assert client.view()["draft"] is None


def test_upload_has_the_limit_of_the_readers(client, monkeypatch):
    monkeypatch.setattr(routes, "MAX_FILE_BYTES", 10)
    query = {"name": "a.csv", "size": 11, "revision": client.view()["revision"]}
    for content in (b"x" * 11, iter([b"x" * 6, b"x" * 5])):
        assert client.post("api/upload", params=query, content=content).status_code == 413


def test_bad_requests_get_a_reason_and_change_nothing(client):
    before, now = client.view(), {"now": "2040-03-05T07:00"}
    span = {"kind": "overtime", "of": ["L1"], "start": 5, "end": 9}
    for action, fields, words in [
        ("move", {"jobs": ["Z"], "machine": "L1", "start": 0}, "unknown order 'Z'"),
        ("move", {"jobs": ["C"], "machine": "L2", "start": 0}, "C may not run on L2"),
        ("pin", {"jobs": ["A"], "to": "nothing"}, "no pin on A"),
        ("travel", {"steps": -1}, "nothing to undo"),
        ("solve", {"objective": "fun"}, "unknown objective"),
        ("replan", {"replan": now, "add": span | {"end": 5}}, "must lie after the start"),
        ("replan", {"replan": now, "add": span | {"of": ["L9"]}}, "'L9'"),
        ("replan", {"replan": now, "add": span | {"of": ["L9"], "kind": "breakdown"}}, "'L9'"),
        ("replan", {"replan": now, "takes_draft": True}, "no new data"),
        ("copy-scenario", {"name": "main PLAN"}, "already"),
        ("delete-scenario", {}, "last scenario"),
        ("show-scenario", {"scenario": 7}, "deleted"),
    ]:
        response = client.attempt(action, **fields)
        assert response.status_code == 422 and words in response.json()["error"]
    for action in ACTIONS:
        assert client.post(f"api/{action}", content=b"[\xff").status_code == 422
    assert client.view() == before


def test_store_that_is_in_use_newer_or_foreign_is_left_alone(client, tmp_path):
    with pytest.raises(InputError, match="another board has it open"):
        Store(tmp_path / "board.sqlite")
    with (
        pytest.raises(InputError, match="--port"),
        server.opened(tmp_path / "other.sqlite", client.base_url.port),
    ):
        pass
    Store(tmp_path / "newer").close()
    for name, statement in (("newer", "PRAGMA user_version = 2"), ("foreign", "CREATE TABLE own (a)")):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            database.execute(statement)
    for name, words in (
        ("newer", "newer release"),
        ("foreign", "another program"),
        ("shop.json", "not a database"),
    ):
        content = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=words):
            Store(tmp_path / name)
        assert (tmp_path / name).read_bytes() == content
