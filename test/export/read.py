"""Reads the files that are named with NetworkX, SciPy and Python's own modules, and prints them as JSON."""

import csv
import json
import sys

import networkx as nx


def spell(value):
    """A value with its type. JSON has no infinities, so a number is text."""
    return [type(value).__name__, value if isinstance(value, str) else repr(value).replace("inf", "Infinity")]


def edge(source, target, weight):
    return [str(source), str(target), None if weight is None else spell(float(weight))[1]]


def read(path):
    extension = path.rsplit(".", 1)[1]
    if extension == "mtx":
        import scipy.io

        matrix = scipy.io.mmread(path)
        entries = zip(matrix.row + 1, matrix.col + 1, matrix.data)
        return {"size": matrix.shape[0], "edges": [edge(*entry) for entry in entries]}
    if extension in ("csv", "tsv", "jsonl"):
        with open(path, encoding="utf-8", newline="\n") as file:
            if extension == "jsonl":
                rows = [list(json.loads(line).values()) for line in file]
            else:
                rows = list(csv.reader(file, delimiter="," if extension == "csv" else "\t"))[1:]
        return {"edges": [edge(*(row + [None])[:3]) for row in rows]}
    graph = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}[extension](path)
    return {
        "directed": graph.is_directed(),
        "vertices": [[id, {name: spell(value) for name, value in data.items()}] for id, data in graph.nodes(data=True)],
        "edges": [edge(*entry) for entry in graph.edges(data="weight")],
    }


print(json.dumps([read(path) for path in sys.argv[1:]]))
