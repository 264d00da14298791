"""Listening to Wiegand lines for the console. It is imported at the first `listen` request."""
