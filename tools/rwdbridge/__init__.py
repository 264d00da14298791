"""The laptop's side of rwdbridge: build, flash, simulate, and talk to a bridge."""
