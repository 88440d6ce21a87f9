"""Tell an input file that has gone from one that a listing has failed to show.

--prune drops the rows of what has gone. So a file counts as gone only if the store says so when
asked for that very file, and nothing casts doubt on the listing.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline._archive.digests import marked
from pipeline._archive.discover import Listing
from pipeline._driver.sources import is_unchanged
from pipeline._files.alerts import alerts
from pipeline._files.location import Entry, Location
from pipeline._output.manifest import Manifest


def _text(location: Location) -> str:
    return str(location).replace(os.sep, "/")


@dataclass
class Absence:
    """Looks for the files that the manifest knows and the listing lacks."""

    listing: Listing
    manifest: Manifest
    root: Location  # from which sources are named
    unreadable: dict[str, str]  # gets those whose results may be out of date

    def look(self, name: str) -> Entry | OSError | None:
        try:
            return self.root.join(name).stat()
        except OSError as error:
            return error

    def gone_among(self, names: list[str], looks: Iterable[Entry | OSError | None]) -> list[str]:
        """`looks` has what `look` found for each name."""
        listing, gone, left_out = self.listing, [], []
        unseen = {f"{_text(listing.root)}/{folder}": folder for folder in listing.unseen}
        for name, found in zip(names, looks, strict=True):
            place = _text(self.root.join(name))
            if folder := next((unseen[above] for above in unseen if place.startswith(above)), None):
                if folder[:-1] not in listing.files:  # which is reported as a file
                    self.unreadable.setdefault(folder, "it cannot be looked at")
            elif found is None:
                gone.append(name)
            elif self._is_left_out(name, place, found):
                left_out.append(name)
        if not left_out:
            return gone
        alerts.warning(
            "The listing of %s leaves out %s, which is not known to have gone. It may lack new "
            "files too, and nothing is pruned",
            *(listing.root, left_out[0]),
        )
        return []

    def _is_left_out(self, name: str, place: str, found: Entry | OSError) -> bool:
        """Otherwise it belongs to another INPUT of this output."""
        listed_as = place.removeprefix(f"{_text(self.listing.root)}/")
        if not self.listing.should_hold(listed_as):
            return False
        if isinstance(found, OSError):
            self.unreadable[name] = str(found)
            return True
        if found.is_folder:  # a dataset has taken its name
            return False
        file = self.root.join(name)
        try:
            if not is_unchanged(self.manifest.inputs[name], file, marked(file, found)):
                self.unreadable[name] = "it has changed, but its folder's listing leaves it out"
        except OSError as error:
            self.unreadable[name] = str(error)
        return True
