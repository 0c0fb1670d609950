"""CSV, TSV and any other text that no format claims."""

import re

from ...errors import InputError
from ...problem.limits import MOST_NODES
from ..network import ParsedNetwork
from ..registry import Evidence, File, file_format
from ..tables.columns import role_of
from ..tables.delimited import split_table
from ..tables.layout import MOST_TITLE_ROWS, first_data_row, has_links, named_header, read_table

_TOP = 20_000  # characters


@file_format("a table", ".csv .tsv .txt .dat", lambda file: Evidence.ANY_TEXT)
def read_text_table(file: File) -> ParsedNetwork:
    """Only a list of links may be longer than the limit on nodes, so its top is read first."""
    if file.text.count("\n") > MOST_NODES + MOST_TITLE_ROWS and file.options.layout != "links":
        top = split_table(file.text[:_TOP].rpartition("\n")[0])
        named = named_header(top, first_data_row(top))
        names = file.options.columns or ([] if named is None else top.rows[named])
        roles = [role_of(name.partition("=")[0]) for name in names]
        rows = sum(1 for _ in re.finditer(r"^[^\n#]*\d", file.text, re.MULTILINE))
        if rows > MOST_NODES + MOST_TITLE_ROWS and not has_links([*roles, "power"]):
            raise InputError(
                f"it has {rows:,} rows, and the limit is {MOST_NODES:,} nodes; if they are links, "
                "say --layout links"
            )
    return read_table(split_table(file.text), file.options)


@file_format("XML", "", lambda file: Evidence.SYNTAX.given(file.xml.tag))
def refuse_other_xml(file: File) -> ParsedNetwork:
    raise InputError(f"it is XML, but <{file.xml.tag[:40]}> opens no Cooja, KML or GraphML file")
