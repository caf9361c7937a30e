"""The app is a local tool: only its own page drives it, and only within its folder."""

import http.client
import json
import socket

import psutil
import pytest

from evacflow.app import uploads
from evacflow.app.routes import _HANDLERS
from served import SCENARIO, served, small_town
from towns import at

SECRET = "name,lat,lon,capacity\nSecret,{lat},{lon},77\n".format(**at(900, 0))
EVERY_REQUEST = [*_HANDLERS, "GET /", "GET /page.js"]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """The scenario's folder lies in it, beside one file that the scenario names and one other."""
    root = tmp_path_factory.mktemp("guards")
    (root / "town").mkdir()
    (root / "named.csv").write_text(SECRET.replace("Secret", "Named"))
    (root / "secret.csv").write_text(SECRET)
    (root / "secret.toml").write_text('name = "Secret"')
    small_town(root / "town").write_text(SCENARIO + '[shelters]\nfile = "../named.csv"\n')
    return root


@pytest.fixture(scope="module")
def _app(root):
    with served(root / "town/town.toml") as app:
        yield app


@pytest.fixture
def app(_app, root):
    outside = {path: path.read_bytes() for path in root.glob("*.*")}
    yield _app
    _app.post("load")
    _app.post("discard")
    assert {path: path.read_bytes() for path in root.iterdir() if path.name != "town"} == outside


def statuses(app, *, root=None, headers=None):
    before = app.get("state")["revision"]
    body = json.dumps({"revision": before, "changes": [["name", "Driven"]]})
    found = set()
    for line in EVERY_REQUEST:
        method, path = line.split()
        target = (app.root if root is None else root) + path[1:]
        found.add(app.request(method, target, body, headers).status)
    assert app.get("state")["revision"] == before
    return found


def test_it_listens_on_loopback_alone(app):
    connections = psutil.Process(app.process.pid).net_connections()
    listening = [tuple(each.laddr) for each in connections if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", app.port)]
    assert app.address == f"http://127.0.0.1:{app.port}{app.root}"


def test_nothing_answers_without_the_token(app):
    token = app.root.strip("/")
    assert len(token) >= 22
    for wrong in "/", f"/{token[:-1]}/", f"/{token}x/", f"/{token.swapcase()}/", "/%C3%A9/":
        assert statuses(app, root=wrong) == {403}


@pytest.mark.parametrize(
    "host", ["site.example:{port}", "127.0.0.1.example:{port}", "127.0.0.1", ""]
)
def test_another_host_is_refused(app, host):
    assert statuses(app, headers={"Host": host.format(port=app.port)}) == {403}


@pytest.mark.parametrize("origin", ["http://site.example", "null", "http://127.0.0.1:{next}"])
def test_another_origin_is_refused(app, origin):
    assert statuses(app, headers={"Origin": origin.format(next=app.port + 1)}) == {403}


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost"])
def test_its_own_page_is_let_in_and_keeps_its_token(app, name):
    host = f"{name}:{app.port}"
    response = app.request("GET", "", headers={"Host": host, "Origin": f"http://{host}"})
    assert response.status == 200
    assert response.headers["Referrer-Policy"] == "strict-origin"
    assert response.headers["X-Frame-Options"] == "SAMEORIGIN"
    assert "script-src 'self';" in response.headers["Content-Security-Policy"]
    assert "Access-Control-Allow-Origin" not in response.headers


def test_a_file_that_was_named_at_the_start_is_read(app):
    assert app.ended("check")["isDone"]
    assert app.get("check")["destinations"][-1]["name"].endswith("Named")


@pytest.mark.parametrize("key", ["shelters.file", "population.file", "network.file"])
@pytest.mark.parametrize(
    "name", ["../secret.csv", "{root}/secret.csv", "link.csv", "../absent.csv"]
)
def test_no_other_file_outside_the_folder_is_read(app, root, key, name):
    link = root / "town/link.csv"
    link.unlink(missing_ok=True)
    link.symlink_to(root / "secret.csv")
    app.edit({key: name.format(root=root)})
    state = app.post("run")
    assert state["problem"]["key"] == key
    assert "outside the scenario's folder" in state["problem"]["text"]
    assert (state["roads"], state["check"], state["run"]) == (None, None, None)


def test_nor_is_a_part_of_a_shapefile(app, root):
    (root / "town/halls.shp").write_bytes(b"1")
    (root / "town/halls.dbf").symlink_to(root / "secret.csv")
    state = app.edit({"shelters.file": "halls.shp"})
    assert (state["problem"]["key"], state["check"]) == ("shelters.file", None)


def test_nor_is_one_that_the_text_or_a_list_names(app):
    text = SCENARIO + '[[closures]]\nfile = "../secret.csv"\n'
    state = app.post("rewrite", revision=app.get("state")["revision"], text=text)
    assert (state["problem"]["key"], state["check"]) == ("closures.1.file", None)


@pytest.mark.parametrize(
    "name", ["../x.csv", "{root}/x.csv", "..\\x.csv", ".profile", "", "a\0b", "NUL.csv", "x" * 300]
)
def test_nothing_is_written_or_opened_outside_the_folder(app, root, name):
    name = name.format(root=root)
    assert app.upload(name, b"1").status == 400
    app.post("save-as", status=400, name=name)
    app.post("open", status=400, name=name.replace("x.csv", "secret.toml"))


def test_nor_through_a_link(app, root):
    (root / "town/linked.toml").symlink_to(root / "secret.toml")
    (root / "town/dangling.toml").symlink_to(root / "new.toml")
    (root / "town/dangling.csv").symlink_to(root / "new.csv")
    app.post("open", status=400, name="linked.toml")
    app.post("save-as", status=400, name="dangling")
    app.upload("dangling.csv", b"1")
    assert app.post("keep") == {"name": "2-dangling.csv"}
    assert app.get("state")["files"] == ["town.toml"]


def test_results_are_not_written_through_a_link(app, root, tmp_path):
    (root / "town/maps").symlink_to(tmp_path)
    app.post("run")
    assert "leads out" in app.post("save", status=400)["problem"]["text"]
    app.post("cancel")
    (root / "town/maps").unlink()


@pytest.mark.parametrize(
    "name", ["town.toml", "..%2Fsecret.csv", "../../secret.csv", "report.html"]
)
def test_only_saved_results_are_served(app, name):
    assert app.request("GET", f"saved/{name}").status == 404


def test_an_upload_replaces_no_file(app, root):
    for data, name in (b"one", "a.csv"), (b"two", "2-a.csv"), (b"one", "a.csv"):
        app.upload("a.csv", data)
        assert app.post("keep") == {"name": name}
        assert (root / "town" / name).read_bytes() == data
    app.upload("town.toml", b"x = 1")
    assert app.post("keep") == {"name": "2-town.toml"}
    (root / "town/2-town.toml").unlink()


def test_a_shapefile_never_takes_up_a_part_of_another(app, root):
    (root / "town/zones.prj").write_text("of another layer")
    for ending in "shp", "shx", "dbf":
        app.upload(f"zones.{ending}", b"1")
    assert app.post("keep") == {"name": "2-zones.shp"}
    assert len(list(root.glob("town/2-zones.*"))) == 3
    app.upload("one.csv", b"1")
    app.upload("two.csv", b"1")
    assert "one file at a time" in app.post("keep", status=400)["problem"]["text"]


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(app):
    assert app.get("state")["uploadLimitMb"] == 500
    with socket.create_connection(("127.0.0.1", app.port)) as connection:
        head = f"POST {app.root}upload?name=big.csv HTTP/1.1\r\nHost: 127.0.0.1:{app.port}\r\n"
        connection.sendall(f"{head}Content-Length: 500000001\r\n\r\n".encode())
        response = http.client.HTTPResponse(connection)
        response.begin()
        assert (response.status, b"500 MB" in response.read()) == (413, True)


def test_so_is_one_that_states_no_size(tmp_path, monkeypatch):
    async def endless():
        while True:
            yield bytes(400_000)

    monkeypatch.setattr(uploads, "MAX_FILE_MB", 1)
    with pytest.raises(uploads.TooLargeError):
        uploads.Uploads(tmp_path).receive("big.csv", 0, endless()).send(None)
    assert not list(tmp_path.rglob("*.csv"))


@pytest.mark.parametrize("body", ["", "[]", '{"revision": 1}', "\xff", " " * 10_000_001], ids=len)
def test_a_malformed_request_is_refused(app, body):
    assert app.request("POST", "edit", body).status == 400
