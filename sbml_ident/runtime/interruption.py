"""Stops Python code that looks at no clock, in the way that Ctrl-C does."""

from __future__ import annotations

import _thread
import ctypes
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import copy_context
from typing import TypeVar

from sbml_ident.runtime.log import log_caught

Value = TypeVar("Value")

#: Code that catches the exception and goes on gets it again after so long.
_AGAIN = 0.25
#: libSBML recurses over formulas, with about 10 MB at the limits of `readers.limits`.
_DEEP_STACK = 64 << 20

_stack_setting = threading.Lock()


class OutOfTime(Exception):
    """The deadline has passed. It is no OSError, so that code which reads files lets it through."""


class AlgebraTimeout(OutOfTime, TimeoutError):
    """What the public interfaces of `algebra/` promise their callers."""


def until(deadline: float, function: Callable[[], Value]) -> Value:
    """Call it, and raise OutOfTime inside it at that value of `time.monotonic()`.

    This is no context manager, since an exception could then arrive in the way out of the block.
    """
    target, is_over, turn = threading.get_ident(), False, threading.Condition()

    def watch() -> None:
        with turn:
            seconds = max(deadline - time.monotonic(), _AGAIN)
            while not turn.wait_for(lambda: is_over, min(seconds, threading.TIMEOUT_MAX)):
                _raise_in(target, OutOfTime)
                seconds = _AGAIN

    try:
        if deadline < float("inf"):
            # `Thread.start` would wait for it, which took a tenth of a small local analysis.
            _started(lambda: _thread.start_new_thread(watch, ()))
        return function()
    finally:
        is_over = True
        with turn:
            turn.notify()


def on_deep_stack(function: Callable[[], Value]) -> Value:
    """Call it on a thread of its own, since the caller's stack may be as small as 512 kB."""
    outcome: Future[Value] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
    with _stack_setting:
        usual = threading.stack_size(_DEEP_STACK)
        try:
            if not _started(thread.start):
                raise MemoryError
        finally:
            threading.stack_size(usual)
    try:
        while thread.is_alive():
            thread.join(_AGAIN)
    except (OutOfTime, KeyboardInterrupt):
        _raise_in(thread.ident or 0, OutOfTime)
        raise
    return outcome.result()


def _started(start: Callable[[], object]) -> bool:
    """False if there is no memory for the thread."""
    try:
        start()
    except RuntimeError:
        log_caught()
        return False
    return True


def _raise_in(thread: int, kind: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(kind))
