"""One long job in a process of its own, which can be paused between steps and ended at any time.

The parent sends the job, and then a number of seconds for each turn. The child answers each turn
with (finished, answer). It ends when its input closes, so it does not outlive its parent for long.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..effort import Effort

_MEMORY = 2 << 30
_POLL = 0.02
_OVERSTAY = 4.0


class Worker:
    """Runs `function(*arguments, effort)`. If that fails in any way, the answer stays None."""

    def __init__(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], effort: Effort
    ) -> None:
        self.answer: Any = None
        self._effort = effort
        self._replies: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        start = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
        pipe = subprocess.PIPE
        self._child = subprocess.Popen(
            [sys.executable, "-c", start],
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            # NumPy's idle threads would each reserve a part of the address space that is allowed.
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self._send((function, arguments, effort.rng, effort.seconds_left))

    def work(self, seconds: float, cancelled: threading.Event) -> bool:
        """Let it run for about that long. Says whether it is over.

        A single operation that far overstays its turn has no useful end, and is given up.
        """
        self._send(seconds)
        effort = self._effort.within(seconds + max(_OVERSTAY, self._effort.seconds_left / 20))
        while not cancelled.is_set() and effort.seconds_left > 0:
            with suppress(queue.Empty):
                finished, self.answer = self._replies.get(timeout=_POLL)
                return finished
        self._child.kill()
        return True

    def close(self) -> None:
        self._child.kill()
        self._listener.join()
        with suppress(OSError), self._child:
            pass

    def _send(self, message: object) -> None:
        assert self._child.stdin
        with suppress(OSError):
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()

    def _listen(self) -> None:
        assert self._child.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(self._child.stdout))
        self._replies.put((True, None))


def serve() -> None:
    function, arguments, rng, seconds = pickle.load(sys.stdin.buffer)
    _limit_resources(seconds)
    turn_ends = time.monotonic() + pickle.load(sys.stdin.buffer)

    def reply(finished: bool, answer: object) -> None:
        pickle.dump((finished, answer), sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def pause() -> None:
        nonlocal turn_ends
        if time.monotonic() > turn_ends:
            reply(False, None)
            allowed = pickle.load(sys.stdin.buffer)
            turn_ends = time.monotonic() + allowed

    reply(True, function(*arguments, Effort(rng, time.monotonic() + seconds, pause=pause)))


def _limit_resources(seconds: float) -> None:
    if sys.platform != "win32":
        import resource
        import signal

        signal.alarm(int(min(max(seconds, 0), 1e8)) + 2)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
