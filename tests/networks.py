"""Small networks for property tests, awkward on purpose."""

import numpy as np
from hypothesis import strategies as st

import mpb_bench as mpb

KINDS = ["uniform", "lattice", "repeated", "capped", "asymmetric", "whole", "sparse", "wide"]
KINDS += ["vast", "huge for none"]

PAPER_MATRIX = [
    [0, 8.51, 2.79, 9.51, 14.92, 10.73],
    [8.51, 0, 18.80, 19.02, 0.93, 5.75],
    [2.79, 18.80, 0, 5.29, 27.18, 14.51],
    [9.51, 19.02, 5.29, 0, 24.48, 6.74],
    [14.92, 0.93, 27.18, 24.48, 0, 6.85],
    [10.73, 5.75, 14.51, 6.74, 6.85, 0],
]


def network(kind, n, seed, scale=1.0):
    rng = np.random.default_rng(seed)
    source = int(rng.integers(n))
    if kind in ("uniform", "lattice", "repeated", "capped"):
        points = rng.random((n, int(rng.choice([2, 2, 3]))))
        if kind == "lattice":
            points = rng.integers(0, 2 + n // 3, (n, 2)).astype(float)
        if kind == "repeated":
            points = points[rng.integers(1 + n // 2, size=n)]
        alpha = float(rng.choice([2, 2, 3, 4]))
        points = points * scale ** (1 / alpha)
        caps = None
        if kind == "capped":
            matrix = mpb.Instance.from_points(points, source, alpha).matrix
            caps = rng.random(n) * np.median(matrix)
            for parent, child in _random_links(rng, n, source):
                caps[parent] = max(caps[parent], matrix[parent, child])
        return mpb.Instance.from_points(points, source, alpha, caps)
    matrix = rng.random((n, n)) ** 2
    if kind in ("whole", "sparse"):
        matrix = rng.integers(kind == "sparse", 12, (n, n)).astype(float)
    if kind == "wide":
        matrix = 10 ** rng.uniform(-9, 13, (n, n)) / scale
    if kind == "vast":
        matrix = rng.integers(1, 10, (n, n)) * 10.0 ** rng.integers(-10, 21, (n, n))
    if kind == "huge for none":
        huge = 10.0 ** rng.integers(6, 31)
        matrix = np.where(rng.random((n, n)) < 0.5, huge, rng.integers(1, 10, (n, n)))
    if kind in ("sparse", "wide"):
        missing = rng.random((n, n)) < 0.6
        for parent, child in _random_links(rng, n, source):
            missing[parent, child] = False
        matrix[missing] = np.inf
    return mpb.Instance.from_matrix(matrix * scale, source)


def _random_links(rng, n, source):
    order = [source, *(node for node in rng.permutation(n) if node != source)]
    return [(order[rng.integers(place)], order[place]) for place in range(1, n)]


def poor_tree(net):
    """Always by the costliest link."""
    parent = {net.source: -1}
    while len(parent) < net.n:
        links = [(net.matrix[i, j], i, j) for i in parent for j in range(net.n) if j not in parent]
        _, sender, child = max(link for link in links if link[0] < np.inf)
        parent[child] = sender
    return [parent[node] for node in range(net.n)]


def networks(most, least=1):
    return st.builds(
        network,
        st.sampled_from(KINDS),
        st.integers(least, most),
        st.integers(0, 10**6),
        st.sampled_from([1.0, 1.0, 1e-8, 1e12]),
    )


def variant(net, seed):
    """With any mix of destinations, a fixed cost and levels, and perhaps a node out of reach."""
    rng = np.random.default_rng(seed)
    changes = {}
    needs = net.matrix[np.isfinite(net.matrix)]
    if rng.random() < 0.5:
        changes["fixed_cost"] = float(rng.choice(needs))
    if rng.random() < 0.5:
        reaches = [*rng.choice(needs, 3), needs.max()]
        changes["levels"] = list(zip(reaches, rng.integers(0, 6, 4) * needs.mean(), strict=True))
    if rng.random() < 0.7:
        changes["destinations"] = rng.permutation(net.n)[: rng.integers(net.n) + 1]
        if net.points is None:
            stranded = np.pad(net.matrix, (0, 1), constant_values=np.inf)
            return mpb.Instance.from_matrix(stranded, net.source, **changes)
    return net.variant(**changes)


def variants(most):
    return st.builds(variant, networks(most), st.integers(0, 10**6))


def large_network(shape, seed):
    """Enough points for the spatial index."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(410, 600))
    points = {
        "uniform": rng.random((n, 2)),
        "clusters": rng.random((6, 2))[rng.integers(6, size=n)] + rng.normal(0, 0.01, (n, 2)),
        "line": np.column_stack([rng.integers(2 * n, size=n), np.zeros(n)]),
        "lattice": rng.permutation([(k % 23, k // 23) for k in range(n)]),
        "repeated": rng.integers(0, 4, (n, 2)),
        "3d": rng.integers(0, 9, (n, 3)),
        "globe": rng.uniform([-180, -90], [180, 90], (n, 2)),
    }[shape]
    alpha = float(rng.choice([2, 2, 2.4, 4]))
    net = mpb.Instance.from_points(points, int(rng.integers(n)), alpha, geographic=shape == "globe")
    longest = mpb.solve(net, "dmst").node_powers.max()
    settings = [
        {},
        {"max_power": longest * rng.uniform(1, 3, n)},
        {"levels": [(longest / 4, 3), (longest / 2, 2), (longest * 1.5, 5)], "fixed_cost": 0.5},
    ]
    return net.variant(**settings[rng.integers(3)])


def large():
    shapes = ["uniform", "clusters", "line", "lattice", "repeated", "3d", "globe"]
    return st.builds(large_network, st.sampled_from(shapes), st.integers(0, 10**6))
