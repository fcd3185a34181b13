"""One cell's text as a number, in whichever style it was written."""

import math
import re

from rig.errors import InputError

_PLAIN_SIGNS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
    | {"’": "'", "【": "[", "】": "]", "º": "°", "˚": "°", "μ": "µ"}
)
NUMBER = r"[-+]?(?:\d++(?:\.\d*+|,\d++)?|[.,]\d++)(?:[eE][-+]?\d++)?"
PLAIN = re.compile(NUMBER)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_ACCOUNTING = re.compile(r"\((\d[^()]*)\)|(\d.*\d|\d)-")  # negatives as (1.5) and 1.5-
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 and 1.234: decimals or thousands
_OVER_RANGE = re.compile(
    r"[-+]?(?:∞|inf(?:inity)?|1\.#inf\d*|o\.?l\.?|ovl?d?|ovf|over ?(?:range|load|flow)?|under ?(?:range|flow)"
    r"|out of range|clip(?:ped)?|\*{3,}|\+{3,})|[<>] ?" + NUMBER,
    re.IGNORECASE,
)
# As a spreadsheet of any language writes it.
SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[\w/]+ ?[!?]|#[nн][/.]?[abdvд]|#{3,}|err: ?\d{3}", re.IGNORECASE)
MISSING = re.compile(rf"[-+]?nan|n/?a|n\.a\.|null|none|[-—?.]+|-?1\.#(?:ind|qnan)\d*|{SPREADSHEET_ERROR.pattern}", re.I)
SCPI_OVER_RANGE = 9.8e37  # instruments write 9.9e37 for an infinite reading


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """Matches the start of a line whose number can only have `mark` as its decimal mark."""
    m, o = re.escape(mark), re.escape(other)
    return re.compile(
        rf"^[-+(]?(?:(?:0\d*|\d{{4,}}|\d{{1,3}}(?:[{o} ']\d{{3}})+)?{m}\d++|\d+{m}(?:\d\d?|\d{{4,}}|\d+[eE][-+]?\d+)"
        rf"|\d{{1,3}}(?:{o}\d{{3}}){{2,}})(?![\d.,:/])",
        re.MULTILINE,
    )


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}
_COUNTING_PAST_999 = re.compile(r"^-?\d{3}\n-?1\.\d{3}$", re.MULTILINE)


class AmbiguousNumber(InputError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            f'"{cell}" may hold a decimal mark or a thousands separator, and the other numbers do not tell which. '
            "Save the file without thousands separators and with decimal points."
        )
        self.cell = cell


def tidy(cell: str) -> str:
    """`cell` with typographic and full-width signs made plain, and no space around it."""
    return (cell if cell.isascii() else cell.translate(_PLAIN_SIGNS)).strip()


def decimal_marks(lines: str) -> set[str]:
    """The decimal marks that some of these cells, one to a line, can only be read with."""
    return {mark for mark, proof in _PROOFS.items() if mark in lines and proof.search(lines)}


def choose_decimal(lines: str, own: set[str], others: set[str]) -> str | None:
    """The decimal mark of some cells, from their own `decimal_marks` and the other columns'. None if it stays open."""
    if own:
        return next(iter(own)) if len(own) == 1 else None
    if others == {","}:
        return ","
    return None if _COUNTING_PAST_999.search(lines) or ("," in lines and others != {"."}) else "."


def read_number(cell: str, decimal: str | None = ".") -> float | None:
    """The number in `cell`, or None. `decimal` matters only to a cell like 1,234, which is refused without it."""
    cell = tidy(cell)
    if either := EITHER_WAY.fullmatch(cell):
        if decimal is None:
            raise AmbiguousNumber(cell)
        return float(cell.replace(either[1], "." if either[1] == decimal else ""))
    if PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if negative := _ACCOUNTING.fullmatch(cell):
        size = read_number(negative[1] or negative[2], decimal)
        return None if size is None else -size
    return None


def over_range(cell: str) -> float | None:
    """Infinity, with the mark's sign, if `cell` is an over-range mark."""
    if not _OVER_RANGE.fullmatch(cell):
        return None
    return -math.inf if cell[0] in "-<uU" else math.inf
