"""Tables and progress bars. Text from a user's files is never taken for markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int | None = None
) -> None:
    """The columns after the first `text_columns` hold numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, title in enumerate(header):
        table.add_column(
            Text(title),
            justify="left" if text_columns is None or i < text_columns else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000
    console.print(table)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float], None]]:
    """On stderr, and silent without a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    ) as bars:
        preparing = bars.add_task("compiling and checking", total=None)
        tasks: dict[str, Any] = {}

        def show(label: str, share: float) -> None:
            if label not in tasks:
                bars.update(preparing, visible=False)
                tasks[label] = bars.add_task(label, total=1)
            bars.update(tasks[label], completed=share, visible=share < 1 or len(tasks) < 10)

        yield show
