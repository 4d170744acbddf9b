"""`sbml-ident causal`, and the graphs that it reads."""

import json
import subprocess
from pathlib import Path

import pytest
from command_line import COMMAND, cli  # noqa: F401

from sbml_ident.causal import parse_graph

INSTRUMENT = '{"nodes": 3, "directed": [[1, 2], [2, 3]], "bidirected": [[2, 3]], "seconds": 1}'


@pytest.fixture
def causal(cli):  # noqa: F811
    return lambda *words: cli("causal", *words)


@pytest.mark.parametrize(
    "text",
    [
        INSTRUMENT,
        "1->2->3<->2",
        "1; 2 <- 1, 2 -> 3  # the effect of interest\n3 <-> 2; 2 <-> 3;",
        '{"directed": [["1", "2"], [2, 3], [2, 3]], "bidirected": [[3, 2]]}',
    ],
)
def test_spellings_of_one_graph(text):
    graph = parse_graph(text)
    assert (graph.directed, graph.bidirected) == ((("1", "2"), ("2", "3")), (("2", "3"),))


def test_json_from_a_file(causal):
    Path("graph.json").write_text(INSTRUMENT)
    done = causal("graph.json", "--json", "-")
    answer = json.loads(done.out)
    assert (done.status, answer["identifiable"]) == (0, True)
    assert answer["edges"]["2->3"]["verdict"] == "global"
    assert answer["edges"]["2->3"]["formula"] == "sigma[1,3]/sigma[1,2]"


def test_a_report_beside_the_json_file(causal):
    done = causal("X -> Y; X <-> Y", "--json", "out.json", "--lowest-degree")
    assert done.status == 0
    assert "X -> Y  nonidentifiable" in done.out
    assert json.loads(Path("out.json").read_text())["identifiable"] is False


def test_standard_input():
    done = subprocess.run([*COMMAND, "causal", "-"], input=b"A -> B", capture_output=True)
    assert b"lambda[A,B] = sigma[A,B]/sigma[A,A]" in done.stdout


@pytest.mark.parametrize(
    ("content", "status", "message"),
    [
        ("A -> B -> C -> A", 3, "A -> B -> C -> A"),
        ("A -> A", 3, "cycle"),
        ("A <-> A", 2, "itself"),
        ("A -> B\nA => C", 2, "line 2"),
        ("A -> \x1b[31m", 2, "\\x1b[31m"),
        ("A ->", 2, "cannot read"),
        ("# nothing", 2, "empty"),
        ('{"directed": [[1, 2]', 2, "not valid JSON"),
        (f"[{INSTRUMENT}]", 2, "one JSON object"),
        ('{"directed": [[1, 2]], "bidrected": [[1, 2]]}', 2, '"bidirected"'),
        ('{"nodes": 2, "directed": [[0, 1]], "bidirected": []}', 2, "numbered from 1"),
        ('{"directed": [[1, 2, 3]], "bidirected": []}', 2, "not a pair"),
        ('{"directed": [[1, null]], "bidirected": []}', 2, "not a pair"),
        ('{"directed": 4, "bidirected": []}', 2, "list of pairs"),
        ('{"directed": [["a b", "c"]], "bidirected": []}', 2, "cannot name a node"),
        ('{"nodes": -1, "directed": [], "bidirected": []}', 2, "their number"),
        ('{"nodes": 10000000000, "directed": [], "bidirected": []}', 2, "the limit"),
    ],
)
def test_a_wrong_graph_gets_one_clear_line(causal, content, status, message):
    Path("graph").write_text(content)
    done = causal("graph")
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert message in done.err


def test_files_that_cannot_be_used(causal):
    Path("binary").write_bytes(b"\xff\xfe\x00")
    Path("graph.json").write_text(INSTRUMENT)
    for words in (["missing.json"], ["."], ["binary"], ["graph.json", "--json", "graph.json"]):
        assert causal(*words).status == 2
    assert Path("graph.json").read_text() == INSTRUMENT
