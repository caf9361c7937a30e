"""Fuzzy flows over time with intermediate storage, on any network. It knows nothing of maps."""

from .errors import CheckError, InstanceError
from .from_graph import instance_from_graph
from .solution import Solution
from .solving import solve
from .triangle import Triangle

__all__ = ["CheckError", "InstanceError", "Solution", "Triangle", "instance_from_graph", "solve"]
