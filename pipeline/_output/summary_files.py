"""The files that describe a whole output, written when a run ends."""

import zlib

from pipeline._files.location import Location
from pipeline._output.layout import EMPTY_PART, SUMMARY_FILES
from pipeline._output.manifest import Manifest
from pipeline._output.parts import to_bytes
from pipeline._output.schema import part_schema
from pipeline._output.store import Store
from pipeline._summary.render import render
from pipeline._wording import counted
from pipeline._workflows.settings import Settings


def outdated(store: Store) -> list[str]:
    """The summary files that are missing, damaged, or older than the results."""

    def is_current(name: str) -> bool:
        try:
            data = store.layout.output.join(name).read_bytes()
        except FileNotFoundError:
            return False
        return zlib.crc32(data) == store.manifest.summary.get(name)

    return [name for name in SUMMARY_FILES if not is_current(name)]


def _source(manifest: Manifest) -> str:
    """The one input file, or the folder of them all."""
    if len(manifest.inputs) == 1:
        return str(Location(manifest.root).join(*manifest.inputs))
    return f"{counted(len(manifest.inputs), 'file')} in {manifest.root}"


def summarise(store: Store, unreadable: dict[str, str]) -> None:
    layout, manifest = store.layout, store.manifest
    if manifest.parts and store.has_empty_part:
        with store.holding():
            layout.results.join(EMPTY_PART).remove()
    elif not manifest.parts and not (store.has_empty_part and manifest.summary):
        empty = part_schema(Settings.from_json(manifest.settings)).empty_table()
        store.place(
            layout.results.join(EMPTY_PART), to_bytes(empty, {"settings": manifest.settings})
        )
    if unreadable != manifest.unreadable or outdated(store):
        settings = {key: value for key, value in manifest.settings.items() if key != "columns"}
        files = render(store.tally(), settings, unreadable, _source(manifest))
        for name in SUMMARY_FILES:
            store.place(layout.output.join(name), files[name])
        manifest.unreadable = unreadable
        manifest.summary = {name: zlib.crc32(files[name]) for name in SUMMARY_FILES}
    store.save()
