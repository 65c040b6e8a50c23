"""How often a query is run: the same rule for every engine."""

MOST_RUNS = 51
ENOUGH_SECONDS = 0.3
SLOW_SECONDS = 0.5


def runs(seconds: float) -> int:
    """The number of timed runs of a query that takes this long. It is odd, for the median."""
    if seconds > SLOW_SECONDS:
        return 1
    return min(MOST_RUNS, max(3, int(ENOUGH_SECONDS / max(seconds, 1e-6)) | 1))
