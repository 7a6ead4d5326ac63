from functools import cache

import mapf
from tests.exhaustive_fleets import contested_fleets, contested_sites


@cache
def small_plans(**rules):
    """Optimal ones, of sites and fleets."""
    cases = [*contested_sites("orders", 3, **rules), *contested_fleets("orders", 2, **rules)]
    return [mapf.solve(instance, jobs=1).plan for instance, _ in cases]
