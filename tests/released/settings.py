"""Describes the `SAYSO_` variables."""

from pydantic_settings import BaseSettings, EnvSettingsSource

from tests.released.facts import REQUIRED, Fact, Parts, literal_values, traits_that_hold


def describe_settings(settings: type[BaseSettings]) -> Parts:
    source, parts = EnvSettingsSource(settings), {}
    for name, field in settings.model_fields.items():
        traits = traits_that_hold({REQUIRED: field.is_required()})
        fact = Fact(traits, values=literal_values(field.annotation))
        # The library's own answer, which takes the prefix and any aliases into account.
        for _, variable, _ in source._extract_field_info(field, name):
            parts[variable.upper()] = fact
    return parts
