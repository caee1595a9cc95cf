"""Sideman: a drummer that listens. These names are the Python API; each loads when it is first used."""

import importlib
from typing import Any

from sideman.base import former_imports

former_imports.install()

_HOMES = {
    "SidemanError": "sideman.base.errors",
    "render": "sideman.api",
    "compose": "sideman.api",
    "separate": "sideman.studio.separate.separation",
    "render_scene": "sideman.studio.scene.offline",
    "load_scene": "sideman.studio.scene.offline",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sideman' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
