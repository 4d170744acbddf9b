"""The reference data beside the checkout. Tests that need it skip when it is absent."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"

needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="../shared is absent")


def cases(name):
    """The cases of one file, or none without the data."""
    path = SHARED / "cases" / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else []
