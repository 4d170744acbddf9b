"""BioModels by id, against a server on the loopback interface."""

import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from readers.documents import DECAY

from sbml_ident.errors import ReadError
from sbml_ident.readers import biomodels, read

ID = "BIOMD0000000010"
LIST = f"/model/files/{ID}?format=json"
FILE = f"/model/download/{ID}?filename=Ca2%2B%20model.xml"
SBML = DECAY.encode()
PAGE = b"<!DOCTYPE html><html><body>Request blocked</body></html>"


def listing(*names):
    return json.dumps({"main": [{"name": name} for name in names]}).encode()


class Handler(BaseHTTPRequestHandler):
    """Gives each path's answers in turn, and the last one from then on.

    An answer is a body, a status, a path to redirect to, "silence" or "half".
    """

    def do_GET(self):
        self.server.requests.append(self.path)
        answers = self.server.answers.get(self.path, [404])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if answer == "silence":
            self.server.finished.wait(5)
        elif answer == "half":
            self.reply(200, SBML[:100], {"Content-Length": len(SBML)})
        elif isinstance(answer, bytes):
            self.reply(200, answer, {"Content-Length": len(answer)})
        elif isinstance(answer, int):
            self.reply(answer, b"", {})
        else:
            self.reply(301, b"", {"Location": answer})

    def reply(self, status, body, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.answers = {LIST: [listing("paper.pdf", "Ca2+ model.xml")], FILE: [SBML]}
    server.requests, server.finished = [], threading.Event()
    monkeypatch.setenv("SBML_IDENT_BIOMODELS_URL", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("SBML_IDENT_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(biomodels, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(biomodels, "TIMEOUT_SECONDS", 1)
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


def test_lists_downloads_and_caches(server):
    for entry in (ID, ID.lower()):
        assert (read(entry).sbml, read(entry).label) == (SBML, ID)
    assert server.requests == [LIST, FILE]


@pytest.mark.parametrize("first", [503, 429, "silence", "half", "/moved"])
def test_passing_troubles(server, first):
    server.answers |= {FILE: [first, SBML], "/moved": ["/again"], "/again": [SBML]}
    assert read(ID).sbml == SBML


def test_an_entry_with_only_an_archive(server):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("model.xml", SBML)
    server.answers = {LIST: [listing()], f"/model/download/{ID}": [buffer.getvalue()]}
    assert read(ID).sbml == SBML


@pytest.mark.parametrize(
    ("path", "answer", "message"),
    [
        (LIST, 404, f"has no entry {ID}"),
        (LIST, PAGE, "did not answer with the list of files"),
        (LIST, b"[]", "did not answer with the list of files"),
        (LIST, LIST, "status 301"),
        (FILE, 403, "status 403"),
        (FILE, 500, "status 500"),
        (FILE, "half", "cut short"),
        (FILE, PAGE, "is a web page"),
        (FILE, b"function dx = model(t, x)", "is not SBML"),
    ],
)
def test_failures_are_named_and_not_cached(server, tmp_path, path, answer, message):
    server.answers[path] = [answer]
    with pytest.raises(ReadError, match=message):
        read(ID)
    assert not list(tmp_path.rglob("*.xml"))


def test_offline(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(ReadError, match=f"cannot download {ID} from 127.0.0.1.*give its path"):
        read(ID)


def test_a_damaged_or_unwritable_cache_only_costs_a_download(server, tmp_path, monkeypatch):
    cached = tmp_path / "biomodels" / f"{ID}.xml"
    cached.parent.mkdir()
    cached.write_bytes(SBML[:50])
    assert read(ID).sbml == cached.read_bytes() == SBML
    monkeypatch.setenv("SBML_IDENT_CACHE", str(cached))
    assert read(ID).sbml == SBML
