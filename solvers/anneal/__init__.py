import math
import mpb_bench as mpb
from ..growth import grow
from ..links import links_of
from .search import Search
@mpb.solver("anneal", warm_up=True)
def anneal(instance, context, seconds: float=math.inf, steps: float=math.inf):
    s=Search(instance, grow(links_of(instance), True), context, steps, seconds)
    p=s.run(); context.record(steps=s.steps)
    return p
