"""Builds and searches a graph of objects. Its garbage collections are rare and memory-bound."""

import heapq
import json
import random


class Node:
    def __init__(self, name):
        self.name = name
        self.edges = []


rng = random.Random(5)
nodes = [Node(i) for i in range(33000)]
for node in nodes:
    node.edges = [(nodes[int(rng.random() * len(nodes))], rng.random()) for _ in range(4)]
distances, queue = {}, [(0.0, 0)]
while queue:
    distance, name = heapq.heappop(queue)
    if name not in distances:
        distances[name] = distance
        for other, length in nodes[name].edges:
            heapq.heappush(queue, (distance + length, other.name))
records = json.loads(json.dumps([{"name": f"n{name}", "at": at} for name, at in distances.items()]))
checksum = 0
for i in range(700000):
    checksum = (checksum * 31 + i) % 1000003
print(checksum, sorted(records, key=lambda record: record["name"])[0])
