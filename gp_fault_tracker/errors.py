"""The one error that is the user's to fix."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names it and the cause."""
