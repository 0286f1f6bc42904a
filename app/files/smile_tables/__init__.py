"""Option chains, matrices of volatilities and a pair's quote tables, each told by its content."""

from app.files.grids import ReadOptions
from app.files.market_tables.series import Series
from app.files.smile_tables import chains, fx_rates, fx_vols, matrices
from app.files.smile_tables.pages import pages_of
from app.files.text import Grid


def smile_in(grid: Grid, name: str, options: ReadOptions) -> Series | None:
    """None for any other table. `name` is that of the file or the sheet."""
    for page in pages_of(grid, name, options):
        for layout in (fx_vols, chains, matrices, fx_rates):
            if (found := layout.read(page)) is not None:
                return found
    return None
