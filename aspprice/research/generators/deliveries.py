"""Random instances of vehicle routing, in the manner of Solomon's."""

import numpy as np

from aspprice.data.cities import Cities
from aspprice.data.deliveries import Deliveries, rounded
from aspprice.data.metric import full_matrix


def random_deliveries(customers: int, seed: int) -> Deliveries:
    """The seed also draws how clustered they are, how long a route can be, and how many have how wide a window."""
    generator, nodes = np.random.default_rng(seed), customers + 1
    points, centers = generator.uniform(0, 80, (nodes, 2)), generator.uniform(5, 75, (1 + customers // 10, 2))
    clustered = generator.random(nodes) < generator.choice([0, 0.5, 1])
    points[clustered] = (generator.choice(centers, nodes) + generator.normal(0, 3, (nodes, 2)))[clustered]
    points[0] = 40
    distances = rounded(full_matrix(Cities.of(points).metric), "tenth")
    horizon, capacity = generator.choice([(240, 200), (240, 200), (400, 300), (700, 700)])
    first, last = distances[0], horizon - 10 - distances[0]
    middles, widths = generator.uniform(first, last), horizon * generator.choice([0.05, 0.12, 0.25])
    widths = np.where(generator.random(nodes) < generator.choice([0.5, 0.75, 1]), widths, 2 * horizon)
    windows = np.column_stack([np.floor(np.maximum(middles - widths / 2, 0)), np.ceil(middles + widths / 2)])
    windows[0] = 0, horizon
    is_customer = np.arange(nodes) > 0
    demands, service = generator.integers(1, 35, nodes) * is_customer * 1.0, 10.0 * is_customer
    numbers = demands, float(capacity), np.minimum(windows, horizon), service
    return Deliveries(range(nodes), distances, *numbers, rounding="tenth", places=points)
