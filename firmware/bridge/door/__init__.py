"""The sources of credentials, the decision on them, and the reader's LEDs and other lines."""

from .door import Door

__all__ = ["Door"]
