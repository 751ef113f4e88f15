"""Every model by name. A new model is one file in `models/` and one line here."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from catalog.config.mistakes import describe_mistakes
from catalog.errors import UsageError, suggest
from forecasting.models.base import Model

# Imported on first use: statsmodels and arch take seconds to load.
MODELS = {
    "climatology": "climatology.Climatology",
    "persistence": "persistence.Persistence",
}


def make_model(name: str, options: Mapping[str, Any] | None = None) -> Model[Any]:
    if name not in MODELS:
        raise UsageError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    module, _, class_name = MODELS[name].rpartition(".")
    model_type: type[Model[Any]] = getattr(import_module(f"forecasting.models.{module}"), class_name)
    try:
        return model_type(model_type.options_type.model_validate(dict(options or {})))
    except ValidationError as error:
        mistakes = " ".join(describe_mistakes(error, model_type.options_type))
        raise UsageError(f"Options of {name}: {mistakes}") from None
