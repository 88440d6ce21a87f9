"""Seeded random instances. Each family is a function of a NumPy generator and a count."""

from pipeline._generate.instances import Instances, Span
from pipeline._generate.mixed import mixed
from pipeline._generate.planted import planted
from pipeline._generate.reductions import three_dimensional_matching, three_partition

__all__ = ["Instances", "Span", "mixed", "planted", "three_dimensional_matching", "three_partition"]
