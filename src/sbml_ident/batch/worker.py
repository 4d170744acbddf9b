"""The process that analyses one model: `python -m sbml_ident.batch.worker FOLDER`.

The folder holds the task and the model's files, and gets the answers.
"""

from __future__ import annotations

import json
import math
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import SbmlIdentError, UnsupportedModelError
from ..files import write_atomically
from .jobs import Status

TASK, INPUTS = "task.json", "inputs"
RESULT, FAILURE, ANNOTATED, HTML = "result.json", "failure.json", "annotated.xml", "report.html"


def main(folder: Path) -> None:
    task = json.loads((folder / TASK).read_bytes())
    threading.Thread(target=_end_with_parent, args=[folder], daemon=True).start()
    _limit_resources(task["megabytes"], task["deadline"])
    os.chdir(folder / INPUTS)
    try:
        _analyze(task, folder)
    except SbmlIdentError as error:
        status = Status.REFUSED if isinstance(error, UnsupportedModelError) else Status.INVALID
        write_atomically(folder / FAILURE, json.dumps([status, str(error)]))


def _analyze(task: dict[str, Any], folder: Path) -> None:
    from ..api import analyze
    from ..readers import read
    from ..writers.annotation import annotated_document

    loaded = read(task["model"])
    result = analyze(loaded, **task["question"])
    write_atomically(folder / RESULT, json.dumps(result.to_dict()))
    write_atomically(folder / ANNOTATED, annotated_document(loaded, result))
    if task["html"]:
        from ..writers.html_report import format_page

        write_atomically(folder / HTML, format_page(result, loaded.model))


def _limit_resources(megabytes: int, deadline: float) -> None:
    if sys.platform == "win32":
        return
    import resource

    with suppress(ValueError, OSError):  # a lower limit is in force, or macOS refuses it
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # The parent enforces the deadline. This ends an orphan that is stuck in native code.
    signal.alarm(math.ceil(min(deadline + 10, 2**31 - 1)))


def _end_with_parent(folder: Path) -> None:
    """The parent holds standard input open for as long as it lives."""
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
