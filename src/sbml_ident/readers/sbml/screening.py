"""A first pass over the XML, so that libSBML sees nothing that crashes it or leads it elsewhere.

The pass also cuts out notes, annotations and layouts, which are most of a curated file.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from ...errors import ReadError, UnsupportedModelError
from ..limits import MAX_NESTING

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_INERT_PACKAGE = re.compile(r".*/level3/version\d+/(fbc|groups|layout|render|req)/")
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


@dataclass
class Screened:
    """A document that is safe to parse, with the line numbers of the original."""

    text: str = ""
    #: The packages that the document declares to change its meaning.
    required: set[str] = field(default_factory=set)
    #: For each package in use, one of its elements, described for a message.
    used: dict[str, str] = field(default_factory=dict)


def screen(text: str, label: str) -> Screened:
    data = _DECLARATION.sub(r"\1", text).encode()
    try:
        return _Screen(data, label).run()
    except expat.ExpatError as error:
        if error.code in _CUT_SHORT:
            problem = f"ends at line {error.lineno}, in the middle of its XML; get a complete copy"
        else:
            problem = f"is not well-formed XML: {error}"
        raise ReadError(f"{label} {problem}") from None


class _Screen:
    def __init__(self, data: bytes, label: str) -> None:
        self.data, self.label = data, label
        self.result = Screened()
        self.open: list[str] = []
        self.kept: list[bytes] = []
        self.kept_to = 0
        self.depth_in_cut = 0
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.StartDoctypeDeclHandler = self.doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end

    def run(self) -> Screened:
        self.parser.Parse(self.data, True)
        body = b"".join([*self.kept, self.data[self.kept_to :]]).decode()
        self.result.text = '<?xml version="1.0" encoding="UTF-8"?>' + body
        return self.result

    def doctype(self, name: str, system: str | None, public: str | None, subset: bool) -> None:
        self.check_root(name.rpartition(":")[2])
        if subset:
            raise ReadError(
                f"{self.label} has a DOCTYPE with declarations; XML entities are never expanded, "
                "so remove it"
            )

    def check_root(self, tag: str) -> None:
        if tag.lower() == "html":
            raise ReadError(
                f"{self.label} is a web page, not SBML; download the model's own file again"
            )
        if tag != "sbml":
            raise ReadError(f"{self.label} is XML but not SBML: its root is <{tag}>, not <sbml>")

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self.depth_in_cut:
            self.depth_in_cut += 1
            return
        namespace, _, tag = name.rpartition(" ")
        if not self.open:
            self.start_root(tag, attributes)
        elif self.is_inert(namespace, tag):
            self.depth_in_cut = 1
            self.keep_up_to_here()
            return
        elif package := _PACKAGE.fullmatch(namespace):
            self.note_use(package[1], tag, attributes)
        self.open.append(tag)
        if len(self.open) > MAX_NESTING:
            raise UnsupportedModelError(
                f"{self.label} nests its XML more than {MAX_NESTING} deep, "
                f"at line {self.parser.CurrentLineNumber}"
            )

    def is_inert(self, namespace: str, tag: str) -> bool:
        if tag == "annotation":
            # Annotations mark the functions that stand for rateOf and for random draws.
            return self.open[-1] != "functionDefinition"
        return tag in ("notes", "message") or bool(_INERT_PACKAGE.match(namespace))

    def start_root(self, tag: str, attributes: dict[str, str]) -> None:
        self.check_root(tag)
        self.skip_to(self.parser.CurrentByteIndex)
        for name, value in attributes.items():
            namespace, _, attribute = name.rpartition(" ")
            if attribute == "required" and value.strip() in ("true", "1"):
                package = _PACKAGE.fullmatch(namespace)
                self.result.required.add(package[1] if package else namespace)

    def note_use(self, package: str, tag: str, attributes: dict[str, str]) -> None:
        ids = [value for name, value in attributes.items() if name.rpartition(" ")[2] == "id"]
        if "'" not in self.result.used.get(package, ""):
            self.result.used[package] = f"{tag} '{ids[0]}'" if ids else tag

    def end(self, name: str) -> None:
        if not self.depth_in_cut:
            self.open.pop()
            return
        self.depth_in_cut -= 1
        if not self.depth_in_cut:
            tag = _TAG.match(self.data, self.kept_to)
            if tag and not tag[0].endswith(b"/>"):
                tag = _TAG.match(self.data, self.parser.CurrentByteIndex)
            assert tag
            self.skip_to(tag.end())

    def keep_up_to_here(self) -> None:
        self.kept.append(self.data[self.kept_to : self.parser.CurrentByteIndex])
        self.kept_to = self.parser.CurrentByteIndex

    def skip_to(self, index: int) -> None:
        self.kept.append(b"\n" * self.data.count(b"\n", self.kept_to, index))
        self.kept_to = index
