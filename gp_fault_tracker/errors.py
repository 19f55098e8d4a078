"""The errors that are the user's to fix."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names it and the cause."""


class MissingLibraryError(ImportError):
    """An optional library is absent or too old. The message says how to install it."""


class IncompleteSettingsError(InputError):
    """A setting has no meaning until another one is given as well."""
