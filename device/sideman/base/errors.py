"""The one error that users are meant to see."""


class SidemanError(Exception):
    """Bad input, in one line that names the file or option and the cause."""


def cause_of(error: OSError) -> str:
    """Why the operating system refused, in lower case: `no space left on device`."""
    return (error.strerror or str(error)).lower()


def describe(error: OSError) -> str:
    """An operating system error as `path: cause`."""
    cause = cause_of(error)
    return f"{error.filename}: {cause}" if error.filename else cause
