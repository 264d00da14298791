"""config.json: the declaration of every setting, and the check."""

from .rules import FIXED_FIELDS, MAX_BYTES, check, encoder, parse

__all__ = ["FIXED_FIELDS", "MAX_BYTES", "check", "encoder", "parse"]
