"""Markdown that is printed, and written to a file, line by line as it is measured."""

from pathlib import Path

_VERDICTS = {True: "Met", False: "Missed", None: "Undecided, because of a cap"}


class Report:
    """One benchmark's page. Its other files go beside ``path``."""

    def __init__(self, path: Path, title: str) -> None:
        self.path = path
        self.verdicts: list[str] = []
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("", encoding="utf-8")
        self.text(f"## {title}")

    def text(self, paragraph: str) -> None:
        """Add a paragraph."""
        self._write(f"\n{paragraph}")

    def table(self, *columns: str) -> None:
        """Begin a table whose first column names the row and whose others are figures."""
        self._write("")
        self.row(*columns)
        self.row("---", *["---:"] * (len(columns) - 1))

    def row(self, *cells: object) -> None:
        """Add a row to the table."""
        self._write(f"| {' | '.join(map(str, cells))} |")

    def verdict(self, met: bool | None, finding: str) -> None:
        """Say whether a target was met, and with what figure."""
        self.verdicts.append(f"**{_VERDICTS[met]}:** {finding}")
        self.text(self.verdicts[-1])

    def _write(self, line: str) -> None:
        print(line, flush=True)
        with self.path.open("a", encoding="utf-8") as file:
            print(line, file=file)
