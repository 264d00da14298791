"""The one kind of error that the command reports."""


class UserError(Exception):
    """Its message names the cause and the cure, in one or two lines."""
