"""Running the shards of any stage on a Dask cluster, with the results that threads give."""

from mt.cluster.scheduler import connected

__all__ = ["connected"]
