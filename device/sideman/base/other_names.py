"""A setting may have a second name, such as `bpm` for `tempo`. Either name may be given, but not both."""

from typing import Any

from sideman.base.errors import SidemanError


def both_given(first: str, second: str) -> str:
    """What an error says when one setting was given under two names."""
    return f"{first} and {second} are two names for one setting; give only one"


def either(**arguments: Any) -> Any:
    """The value of the keyword argument that is not None, as in `either(meter=meter, metre=metre)`."""
    given = [name for name, value in arguments.items() if value is not None]
    if len(given) > 1:
        raise SidemanError(both_given(given[0], given[1]))
    return arguments[given[0]] if given else None
