"""The output folder. Each model's record is written as it comes, so a killed run can resume."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path

from ..errors import ReadError
from ..files import check_writable, make_folder, write_atomically
from ..result import Result
from ..writers.json_data import format_json
from .jobs import Outcome, Status

#: These would come out the same again. The others may be the machine's or the network's doing.
_SETTLED = (Status.ANALYSED, Status.REFUSED)


@dataclass(frozen=True)
class Record:
    """What became of one model."""

    name: str
    source: str
    status: Status
    message: str
    seconds: float
    result: Result | None


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        make_folder(folder / "results")
        check_writable(self.record_path("any"))

    def record_path(self, name: str) -> Path:
        return self.folder / "results" / f"{name}.json"

    def annotated_path(self, name: str) -> Path:
        return self.folder / "annotated" / f"{name}.xml"

    def report_path(self, name: str) -> Path:
        return self.folder / "reports" / f"{name}.html"

    def save(self, name: str, source: str, fingerprint: str, outcome: Outcome) -> Record:
        """The record goes last: once it is there, so is everything else."""
        self.record_path(name).unlink(missing_ok=True)
        files = {self.annotated_path(name): outcome.annotated, self.report_path(name): outcome.html}
        for path, content in files.items():
            if content is None:
                path.unlink(missing_ok=True)
            else:
                make_folder(path.parent)
                write_atomically(path, content)
        seconds = round(outcome.seconds, 3)
        about = {"status": outcome.status, "message": outcome.message, "seconds": seconds}
        data = {"source": source, "fingerprint": fingerprint, **about, "result": outcome.result}
        write_atomically(self.record_path(name), format_json(data))
        result = Result.from_dict(outcome.result) if outcome.result else None
        return Record(name, source, outcome.status, outcome.message, seconds, result)

    def reusable(self, name: str, source: str, fingerprint: str) -> Record | None:
        """An earlier run's record, if it is whole and answers this very job."""
        try:
            data = json.loads(self.record_path(name).read_bytes())
            if data["fingerprint"] != fingerprint or data["status"] not in _SETTLED:
                return None
            result = Result.from_dict(data["result"]) if data["result"] else None
            status, seconds = Status(data["status"]), float(data["seconds"])
            record = Record(name, source, status, str(data["message"]), seconds, result)
        except (OSError, ValueError, KeyError, TypeError, ReadError):
            return None
        return None if result and not self.annotated_path(name).exists() else record
