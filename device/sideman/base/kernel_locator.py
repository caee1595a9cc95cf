"""Tells numba to file each kernel under its place in the package, and not under its whole path.

An installed release names this class in `NUMBA_CACHE_LOCATOR_CLASSES`. The next release can then start from a
copy of its kernels and compile only those that have changed, and kernels can be compiled on another machine.
"""

from pathlib import Path

from numba.core.caching import UserProvidedCacheLocator

_PACKAGE = Path(__file__).resolve().parents[1]


class PackageLocator(UserProvidedCacheLocator):
    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        folder = Path(py_file).resolve().parent
        if not folder.is_relative_to(_PACKAGE):
            return str(super().get_suitable_cache_subpath(py_file))
        return ".".join(folder.relative_to(_PACKAGE.parent).parts)
