import os
import socket
import subprocess
import sys
import threading
from http.server import ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import settings

from evacflow.osm import requesting
from evacflow.run_log import RunLog
from servers import Handler
from towns import one_road

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _no_server_and_no_user_cache(tmp_path_factory):
    """Both endpoints lead to a port of our own that takes no connection."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        patch.setenv("EVACFLOW_OVERPASS_URL", f"{address}/api")
        patch.setenv("EVACFLOW_NOMINATIM_URL", address)
        patch.setenv("NO_PROXY", "127.0.0.1")
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("EVACFLOW_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def real():
    """The folder of real roads, files and instances, which the repository does not hold."""
    if not os.environ.get("EVACFLOW_DATA"):
        pytest.skip("EVACFLOW_DATA is not set")
    return Path(os.environ["EVACFLOW_DATA"])


@pytest.fixture(scope="session")
def configs():
    return Path(__file__).parents[1] / "configs"


@pytest.fixture
def log():
    return RunLog(quiet=True)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder."""
    from evacflow.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["evacflow", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return subprocess.CompletedProcess(arguments, end.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.faults = []
        server.places = []
        server.refused = {}
        server.status = "Rate limit: 2\n2 slots available now.\n"
        server.status_agents = []
        server.waits_s = []
        server.data = one_road()[0].overpass()
        monkeypatch.setenv("EVACFLOW_OVERPASS_URL", f"http://127.0.0.1:{server.server_port}/api")
        monkeypatch.setenv("EVACFLOW_NOMINATIM_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("EVACFLOW_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(requesting, "sleep", server.waits_s.append)
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()
