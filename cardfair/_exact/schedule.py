"""Share out work among strategies, by their own count of it and never by a clock."""

from cardfair._exact.problem import OPEN, Strategy


def take_turns(handicaps: dict[Strategy, float]) -> Strategy:
    """The first verdict of any. A handicap is the factor by which work counts against one."""
    spent = dict.fromkeys(handicaps, 0.0)
    while spent:
        strategy = min(spent, key=spent.__getitem__)
        try:
            work = next(strategy)
        except StopIteration as end:
            if end.value is not OPEN:
                return end.value
            del spent[strategy]
        else:
            spent[strategy] += handicaps[strategy] * work
            yield work
    return OPEN


def fading(strategy: Strategy, patience: float) -> Strategy:
    """The same strategy, whose work counts once more for each `patience` that it has done."""
    done = 0
    try:
        while True:
            done += (turn := next(strategy))
            yield int(turn * (1 + done / patience))
    except StopIteration as end:
        return end.value


def limited(strategy: Strategy, work: float) -> Strategy:
    """The same strategy, which gives up once it has done this much work."""
    try:
        while work >= 0:
            yield (turn := next(strategy))
            work -= turn
    except StopIteration as end:
        return end.value
    return OPEN
