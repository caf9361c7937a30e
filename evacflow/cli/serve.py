"""`evacflow serve`: which scenario to open, and where."""

import sys
import threading
import webbrowser
from importlib.resources import files
from pathlib import Path

from ..app.server import serve
from ..errors import InputError

_DEMO_FOLDER = Path("evacflow-demo")
_USUAL_NAME = "scenario.toml"


def serve_scenario(given: Path | None, port: int, *, browser: bool, offline: bool) -> None:
    scenario = _scenario_file(given) if given else _copy_of_demo()

    def announce(address: str) -> None:
        print(address, flush=True)
        print(f"Editing {scenario} at that address. Press Ctrl-C to stop.", file=sys.stderr)
        if browser:  # Some browsers keep their caller waiting until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(scenario, port, announce, offline=offline)


def _scenario_file(given: Path) -> Path:
    """It need not exist yet."""
    path = given / _USUAL_NAME if given.is_dir() else given
    if not path.exists() and path.suffix.lower() != ".toml":
        raise InputError(f"{given}: does not exist. For a new scenario, give a name in .toml.")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: is no folder. Make it, or check the path.")
    return path


def _copy_of_demo() -> Path:
    """What was saved in that folder before is left as it is."""
    try:
        _DEMO_FOLDER.mkdir(exist_ok=True)
        for file in (files("evacflow") / "demo").iterdir():
            if not (_DEMO_FOLDER / file.name).exists():
                (_DEMO_FOLDER / file.name).write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(
            f"{_DEMO_FOLDER}: cannot be written to ({error.strerror}). Start in another folder."
        ) from None
    return _DEMO_FOLDER / _USUAL_NAME
