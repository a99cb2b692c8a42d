"""Two lanes of work, side by side or one after the other."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from rcpsp_mip.core.time_limit import TimeLimit

# Works within a time limit, with some workers.
Lane = Callable[[TimeLimit, int], None]


def side_by_side(clock: TimeLimit, workers: int, first: Lane, second: Lane) -> None:
    """Each lane gets half the workers. A single worker gives each half the time."""
    if clock.spent:
        return
    if workers == 1:
        second(clock.share(1 / 2), 1)
        first(clock, 1)
        return

    def guarded(lane: Lane, own_workers: int) -> None:
        try:
            lane(clock, own_workers)
        except BaseException:
            clock.cancel()
            raise

    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(guarded, second, workers - workers // 2)
        guarded(first, workers // 2)
        # On Windows, a wait without a timeout would not see Ctrl-C.
        while not wait([other], timeout=0.1).done:
            pass
        other.result()
