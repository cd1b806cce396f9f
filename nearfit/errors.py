"""The errors that a caller's input can cause."""

from dataclasses import dataclass

CLIENT_ONLY = (
    "solving and serving need Numba, on Linux or on macOS with Apple silicon. "
    "Here, solve on a server with nearfit.Client or --url"
)


@dataclass(frozen=True)
class FieldError:
    """One broken rule. `path` names the field, as in `problem.weights[0][2]`; it is empty for the whole input."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class InvalidRequest(ValueError):
    """The input breaks a rule, passes a limit, or is a problem that the chosen method cannot take."""

    def __init__(self, path: str, message: str) -> None:
        super().__init__(path, message)
        self.errors = [FieldError(path, message)]

    def __str__(self) -> str:
        return "; ".join(map(str, self.errors))
