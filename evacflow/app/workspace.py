"""One scenario at a time, with its check and its runs kept in step with it."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..scenario.file import parse_keys, with_paths_from
from .editing import Change, edited
from .problems import ConflictError
from .reach import Reach, name_for
from .reading import Reading, read
from .uploads import Uploads
from .workers import Job, Worker
from .working_copy import WorkingCopy

_MOST_RUNS = 8


@dataclass(frozen=True)
class Run:
    number: int
    keys: dict[str, Any]
    """As the scenario stood."""
    job: Job


class Workspace:
    """It is used from one thread. Only its workers' jobs end on others."""

    def __init__(self, path: Path, *, offline: bool) -> None:
        self.copy = WorkingCopy(path.parent.resolve() / path.name)
        keys = with_paths_from(self.copy.path.parent, parse_keys(self.copy.text))
        self.reach = Reach(self.copy.path, keys)
        self.uploads = Uploads(self.reach.folder)
        self.offline = offline
        self.revision = 0
        """It counts the changes to the text, so that an edit can say which text it means."""
        self.roads: Job | None = None
        self.check: Job | None = None
        self.runs: deque[Run] = deque(maxlen=_MOST_RUNS)
        """Those that ended well."""
        self.latest_run: Run | None = None
        self.saving: Job | None = None
        self._seen: tuple[Path, str] | None = None
        self._checker = Worker(offline=offline, warms_up=False)
        self._runner = Worker(offline=offline, warms_up=True)
        self.reading = Reading(problem=None)
        self.catch_up()

    @property
    def results_folder(self) -> Path:
        """Where `evacflow run` writes, if it is started in the scenario's folder."""
        return self.reach.folder / "maps" / self.copy.path.stem

    def close(self) -> None:
        self._checker.close()
        self._runner.close()
        self.uploads.discard()

    def catch_up(self) -> None:
        """With the text, the files on disk and the workers. It starts the work that is due."""
        self.copy.follow_disk()
        if self._seen != (self.copy.path, self.copy.text):
            self._seen = self.copy.path, self.copy.text
            self.revision += 1
        self.reading = read(self.copy.text, self.copy.path, self.reach)
        self._keep_checked(self.reading)
        run = self.latest_run
        if run and run.job.value and run not in self.runs:
            self.runs.append(run)

    def edit(self, revision: int, changes: list[Change]) -> None:
        self._require(revision)
        self.copy.set_text(edited(self.copy.text, changes))

    def rewrite(self, revision: int, text: str) -> None:
        self._require(revision)
        self.copy.set_text(text)

    def open(self, name: str) -> None:
        """Another scenario in the folder."""
        path = self.reach.file_called(name)
        if path not in self.scenario_files():
            raise InputError(f"There is no scenario {name} in the folder.")
        self._turn_to(WorkingCopy(path))

    def start_anew(self, title: str, changes: list[Change]) -> None:
        """A scenario in a file of its own, which is written when it is first saved."""
        stem = name_for(title)
        path = self.reach.folder / f"{stem}.toml"
        number = 1
        while path.exists() or path.is_symlink():
            number += 1
            path = path.with_name(f"{stem}-{number}.toml")
        self._turn_to(WorkingCopy(path, edited("", [Change("name", title), *changes])))

    def scenario_files(self) -> list[Path]:
        files = self.reach.folder.glob("*.toml")
        return sorted(file for file in files if file.is_file() and self.reach.has(file))

    def run(self) -> None:
        scenario = self.reading.scenario
        if scenario is None:
            return
        self.cancel()
        job = Job("running.run", (scenario, self.reading.fingerprint), self.reading.fingerprint)
        number = self.runs[-1].number + 1 if self.runs else 1
        self.latest_run = Run(number, parse_keys(self.copy.text), self._runner.submit(job))

    def cancel(self) -> None:
        """The run, and any saving of its results that waits for it."""
        run = self.latest_run
        if run and run.job.is_busy:
            if self.saving and self.saving.number > run.job.number:
                self._runner.drop(self.saving)
            self._runner.cancel(run.job)

    def cancel_saving(self) -> None:
        self._runner.cancel(self.saving)

    def check_again(self) -> None:
        """After a failure that may pass, such as that of a download."""
        for job in self.roads, self.check:
            self._checker.cancel(job)
        self.roads = None
        self.check = None

    def save(self, *, overwrite: bool) -> None:
        """The scenario; and its results, if it has been run as it now stands."""
        self.copy.save(overwrite=overwrite)
        reading = self.reading
        is_under_way = self.saving and self.saving.is_busy and self.has_saved_results
        if self.has_been_run and not is_under_way:
            folder = self.reach.check(self.results_folder)
            arguments = reading.scenario, reading.fingerprint, folder
            self.saving = self._runner.submit(Job("running.save", arguments, self._what(reading)))

    def save_as(self, name: str) -> None:
        path = self.reach.file_called(name if name.endswith(".toml") else f"{name}.toml")
        if path.exists() or path.is_symlink():
            raise InputError(f"{path.name} is there already. Choose another name.")
        self.copy = self.copy.saved_as(path)
        self.catch_up()
        self.save(overwrite=False)

    @property
    def has_been_run(self) -> bool:
        """Or is being run."""
        runs = [*self.runs, *filter(None, [self.latest_run])]
        jobs = [run.job for run in runs if not run.job.problem]
        return any(job.subject == self.reading.fingerprint for job in jobs)

    @property
    def has_saved_results(self) -> bool:
        """Whether the results that were last saved, or are being saved, belong to this state."""
        return self.saving is not None and self.saving.subject == self._what(self.reading)

    def ask(self, task: str, *arguments: object) -> Job:
        """A short job, for which someone is waiting."""
        return self._checker.submit(Job(task, arguments), first=True)

    def _what(self, reading: Reading) -> str:
        return f"{self.copy.path.name} {reading.fingerprint}"

    def _require(self, revision: int) -> None:
        if revision != self.revision:
            raise ConflictError("The scenario was changed elsewhere. This is how it now stands.")

    def _turn_to(self, copy: WorkingCopy) -> None:
        self.cancel()
        self.copy = copy
        self.runs.clear()
        self.latest_run = None

    def _keep_checked(self, reading: Reading) -> None:
        """A job that is out of date may end, as a new process would take longer than most do."""
        if not self.roads or self.roads.subject != reading.roads_fingerprint:
            self._checker.drop(self.roads)
            self.roads = None
            if reading.road_keys:
                job = Job("base_map.draw", (reading.road_keys,), reading.roads_fingerprint)
                self.roads = self._checker.submit(job)
        if not self.check or self.check.subject != reading.fingerprint:
            self._checker.drop(self.check)
            self.check = None
        if not self.check and reading.to_check and not (self.roads and self.roads.problem):
            job = Job("checking.check", (reading.to_check,), reading.fingerprint)
            self.check = self._checker.submit(job)
        elif self.roads and self.roads.problem:  # The check would only fail in the same way.
            self._checker.cancel(self.check)
            self.check = None
