"""The one place that states the version; pyproject.toml reads it from here."""

VERSION = "0.2.0"
