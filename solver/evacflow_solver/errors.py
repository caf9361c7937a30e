"""The two ways in which solving can fail."""


class InstanceError(ValueError):
    """An instance that is malformed, has no finite answer, or is too large to solve."""


class CheckError(RuntimeError):
    """A flow that the checker rejects."""
