"""The exceptions that dloco raises. Each message names the cause and the way out."""


class DlocoError(Exception):
    """Base of every error that dloco raises on purpose."""


class OptionError(DlocoError, ValueError):
    """A profile, option or constraint that cannot be used or met."""


class InputError(DlocoError):
    """Input that is not a readable sequence file."""
