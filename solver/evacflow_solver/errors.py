"""The two ways in which solving can fail."""


class InstanceError(ValueError):
    """An instance that is malformed, has no finite answer, or is too large to solve.

    `solve` and `instance_from_graph` raise it, also for an option that they do not know. The
    message gives the place, such as `arcs[3].capacity`, what is wrong there, and the remedy.
    """


class CheckError(RuntimeError):
    """A flow that the checker rejects, as not feasible or as not proved to be the best.

    It points to a fault in the solver, not in the instance, and `solve` raises it in place of
    returning a wrong answer. The message gives the case and the first rule that is broken.
    """
