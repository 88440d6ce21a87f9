"""Name an archive's files in an output, and recognise the ones it has seen."""

import contextlib
import os

from pipeline._archive.digests import digest_of, marked
from pipeline._archive.discover import Listing
from pipeline._archive.source import Source
from pipeline._files.location import Entry, Location, relative
from pipeline._output.manifest import Input, Manifest


def is_unchanged(known: Input, location: Location, found: Entry) -> bool:
    """Whether a file has the content we know, even if it was touched or copied."""
    if known.stamp == found.stamp:
        return True
    if known.digest and known.stamp.startswith(f"{found.size}-"):
        with contextlib.suppress(OSError):
            return digest_of(location, found.stamp) == known.digest
    return False


def root_of(manifest: Manifest, output: Location) -> Location:
    """Where the inputs are, also after they and the output have moved together."""
    if manifest.root_from_output and output.local:
        beside = output.join(manifest.root_from_output)
        if any(beside.join(name).stat() for name in manifest.inputs):
            return beside
    root = Location(manifest.root)
    for _ in range(len(manifest.root) - len(manifest.root.rstrip("/"))):
        root = root.join("")  # the folder of a key such as in//a.parquet
    return root


def current_source(name: str, known: Input, root: Location) -> Source | str:
    """The file behind stored rows; or else "gone" or "changed"."""
    location = root.join(name)
    if (found := location.stat()) is None:
        return "gone"
    found = marked(location, found)
    if not is_unchanged(known, location, found):
        return "changed"
    return Source(name, known.version, location, found.stamp, found.size, known.digest)


def choose_root(listing: Listing, manifest: Manifest, output: Location) -> Location:
    """The folder from which the output names its sources. Notes it in the manifest.

    The root is that of the first INPUT. A later INPUT elsewhere is the same archive moved, if it
    has a known file under the same name. Otherwise its files get names of their own, such as
    ../tuesday/a.parquet, and so never replace the results of monday/a.parquet.
    """
    root = root_of(manifest, output) if manifest.root and manifest.inputs else listing.root
    if root.real == listing.root.real or any(
        known.rows and is_unchanged(known, listing.root.join(name), listing.files[name])
        for name, known in manifest.inputs.items()
        if name in listing.files
    ):
        root = listing.root
    manifest.root = str(root)
    both_local = root.local and output.local
    manifest.root_from_output = _path_from(output, root) if both_local else None
    return root


def source_names(listing: Listing, root: Location) -> list[str]:
    """The listed files' paths from `root`."""
    if root == listing.root:
        return list(listing.files)
    files = map(listing.root.join, listing.files)
    if root.local and listing.root.local:
        return [_path_from(root, file) for file in files]
    below = f"{root}/"
    return [
        relative(name.removeprefix(below)) if name.startswith(below) else name
        for name in map(str, files)
    ]


def _path_from(folder: Location, place: Location) -> str:
    """With slashes on every system. From another drive of Windows, the path is absolute."""
    try:
        return os.path.relpath(place.text, folder.text).replace(os.sep, "/")
    except ValueError:
        return place.text
