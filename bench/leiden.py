"""Judges communities with igraph: leiden.py EDGES.mtx LABELS RUNS, where LABELS has a line for each vertex."""

import json
import random
import statistics
import sys
import time

import igraph

edges_path, labels_path, runs = sys.argv[1:]
with open(edges_path) as lines:
    next(lines)
    vertex_count = int(next(lines).split()[0])
    graph = igraph.Graph(vertex_count, (tuple(int(end) - 1 for end in line.split()) for line in lines))
with open(labels_path) as lines:
    labels = [int(line) for line in lines]

inside = graph.subgraph_edges([i for i, (a, b) in enumerate(graph.get_edgelist()) if labels[a] == labels[b]], delete_vertices=False)
random.seed(1)
start = time.perf_counter()
found = [graph.community_leiden("modularity", n_iterations=2) for _ in range(int(runs))]
seconds = (time.perf_counter() - start) / len(found)
report = {
    "ours": graph.modularity(labels),
    "disconnected": len(inside.connected_components()) - len(set(labels)),
    "theirs": statistics.median(clustering.modularity for clustering in found),
    "seconds": seconds,
}
print(json.dumps(report))
