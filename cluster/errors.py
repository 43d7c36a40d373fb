"""What can go wrong with a cluster."""

from diversitree import DiversiTreeError


class ClusterError(DiversiTreeError):
    """Ray cannot be started or joined, a worker is unfit, or a run failed on every try."""
