"""Small seeded instances with everything that can trip a solver."""

import random


def random_instance(seed, *, limited=True, windows=True):
    """Zero transit, parallel arcs, loops, shut arcs, stray nodes, and shelters that fill."""
    rng = random.Random(seed)
    nodes = [f"n{number}" for number in range(rng.randint(3, 12))]
    horizon = rng.randint(0, 14)

    def triangle(most):
        return sorted(rng.randint(0, most) for _ in range(3))

    def sometimes_shut(item):
        if windows and rng.random() < 0.15:
            item["open"] = sorted(rng.randint(0, horizon + 2) for _ in range(2))
        return item

    arcs = [
        sometimes_shut(
            {
                "from": rng.choice(nodes),
                "to": rng.choice(nodes),
                "capacity": triangle(9),
                "transit": rng.choice([0, 0, 1, 1, 2, 3, 5]),
            }
        )
        for _ in range(rng.randint(len(nodes), 4 * len(nodes)))
    ]
    places = rng.sample(nodes, rng.randint(1, min(5, len(nodes) - 1)))
    terminals = [{"node": node} for node in places]
    for rank, terminal in enumerate(terminals):
        if limited and rng.random() < (0.8 if rank else 0.15):
            terminal["capacity"] = triangle(30)
    sources = []
    for _ in range(rng.randint(1, 4)):
        if limited and rng.random() < 0.8:
            sources.append({"node": rng.choice(nodes), "supply": rng.randint(0, 60)})
        else:
            sources.append({"node": rng.choice([node for node in nodes if node not in places])})
        sometimes_shut(sources[-1])
    return {"horizon": horizon, "arcs": arcs, "sources": sources, "terminals": terminals}


def random_instance_with_queues(seed):
    """The same with places to queue, and sources that close early so that the queues are needed."""
    data = random_instance(seed)
    rng = random.Random(f"queues {seed}")
    for source in data["sources"]:
        if rng.random() < 0.7:
            source["open"] = [0, rng.randint(0, 2)]
    for node in sorted({arc["from"] for arc in data["arcs"]}):
        if rng.random() < 0.8:
            capacity = sorted(rng.randint(0, 20) for _ in range(3))
            queue = {"from": node, "to": node, "capacity": capacity, "transit": 1}
            if rng.random() < 0.2:
                queue["open"] = sorted(rng.randint(0, data["horizon"]) for _ in range(2))
            data["arcs"].append(queue)
    return data
