"""The errors that a user can cause and cure."""


class CpmpError(Exception):
    """The base of every error that the toolkit raises on purpose."""


class InputError(CpmpError, ValueError):
    """Bad input or usage. The message names the place and the cure."""


class SeveralProblemsError(InputError):
    """A file holds several problems, and none was chosen."""

    def __init__(self, message: str, problems: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.problems = problems
        """Their numbers, in the file's order."""


class MissingPError(InputError):
    """Neither the input nor an option says how many sites to open."""


class LeftOutSiteError(InputError):
    """A plan uses a site that the input lists and an option leaves out."""


class InputWarning(UserWarning):
    """Input that can be used but looks like a mistake."""
