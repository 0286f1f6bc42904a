"""Why a file cannot be used."""


class FileError(Exception):
    """A file cannot be read or written. The message names the cause and what to do."""


class Ambiguous(FileError):
    """A file can be read in two ways. `option` is the `ReadOptions` field that settles it, among `choices`."""

    def __init__(self, cause: str, option: str, choices: dict[str, str]) -> None:
        super().__init__(cause)
        self.option = option
        self.choices = choices


def explain(error: OSError) -> str:
    return (error.strerror or str(error)).rstrip(".")
