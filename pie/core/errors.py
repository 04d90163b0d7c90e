"""Errors that a user can mend. Each has a slug, listed in docs/messages.md, and an exit code."""


class PieError(Exception):
    """What went wrong and where, with the next step to take."""

    exit_code = 3

    def __init__(self, slug: str, cause: str, remedy: str) -> None:
        super().__init__(slug, cause, remedy)
        self.slug = slug
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.cause}\n{self.remedy}"


class UsageError(PieError):
    """An option, setting or input file is wrong."""

    exit_code = 2


class TargetError(PieError):
    """The program could not be analysed."""

    exit_code = 3
