"""Vehicle routing with a pricing problem of your own: a column is the customers of one van, at its shortest tour."""

import functools
import itertools
import math

import numpy as np
import pyscipopt

import aspprice

generator = np.random.default_rng(3)
depot, *places = generator.integers(0, 100, (15, 2)).tolist()
loads = generator.integers(3, 10, len(places))
capacity = 20
customers = range(len(places))


@functools.cache
def tour_length(stops):
    """The length of the shortest tour through these stops, or infinity if they overload a van."""
    if loads[list(stops)].sum() > capacity:
        return math.inf
    tours = ([depot, *(places[stop] for stop in order), depot] for order in itertools.permutations(stops))
    return min(sum(round(math.dist(a, b)) for a, b in itertools.pairwise(tour)) for tour in tours)


def fitting(stops=frozenset(), first=0):
    """Yield every set of customers that fits in a van."""
    for customer in customers[first:]:
        more = stops | {customer}
        if math.isfinite(tour_length(more)):
            yield more
            yield from fitting(more, customer + 1)


def find_routes(problem):
    """It tries every load that fits, so it is exact. A larger instance would need a labelling algorithm."""
    improving = (stops for stops in fitting() if problem.improves(stops, tour_length(stops)))
    return itertools.islice(improving, 30)


model = pyscipopt.Model("vans")
model.hideOutput()
rows = {customer: model.addCons(pyscipopt.Expr() == 1, modifiable=True) for customer in customers}
fleet = model.addCons(pyscipopt.Expr() <= 5, modifiable=True)
search = aspprice.Search(find_routes, tour_length, exact=True, whole_costs=True)
pricer = aspprice.attach_pricer(model, None, rows, integer=True, count_rows=[fleet], search=search)
model.optimize()

result = pricer.result()
print(f"a length of {result.objective:.0f} ({result.status}), if the search is exact: {result.trusted}")
for stops, _ in result.columns:
    print(sorted(stops), tour_length(stops))
