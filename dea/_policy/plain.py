"""Configs in plain types, for the files that hold one."""

import re
from typing import Any

from dea._policy.config import Config
from dea._policy.tuned import TunedPolicy


def config_to_dict(config: Config) -> dict[str, Any]:
    """A policy of the user's own is only described, which serves to tell it from another."""
    settings = dict(vars(config))
    if isinstance(policy := config.policy, TunedPolicy):
        settings["policy"] = policy.to_list()
    elif policy is not None:
        attributes = repr(getattr(policy, "__dict__", policy))
        settings["policy"] = type(policy).__qualname__ + re.sub(
            " at 0x[0-9a-fA-F]+", "", attributes
        )
    if isinstance(config.population, dict):
        settings["population"] = [list(pair) for pair in config.population.items()]
    return settings


def config_from_dict(stored: dict[str, Any]) -> Config:
    settings = dict(stored)
    if isinstance(settings["population"], list):
        settings["population"] = dict(settings["population"])
    if settings["policy"] is not None:
        settings["policy"] = TunedPolicy.from_list(settings["policy"])
    return Config(**settings)
