"""From a borefield file to a fitted chain and its record."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyctl.study.document import Document
from pyctl.study.validation import validated

if TYPE_CHECKING:
    from pyctl.borefields.chain import BorefieldFit


def borefield(
    file: str | Path, *, set: Mapping[str, Any] | None = None, out: str | Path | None = None
) -> "BorefieldFit":
    """Fits a chain of resistances and heat capacities to the g-function of the field that a file describes.

    `set` takes dotted keys of that file. With `out`, such as Field.mo, the chain is written as a Modelica record.
    """
    from pyctl.borefields.chain import fit_chain
    from pyctl.borefields.layout import Layout
    from pyctl.borefields.record import check_destination, write_record

    document = Document.load_file(file, "borefield").with_values(set or {})
    if out is not None:
        check_destination(Path(out))
    fit = fit_chain(validated(Layout, document))
    if out is not None:
        write_record(fit, Path(out))
    return fit
