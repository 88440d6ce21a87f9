"""All that a user says about a run."""

from dataclasses import dataclass

from pipeline._files.location import Location
from pipeline._workflows.settings import Cluster, Settings


@dataclass(frozen=True)
class Request:
    input: Location
    output: Location
    settings: Settings
    cluster: Cluster
    overwrite: bool = False
    prune: bool = False
    repair: bool = False
