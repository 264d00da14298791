"""The laptop's side of rwdbridge: build, flash, simulate, and talk to a bridge."""

from bridge import moved as moved  # which keeps the first release's module paths importing
