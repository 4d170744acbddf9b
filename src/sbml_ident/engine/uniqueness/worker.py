"""One large elimination, in a process that its parent can end. Both pipes carry pickles."""

from __future__ import annotations

import pickle
import sys
import time
from contextlib import suppress

from ..effort import Effort
from .contenders import by_elimination

_MEMORY = 3 << 30


def main() -> None:
    task, plans, rng, seconds = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource
        import signal

        # These hold even if the parent is killed.
        signal.alarm(int(min(seconds, 1e8)) + 2)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    counts = by_elimination(task, plans, Effort(rng, time.monotonic() + seconds))
    pickle.dump(counts, sys.stdout.buffer)


if __name__ == "__main__":
    main()
