"""Check the workflow's configuration, with errors that name the key."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]
from jsonschema import Draft202012Validator, validators  # type: ignore[import-untyped, unused-ignore]
from referencing import Registry
from referencing.jsonschema import DRAFT202012

SCHEMAS = Path(__file__).resolve().parents[1] / "schemas"
MAIN_SCHEMA = "config.schema.yaml"
# Draws in a batch of `high_power`. With fewer, its chi-square test has too few cells.
SMALLEST_BATCH = 100

Keys = tuple[str | int, ...]

# JSON Schema would take 2.0 for an integer and NaN for a number.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int,
            "number": lambda _, value: type(value) in (int, float) and math.isfinite(value),
        }
    ),
)


class ConfigError(ValueError):
    """The configuration is not valid."""


def check_config(config: Mapping[str, Any]) -> None:
    """Raise ConfigError, with a line for each fault, unless `config` is valid."""
    faults = list(_schema_faults(config))
    faults = faults or [*_faults_beyond_schema(config, ()), *_high_power_faults(config)]
    if faults:
        lines = sorted(f"  {_key_path(keys)}: {message}" for keys, message in faults)
        raise ConfigError("\n".join(["Invalid configuration:", *lines]))


def further_topics(config: Mapping[str, Any]) -> list[str]:
    """The sections of `config` that have a schema, and rules, of their own."""
    return [topic for topic in _topics() if topic in config]


def _topics() -> list[str]:
    files = sorted(file.name for file in SCHEMAS.glob("*.schema.yaml"))
    return [file.removesuffix(".schema.yaml") for file in files if file != MAIN_SCHEMA]


def _schema_faults(config: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    schemas = {
        file.name: yaml.safe_load(file.read_text(encoding="utf-8"))
        for file in SCHEMAS.glob("*.schema.yaml")
    }
    main = schemas[MAIN_SCHEMA]
    main["properties"] |= {topic: {"$ref": f"{topic}.schema.yaml"} for topic in _topics()}
    registry: Registry[Any] = Registry().with_resources(
        (name, DRAFT202012.create_resource(schema)) for name, schema in schemas.items()
    )
    for error in _Validator(main, registry=registry).iter_errors(config):
        message = error.message
        if error.validator == "pattern" and "description" in error.schema:
            message = f"{error.instance!r} is not {error.schema['description']}"
        yield tuple(error.absolute_path), message


def _faults_beyond_schema(value: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
    """Find repeated names and unstable M/M/c queues, wherever they are."""
    if isinstance(value, Mapping):
        yield from _instability(value, keys)
        for key, item in value.items():
            yield from _faults_beyond_schema(item, (*keys, key))
    elif isinstance(value, list):
        yield from _repeated_names(value, keys)
        for index, item in enumerate(value):
            yield from _faults_beyond_schema(item, (*keys, index))


def _instability(case: Mapping[str, Any], keys: Keys) -> Iterator[tuple[Keys, str]]:
    if {"arrival_rate", "service_rate", "servers"} <= case.keys():
        load = case["arrival_rate"] / case["service_rate"]
        if load >= case["servers"]:
            rho, fewest = load / case["servers"], math.floor(load) + 1
            yield (*keys, "servers"), f"ρ = {rho:.4g} is not below 1; it takes {fewest} servers"


def _repeated_names(items: list[Any], keys: Keys) -> Iterator[tuple[Keys, str]]:
    seen = set()
    for index, item in enumerate(items):
        if isinstance(item, Mapping) and "name" in item:
            name = str(item["name"]).lower()  # Some file systems ignore case.
            if name in seen:
                yield (*keys, index, "name"), f"{item['name']!r} is used twice"
            seen.add(name)


def _high_power_faults(config: Mapping[str, Any]) -> Iterator[tuple[Keys, str]]:
    section = config["high_power"]
    if section["draws"] < SMALLEST_BATCH * section["batches"]:
        yield ("high_power", "batches"), f"each batch needs at least {SMALLEST_BATCH} draws"
    names = {case["name"] for case in config["histograms"]["cases"]}
    skipped = set(section.get("skip", []))
    for name in skipped - names:
        yield ("high_power", "skip"), f"{name!r} is not in histograms.cases"
    if names <= skipped:
        yield ("high_power", "skip"), "at least one histogram must remain"


def _key_path(keys: Iterable[str | int]) -> str:
    """The place of a value in the configuration, such as "histograms.cases[0].servers"."""
    text = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    return text.removeprefix(".") or "top level"
