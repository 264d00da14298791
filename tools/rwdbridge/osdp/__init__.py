"""OSDP as the laptop sees it: the line, a controller's half of the talk, and its words."""
