"""Calls a benchmark's functions in another process: another release, or other instructions."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

try:
    import _sbml_ident_series as _series
except ModuleNotFoundError:  # the first release has it inside the package
    from sbml_ident.algebra import _series


class Worker:
    """Arguments and results are JSON data. Calls take turns, so that all see the same machine."""

    def __init__(self, script, python=None, vectors=None):
        settings = dict(os.environ)
        if vectors:
            settings["SBML_IDENT_VECTORS"] = vectors
        if python and settings.get("SBML_IDENT_VECTORS", "avx512") != "avx512":
            # The first release's series kernel has only this switch, and no AVX2 path.
            settings["SBML_IDENT_PORTABLE"] = "1"
        command = [python or sys.executable, __file__, Path(script).stem]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, env=settings, text=True, **pipes)
        self.instructions = self._answer()

    def __call__(self, function, *arguments):
        print(json.dumps([function.__name__, arguments]), file=self._process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        if not (line := self._process.stdout.readline()):
            raise SystemExit(f"{self._process.args[0]} ended without an answer")
        return json.loads(line)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()


def serve(module):
    print(json.dumps(_series.INSTRUCTION_SET), flush=True)
    for name, arguments in map(json.loads, sys.stdin):
        print(json.dumps(getattr(module, name)(*arguments)), flush=True)


if __name__ == "__main__":
    serve(import_module(sys.argv[1]))
