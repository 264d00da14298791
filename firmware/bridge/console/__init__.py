"""JSON lines over USB: events out, requests in."""

from .console import MAX_LINE, Console

__all__ = ["MAX_LINE", "Console"]
