"""Settle the units of sizes and capacities together, and write amounts back in them.

The first cells of each settle it, so that the rest can be read in one pass; `Amounts` refuses a
later cell that does not agree.
"""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial

from pipeline._errors import UsageError
from pipeline._tables.reading.cells.amounts import (
    CLOCK,
    SHORT_CLOCK,
    Scale,
    incomparable,
    spelling_of,
    unit_of,
)
from pipeline._tables.reading.cells.durations import as_clock
from pipeline._tables.reading.cells.numbers import EXACT
from pipeline._tables.reading.cells.unit_names import (
    AMONG_CORES,
    AMONG_TIMES,
    BYTES,
    IN_1024S,
    SECONDS,
    Unit,
    is_known,
    split_header,
)
from pipeline._tables.reading.messages import Notes, quoted
from pipeline._tables.reading.source import tidy

_PLACES = 3  # an amount is written in the largest unit in which it needs no more than these
_OF_CORES = r"(?<![a-z])(?:v?cpus?|(?:milli)?cores?)(?![a-z]|.?time)"
_MOST_CORES = 500  # beside 250m, a bare number this large counts millicores too


class Sample:
    """The units in the first cells of a column, and the one in its header."""

    def __init__(self, cells: Sequence[str], header: str = "") -> None:
        self.header = tidy(header)
        self.in_header = split_header(self.header)[1]
        self.examples: dict[str, str] = {}  # by spelling; "" is a bare number
        for cell in cells:
            spelling = spelling_of(cell)
            if spelling or (spelling == "" and tidy(cell).strip("0.,")):  # zero needs no unit
                self.examples.setdefault(spelling, tidy(cell))

    def drop_slips(self) -> None:
        """Among bare numbers, 12x is a slip, and is reported with its row."""
        if "" in self.examples and not self.in_header:
            is_bare = next(iter(self.examples)) == "" or not any(map(is_known, self.examples))
            self.examples = {"": self.examples[""]} if is_bare else self.examples

    @property
    def spellings(self) -> list[str]:
        return [spelling for spelling in self.examples if spelling]

    def roughly(self, spelling: str) -> float:
        """The whole part of an example, or 0."""
        return float(re.split("[^0-9]", self.examples.get(spelling, ""))[0] or 0)

    @property
    def first(self) -> tuple[str, str] | None:
        """A unit, and the text that shows it."""
        if self.spellings:
            return self.spellings[0], self.examples[self.spellings[0]]
        return (self.in_header, self.header) if self.in_header else None


class Units:
    def __init__(
        self,
        sizes: Sample,
        capacities: Sample | None = None,
        note: Notes | None = None,
        binary: bool = False,
    ) -> None:
        """`capacities` is None if there are none to compare with. With `binary`, 2G is 2Gi."""
        self._note = note or Notes()
        samples = [sizes, *filter(None, [capacities])]
        self._meanings = dict(IN_1024S) if binary else {}
        self._new_scale = partial(Scale, meanings=self._meanings)
        if binary and IN_1024S.keys() & sizes.examples:  # `ls` writes bytes with no letter
            sizes.in_header = sizes.in_header or "B"
        written = [word for sample in samples for word in (sample.in_header, *sample.spellings)]
        if any(self._unit(word).base == SECONDS for word in written):
            self._meanings |= AMONG_TIMES
        elif {"m", "millicores"} & {*written} and any(sample.spellings for sample in samples):
            self._find_cores(samples)
        for sample in samples:
            sample.drop_slips()
        self._examples = {
            s: sample.examples[s] for sample in samples[::-1] for s in sample.spellings
        }
        headers = [sample.in_header for sample in samples if sample.in_header]
        self.sizes = self.capacities = Scale()
        self._size_header = sizes
        if self._examples or len(set(map(self._unit, headers))) > 1:
            self._examples = {s: f"1 {s}" for s in headers} | self._examples
            self._settle(sizes, capacities or sizes)
            if capacities and not binary:
                self._note_letters(sizes, capacities)

    def _find_cores(self, samples: list[Sample]) -> None:
        """Where a header or a cell speaks of cores, 500m is half of one, and a bare 2 is two."""
        words = " ".join(word for sample in samples for word in (sample.header, *sample.spellings))
        if re.search(_OF_CORES, words.lower()):
            self._meanings |= AMONG_CORES
            for sample in samples:
                is_milli = sample.in_header == "m" or "milli" in sample.header.lower()
                sample.in_header = "m" if is_milli or sample.roughly("") >= _MOST_CORES else "cores"
                if bare := sample.examples.get(""):
                    self._note(
                        f"numbers with no unit, such as {bare}, were read as {sample.in_header}"
                    )

    def _note_letters(self, sizes: Sample, capacities: Sample) -> None:
        """Whether G is 1,000 or 1,024 M matters once a capacity is written in another way."""
        theirs, ours = ({*s.spellings} or {s.in_header} - {""} for s in (capacities, sizes))
        if theirs - ours or (theirs and ours - IN_1024S.keys()):
            for letter in [spelling for spelling in self._examples if spelling in IN_1024S][:1]:
                self._note(
                    f"{quoted(self._examples[letter])} was read in thousands; if it counts in "
                    "1,024s, as du and ls do, give --binary-units"
                )

    @property
    def name(self) -> str | None:
        """The unit of the numbers that were read."""
        base = self.sizes.base
        return "minutes or seconds" if base == SHORT_CLOCK else base or None

    def sizes_under(self, header: str, place: str) -> Scale:
        """The scale for one of several files, whose header must not name another unit."""
        first, this = self._size_header, Sample((), header)
        if self._unit(split_header(first.header)[1]) != self._unit(this.in_header):
            raise UsageError(
                f"{place}: its sizes are under {quoted(this.header)}, but those of the first file "
                f"under {quoted(first.header)}; write both in one unit"
            )
        return self.sizes

    def _unit(self, spelling: str) -> Unit:
        return unit_of(spelling, self._meanings)

    def _scale(self, sample: Sample, spelling: str, example: str) -> Scale:
        base = self._unit(spelling).base
        bare = self._unit(sample.in_header) if sample.in_header else None
        if bare and bare.base == base in (BYTES, SECONDS) and "" in sample.examples:
            self._note(f"the numbers under {quoted(sample.header)} were read as {sample.in_header}")
        return self._new_scale(base, example, bare if bare and bare.base == base else None)

    def _settle(self, sizes: Sample, capacities: Sample) -> None:
        if sizes.first and capacities.first:
            self.sizes = self._scale(sizes, *sizes.first)
            self.capacities = self._scale(capacities, *capacities.first)
            if len(bases := {self.sizes.base, self.capacities.base}) > 1:
                size, capacity = quoted(sizes.first[1]), quoted(capacities.first[1])
                raise incomparable(f"the size {size}", f"the capacity {capacity}", bases)
        elif sizes.first:
            self._beside_bare_capacities(sizes, capacities, *sizes.first)
        elif capacities.first:
            self._beside_bare_sizes(sizes, *capacities.first)

    def _beside_bare_capacities(
        self, sizes: Sample, capacities: Sample, spelling: str, example: str
    ) -> None:
        unit = self._unit(spelling)
        self.sizes = self._scale(sizes, spelling, example)
        self.capacities = self._new_scale(unit.base, example, unit)
        if not capacities.examples:
            return
        if spelling in (CLOCK, SHORT_CLOCK):
            like = "2:00:00 or 2h" if spelling == CLOCK else "8:00"
            raise UsageError(
                f"the sizes are durations, such as {quoted(example)}, so a bare capacity could be "
                f"hours, minutes or seconds; give it a unit, as in {like}"
            )
        # Beside 50% or 500m, a small number may well count wholes, or cores.
        is_doubtful = unit.base == "%" or (unit.base == "m" and " " not in example)
        small = min(sizes.roughly(spelling), 10 if spelling == "%" else _MOST_CORES)
        if is_doubtful and capacities.roughly("") < small:
            number, like = capacities.examples[""], "100%" if spelling == "%" else "2cores or 2000m"
            raise UsageError(
                f"the capacity {number} has no unit, and {number}{spelling} is less than the size "
                f"{quoted(example)}; give --capacity a unit, as in {like}"
            )
        if unit.base in (BYTES, SECONDS, "%") and len(sizes.spellings) == 1:
            self._note(f"a capacity with no unit was taken to be in {quoted(spelling)}")
        bare = unit if self.sizes.bare == unit else None
        self.sizes = self._new_scale(unit.base, example, bare, only=unit)

    def _beside_bare_sizes(self, sizes: Sample, spelling: str, example: str) -> None:
        unit = self._unit(spelling)
        if sizes.examples and unit.base == "%" and sizes.roughly("") <= 1:
            raise UsageError(
                f"the size {sizes.examples['']} has no unit, and may count wholes or percent; give "
                "--capacity as a bare number in the sizes' unit, as in 1 or 100"
            )
        if sizes.examples and unit.base in (BYTES, SECONDS, SHORT_CLOCK):
            like = "size (MB)" if unit.base == BYTES else "size (s)"
            raise UsageError(
                f"the sizes have no unit, so they cannot be compared with the capacity "
                f"{quoted(example)}; give the capacity as a bare number in the sizes' unit, or "
                f"name their unit in the header, as in {quoted(like)}"
            )
        if sizes.examples:
            self._note(f"the sizes have no unit, and were taken to be in {quoted(spelling)}")
        self.sizes, self.capacities = (self._new_scale(unit.base, example, b) for b in (unit, None))

    def written(self, amount: Decimal) -> str:
        """An amount in the base unit, as the user would write it."""
        base = self.sizes.base
        if CLOCK in self._examples or base == SHORT_CLOCK:
            return as_clock(amount, short=base == SHORT_CLOCK)
        spellings = [s for s in self._examples if self._unit(s).base == base]
        spellings.sort(key=lambda spelling: -self._unit(spelling).factor)
        for spelling in spellings:
            count = Fraction(amount) / Fraction(self._unit(spelling).factor)
            if (count * 10**_PLACES).denominator == 1 and (count >= 1 or spelling == spellings[-1]):
                number = Decimal(int(count * 10**_PLACES)).scaleb(-_PLACES, EXACT)
                return self._spelled(number, spelling)
        if base in (BYTES, SECONDS):
            return self._spelled(amount, "B" if base == BYTES else "s")
        return self._spelled(amount, spellings[0] if spellings else "")

    def _spelled(self, amount: Decimal, spelling: str) -> str:
        number, example = f"{amount.normalize(EXACT):f}", self._examples.get(spelling, " ")
        if spelling and example.startswith(spelling):
            return spelling + number
        spaced = spelling and example.removesuffix(spelling)[-1:].isspace()
        return f"{number}{' ' if spaced else ''}{spelling}"
