"""Configs in plain types, for the files that hold one."""

from typing import Any

from dea._config import Config


def config_to_dict(config: Config) -> dict[str, Any]:
    if config.policy is not None:
        raise ValueError("a config with a policy of your own cannot be stored in this file")
    settings = dict(vars(config))
    if isinstance(config.population, dict):
        settings["population"] = [list(pair) for pair in config.population.items()]
    return settings


def config_from_dict(stored: dict[str, Any]) -> Config:
    settings = dict(stored)
    if isinstance(settings["population"], list):
        settings["population"] = dict(settings["population"])
    return Config(**settings)
