"""Hand compiled kernels to another host that has the same source. The giver needs no Numba."""

from cardfair._kernels import cache
from cardfair._kernels.cache import Name
from cardfair._kernels.sources import digest_with_imports, file_of

_PARCEL_BYTES = 4 << 20  # Dask warns of a task of 10 MB


def _is_current(name: Name) -> bool:
    file = file_of(name.entry)
    return file.is_file() and digest_with_imports(file) == name.source


def offer() -> list[Name]:
    """The kernels of this source that the cache has, for any platform."""
    return sorted(filter(_is_current, cache.names()))


def wanted(offered: list[Name]) -> list[Name] | None:
    """Those that suit this process and that it lacks, or None if it needs none of them.

    Empty if neither these nor any of its own suit it, so that it will have to compile.
    """
    from cardfair._kernels.machine_code import platforms

    own, suitable = cache.names(), platforms()
    at_hand, best = own.union(offered), set[Name]()
    for name in offered:
        forms = (name._replace(platform=platform) for platform in suitable)
        best.update([form for form in forms if form in at_hand][:1])
    if offered and not best:
        return []
    return sorted(best - own) or None


def parcel(names: list[Name]) -> tuple[dict[str, bytes], list[Name]]:
    """Some of these files, and the names that are left."""
    files: dict[str, bytes] = {}
    left = list(names)
    while left and sum(map(len, files.values())) < _PARCEL_BYTES:
        if content := cache.read(name := str(left.pop())):
            files[name] = content
    return files, left


def accept(files: dict[str, bytes]) -> None:
    for name, content in files.items():
        cache.keep(name, content)
