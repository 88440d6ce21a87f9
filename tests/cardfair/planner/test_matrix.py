"""Every setting on every kind of number, against brute force in exact fractions."""

import itertools
import random
from fractions import Fraction

import pytest

import cardfair
from cardfair._model.options import Options
from pipeline._tables.answer import verdict
from pipeline._tables.answer.packing import packing
from tests.cardfair.planner.cases import Case, every_outcome, outcome
from tests.cardfair.planner.test_plans import PLANS

NUMBERS = {
    "small": lambda rng: rng.randint(0, 9),
    "huge": lambda rng: rng.randrange(2**60, 2**63),
    "close": lambda rng: 2**62 - rng.randint(0, 9),
    "noisy": lambda rng: 0.1 * rng.randint(1, 12),
    "floats": lambda rng: rng.random(),
    "spread": lambda rng: rng.random() * 10.0 ** rng.randint(-12, 12),
}


def draw(rng, number):
    """Its capacities are mostly the loads of some packing, as float arithmetic gives them."""
    m, n = rng.choice([(1, 5), (2, 4), (2, 6), (3, 5)])
    sizes, owners = [number(rng) for _ in range(n)], [rng.randint(0, m) for _ in range(n)]
    capacities = [
        sum(s for s, i in zip(sizes, owners, strict=True) if i == each) for each in range(m)
    ]
    if rng.random() < 0.3:
        capacities = [max(capacities)] * m
    allowed = [rng.choice([None, rng.sample(range(m), rng.randint(0, m))]) for _ in sizes]
    return Case(sizes, capacities, [number(rng) for _ in sizes], rng.choice([None, allowed]))


def exactly(numbers):
    return numbers and [Fraction(repr(number)) for number in numbers]


def check_sentences(case, settings, result, frontier, ours):
    view = packing(
        *case[:2], result, values=case.values, allowed=case.allowed, options=Options(**settings)
    )
    said = verdict.on_the_value(view) + (verdict.on_the_left_out(view) if view.left_out else "")
    is_free = frontier[max(frontier)] == max(frontier.values())
    more = [value for packed, value in frontier.items() if packed > ours.packed]
    assert is_free or "cost nothing" not in said
    assert not is_free or "cost the worst-off" not in said
    assert not more or "no packing holds more" not in said
    assert all(value < ours.value for value in more) or "without lowering" not in said


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("objective", ["count", "value", "load"])
def test_every_promise_holds(numbers, objective):
    rng = random.Random(f"{numbers} {objective}")
    for _ in range(8):
        case = draw(rng, NUMBERS[numbers])
        case = case._replace(values={"value": case.values, "load": case.sizes}.get(objective))
        truth, frontier = Case(*map(exactly, case[:3]), case.allowed), {}
        for each in every_outcome(truth):
            frontier[each.packed] = max(each.value, frontier.get(each.packed, 0))
        given = {"values": case.values if objective == "value" else None, "allowed": case.allowed}
        for plan, improve in itertools.product([{}, *PLANS], ["none", "search", "exact"]):
            settings = {"objective": objective, "improve": improve, "time_limit": 0.02, **plan}
            result = cardfair.solve(*case[:2], **given, **settings)
            ours, optimum = outcome(truth, result.assignment.tolist()), max(frontier.values())
            bound = Fraction(repr(result.upper_bound))
            assert ours and optimum <= bound, (case, settings)
            assert result.status != "optimal" or ours.value == optimum, (case, settings)
            if "place_all" not in plan:
                assert (ours.value + truth.slack) * (1 + 1e-12) >= bound, (case, settings)
            for j, i in itertools.product(result.left_out if plan else (), range(len(ours.loads))):
                fits = ours.loads[i] + truth.sizes[j] <= truth.capacities[i]
                assert not (fits and case.takes(j, i)), (case, settings)
            check_sentences(case, settings, result, frontier, ours)
