"""Who can hear whom. Only the simulator sees this."""

import numpy as np

from ...errors import TooLargeError
from ...problem.arrays import Floats, Ints
from ...problem.instance import Instance

_MOST_LINKS = 20_000_000
_FEW_NODES = 1000


class Neighbourhoods:
    """Who hears whom, and what a node can know within some hops."""

    def __init__(self, instance: Instance) -> None:
        senders, receivers = _links(instance)
        self._instance = instance
        self._receivers = receivers
        self._costs = instance.costs(senders, receivers)
        self._mutual = np.isfinite(instance.costs(receivers, senders))
        self._first = np.searchsorted(senders, np.arange(instance.n + 1)).tolist()
        self.has_one_way_links = not self._mutual.all()

    def hearers(self, sender: int, power: float) -> Ints:
        own = slice(self._first[sender], self._first[sender + 1])
        return self._receivers[own][self._costs[own] <= power]

    def neighbours(self, node: int) -> tuple[Ints, Floats]:
        """Give the nodes that it has a link to and from, in rising order, and the cost to each."""
        own = slice(self._first[node], self._first[node + 1])
        return self._receivers[own][self._mutual[own]], self._costs[own][self._mutual[own]]

    def view(self, node: int, hops: int) -> Ints:
        """Give the nodes within so many hops, in rising order."""
        seen = np.array([node])
        boundary = seen
        for _ in range(hops):
            if not len(boundary) or len(seen) == self._instance.n:
                break
            near = np.unique(np.concatenate([self.neighbours(other)[0] for other in boundary]))
            boundary = near[~np.isin(near, seen, assume_unique=True)]
            seen = np.sort(np.concatenate([seen, boundary]))
        return seen

    def costs_among(self, senders: Ints, receivers: Ints) -> Floats:
        """Give a row of costs for each sender, with `inf` where the link goes only one way."""
        costs = self._costs_between(senders[:, None], receivers)
        if self.has_one_way_links:
            costs[np.isinf(self._costs_between(receivers, senders[:, None]))] = np.inf
        return costs

    def _costs_between(self, senders: Ints, receivers: Ints) -> Floats:
        if self._instance.n <= _FEW_NODES:
            return np.asarray(self._instance.matrix[senders, receivers])
        return self._instance.costs(senders, receivers)


def _links(instance: Instance) -> tuple[Ints, Ints]:
    """Give the two ends of every link, sorted by sender and then by receiver."""
    n = instance.n
    positions = instance.positions
    if positions is None or instance.alpha is None or n <= _FEW_NODES:
        linked = np.isfinite(instance.matrix) & ~np.eye(n, dtype=bool)
        _require_few(int(linked.sum()))
        senders, receivers = np.nonzero(linked)
        return senders, receivers
    from scipy.spatial import KDTree

    index = KDTree(positions)
    radii = instance.most_need ** (1 / instance.alpha) * (1 + 1e-9)
    sample = slice(None, None, n // 100)
    counts = index.query_ball_point(positions[sample], radii[sample], return_length=True)
    _require_few(n * counts.mean())
    near = index.query_ball_point(positions, radii, return_sorted=True)
    senders = np.arange(n).repeat(list(map(len, near)))
    receivers = np.concatenate(near)
    linked = (senders != receivers) & np.isfinite(instance.costs(senders, receivers))
    return senders[linked], receivers[linked]


def _require_few(links: float) -> None:
    if links > _MOST_LINKS:
        raise TooLargeError(
            f"a protocol is simulated on up to {_MOST_LINKS:,} links, and this network has about "
            f"{links:,.0f}; give it a maximum power"
        )
