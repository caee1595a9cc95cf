"""Decides what happens when something cannot be loaded: an error, or a noted fault and a substitute."""

from collections.abc import Callable
from typing import TypeVar

from sideman.base.errors import SidemanError, describe

T = TypeVar("T")


class Fallbacks:
    def __init__(self, forgiving: bool) -> None:
        self.forgiving = forgiving
        self.faults: list[str] = []

    def attempt(self, load: Callable[[], T], where: str = "", optional: bool = False) -> T | None:
        """What `load` gives, or None if it fails and the caller should use a substitute.

        `where` goes before the cause. What is `optional` was found, not asked for, so its failure never
        stops the loading.
        """
        try:
            return load()
        except OSError as error:
            cause = where + describe(error)
        except SidemanError as error:
            cause = where + str(error)
        if not self.forgiving and not optional:
            raise SidemanError(cause)
        self.faults.append(cause)
        return None
