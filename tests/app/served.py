"""`evacflow serve` in a process of its own, and the requests that its page would make."""

import http.client
import json
import time
from contextlib import contextmanager
from urllib.parse import quote, urlsplit

import psutil

from benchmarks.driving_the_app import serving
from grid_towns import grid

PATIENCE_S = 300
"""The first run may have to compile."""

SCENARIO = """\
# Agreed with the fire service.
name = "Gridtown"
step = "20s"   # Short, as the town is small.

[network]
file = "town.osm"

[danger]
circle = { lat = 50.0018, lon = 10.0028, radius_m = 320 }

[safe]
beyond_m = 700

[population]
total = 900   # From the register.

[roads.residential]
speed_kph = 28
"""


def small_town(folder):
    """Two blocks by two, with a road out to the east."""
    town, _ = grid(2, 2)
    (folder / "town.osm").write_text(town.xml())
    (folder / "town.toml").write_text(SCENARIO)
    return folder / "town.toml"


class Served:
    def __init__(self, process):
        self.process = process
        self.address = process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port = parts.port
        self.root = parts.path

    def request(self, method, path, body=None, headers=None):
        """The response, with its `body`. A path that starts with a slash has no token."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        target = path if path.startswith("/") else self.root + path
        connection.request(method, target, body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def get(self, path):
        response = self.request("GET", path)
        assert response.status == 200, response.body
        return json.loads(response.body)

    def post(self, path, *, status=200, **body):
        response = self.request("POST", path, json.dumps(body))
        assert response.status == status, response.body
        return json.loads(response.body)

    def edit(self, changes):
        return self.post("edit", revision=self.get("state")["revision"], changes=[*changes.items()])

    def upload(self, name, data):
        return self.request("POST", f"upload?name={quote(name, safe='')}", data)

    def until(self, holds):
        deadline = time.monotonic() + PATIENCE_S
        while not holds(state := self.get("state")):
            assert time.monotonic() < deadline, state
            time.sleep(0.03)
        return state

    def ended(self, job):
        return self.until(lambda state: not state[job]["isBusy"])[job]

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


@contextmanager
def served(*arguments, cwd=None):
    with serving(*arguments, cwd=cwd) as process:
        yield Served(process)
