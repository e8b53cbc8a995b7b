"""The way in of the operations that do not take a job yet."""

from __future__ import annotations

from fixsql._api import public
from fixsql._api.public import Limits, ModelOptions, Stored, as_names
from fixsql._api.reading import Model
from fixsql._api.sources import Source
from fixsql._runtime.settings import Settings

__all__ = ["Limits", "ModelOptions", "Stored", "as_names", "settings_of", "source_and_settings"]


def settings_of(limits: Limits, accepted: type = Limits) -> Settings:
    for key in limits.keys() - accepted.__annotations__:
        raise TypeError(f"unexpected keyword argument '{key}'")
    return public.settings_of(limits)


def source_and_settings(model: Model | Stored, options: ModelOptions) -> tuple[Source, Settings]:
    return public.source_of(model, options), settings_of(options, ModelOptions)
