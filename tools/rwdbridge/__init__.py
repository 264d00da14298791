"""The laptop's side of rwdbridge: build, flash, simulate, and talk to a bridge."""

from bridge import moved  # noqa: F401 (it keeps the first release's module paths importing)
