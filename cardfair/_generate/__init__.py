"""Seeded random instances. Each family is a function of a NumPy generator and a count."""

from cardfair._generate.instances import Instances, Span
from cardfair._generate.mixed import mixed
from cardfair._generate.planted import planted
from cardfair._generate.reductions import three_dimensional_matching, three_partition

__all__ = ["Instances", "Span", "mixed", "planted", "three_dimensional_matching", "three_partition"]
