"""Writes seeded graphs into a folder, in each format of NetworkX's, and prints what they are as JSON."""

import json
import random
import sys

import networkx as nx

IDS = {
    "numbers": list(range(0, 60, 5)),
    "wide": [2**64 - 1 - i for i in range(6)] + [2**53 + i for i in range(6)],
    "awkward": ["Ann Lee", "007", "7", "a&b", "&amp;", "<x>", "é", "東京", "😀", "O'Brien", "#1", "*arcs", "[", 'say "hi" now'],
    "lines": ["a\nb", "a b", "a\tb", " a", "a ", "back\\slash", "%", "a\r\nb"],
}


def write_json(form):
    def write(graph, path):
        with open(path, "w") as file:
            json.dump(form(graph), file, indent=1 if graph.is_directed() else None)

    return write


WRITERS = {
    "graphml": nx.write_graphml_xml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "pajek": nx.write_pajek,
    "json": write_json(nx.node_link_data),
}

random.seed(16)
cases = []
for kind in (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph):
    for ids_name, ids in IDS.items():
        for weighted in (False, True):
            graph = kind()
            graph.add_nodes_from(ids, colour="red")
            for number in range(30):
                # The last two vertices stay isolated, and the first edges have no weight.
                weight = random.choice([1, 2, -3, 0.1, 1e-7, 2.5e20, 2**40, 0])
                data = {"weight": weight} if weighted and number > 3 else {}
                graph.add_edge(random.choice(ids[:-2]), random.choice(ids[:-2]), kind="road", **data)
            files = {}
            for format, write in WRITERS.items():
                if (format, ids_name) != ("pajek", "lines"):
                    files[format] = f"{sys.argv[1]}/{len(cases)}-{len(files)}"
                    write(graph, files[format])
            cases.append({
                "name": f"{kind.__name__}, {ids_name} ids, {'with' if weighted else 'without'} weights",
                "directed": graph.is_directed(),
                "vertices": [str(vertex) for vertex in graph],
                "edges": [[str(u), str(v), w] for u, v, w in graph.edges(data="weight", default=1)],
                "files": files,
            })
json.dump(cases, sys.stdout)
