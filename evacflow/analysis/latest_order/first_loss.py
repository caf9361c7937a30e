"""Looks for the first delay that loses anyone, in few runs of a model that is noisy.

A longer delay can be lucky, and one can even be safe because a road has shut before anyone is on
it. So bisection will not do. The search comes from below, and never passes the time that a run had
to spare. Where none is left it goes step by step. Delays are in steps, and are tried two at a time.
"""

from collections.abc import Callable
from typing import NamedTuple

_SURE_STEPS = 4
"""The answer and the delays just before it, so many in all, must each lose nobody."""
_SINGLE_STEPS = 8
"""After so many lucky steps with no time to spare, the strides double."""
_MOST_PAIRS_LOST = 2


class Outcome(NamedTuple):
    loses: bool
    spare_steps: int


TryDelays = Callable[[list[int]], list[Outcome]]


def last_safe_delay(try_delays: TryDelays, at_once: Outcome, longest: int) -> int:
    """The delay before the first that is found to lose anyone, or else the `longest`."""
    tried = {0: at_once}

    def first_loss_with(delays: list[int]) -> int:
        """Try these too. One beyond the longest counts as a loss."""
        untried = sorted({delay for delay in delays if 0 < delay <= longest} - tried.keys())
        tried.update(zip(untried, try_delays(untried), strict=True))
        return min((delay for delay in tried if tried[delay].loses), default=longest + 1)

    loss = longest + 1
    safe = 0
    lucky_steps = 0
    while safe < longest < loss:
        stride = 2 if lucky_steps < _SINGLE_STEPS else lucky_steps
        spare_steps = tried[safe].spare_steps
        # Noise often leaves a little to spare, which is no reason to skip a step.
        if spare_steps > stride and (safe == 0 or spare_steps > 2 * _SINGLE_STEPS):
            stride = spare_steps
            lucky_steps = 0
        else:
            lucky_steps += stride
        safe = min(safe + stride, longest)
        loss = first_loss_with([safe - 1, safe])

    # Noise moves the first loss by a few steps. If all of those lose too, the stride was far off.
    pairs_lost = 0
    while untried := [d for d in range(max(loss - _SURE_STEPS, 0), loss) if d not in tried]:
        safe = max(delay for delay in tried if delay < loss)
        third = (loss - safe) // 3
        is_far_off = pairs_lost >= _MOST_PAIRS_LOST and third > 1
        pair = [safe + third, loss - third] if is_far_off else untried[-2:]
        loss = first_loss_with(pair)
        pairs_lost += all(tried[delay].loses for delay in pair)
    return loss - 1
