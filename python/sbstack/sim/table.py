# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a CSV file as this program wrote it, or as a spreadsheet saved it again."""
import codecs
import csv
import io
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import NamedTuple


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32", "replace")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")  # what is read is ASCII in every code page


class Row(NamedTuple):
    place: str
    cells: dict[str, str]

    def text(self, column: str) -> str:
        if not self.cells.get(column):
            raise ValueError(f"{self.place}: {column} is missing")
        return self.cells[column]

    def number(self, column: str) -> float:
        """With a decimal point or a decimal comma."""
        return float(self._decimal(column, self.text(column).replace(",", ".")))

    def count(self, column: str) -> int:
        """Also with grouped digits, empty decimals or an exponent."""
        text = re.sub(r"[\s']", "", self.text(column))
        if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
            raise ValueError(f"{self.place}: {column} is {text!r}, which has two readings; "
                             "save the counts without decimals or thousands separators")
        grouped = re.fullmatch(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?", text)
        text = re.sub("[.,]", "", grouped[1]) if grouped else text.replace(",", ".")
        value = self._decimal(column, text)
        if not 0 <= value < 10**30 or value != int(value):
            raise ValueError(f"{self.place}: {column} is {self.cells[column]!r}, not a count")
        return int(value)

    def _decimal(self, column: str, text: str) -> Decimal:
        try:
            value = Decimal(text.replace("\N{MINUS SIGN}", "-"))
            if value.is_finite():
                return value
        except InvalidOperation:
            pass
        raise ValueError(f"{self.place}: {column} is {self.cells[column]!r}, not a number")


def read(path: Path, key_columns: set[str]) -> list[Row]:
    """The rows below the first line that names the key columns, whatever separates them."""
    text = _decode(path.read_bytes())
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter,
                            skipinitialspace=True)
        lines = ([cell.strip() for cell in line] for line in reader)
        try:
            for line in lines:
                header = [cell.lower() for cell in line]
                if key_columns <= set(header):
                    return [Row(f"{path}, line {reader.line_num}", dict(zip(header, cells)))
                            for cells in lines if any(cells)]
        except csv.Error:
            continue
    raise ValueError(f"{path} is not a result of sbstack-sim in CSV form: no line names the "
                     f"columns {', '.join(sorted(key_columns))}")
