import openpyxl
import pytest

from rig.errors import InputError
from rig.readers import Row, read_cells, split_header


def test_rows_keep_their_line_numbers(saved):
    cells = read_cells(saved('sep=;\nModell;Hub (mm)\n\n"Stoßfänger; groß";12,5\nB;1.250\n', "cp1252"))
    assert cells.rows == (Row(2, ("Modell", "Hub (mm)")), Row(4, ("Stoßfänger; groß", "12,5")), Row(5, ("B", "1.250")))
    assert [cells.number(cell) for cell in ("12,5", "1.250", "B", "")] == [12.5, 1250, None, None]


def test_a_number_that_the_table_leaves_open_is_refused(saved):
    cells = read_cells(saved("model\tenergy\nA\t1,250\nB\t900\n"))
    with pytest.raises(InputError, match="thousands"):
        cells.number("1,250")


def test_a_workbooks_numbers_are_never_in_doubt(tmp_path):
    book = openpyxl.Workbook()
    book.active["B3"], book.active["C3"] = 1.234, "2,5"
    book.save(tmp_path / "parts.xlsx")
    cells = read_cells(tmp_path / "parts.xlsx")
    assert cells.rows[0].line == 3
    assert [cells.number(cell) for cell in cells.rows[0].cells] == [None, 1.234, 2.5]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Angle (deg) Run #1", "Angle Run #1", "deg"),
        ("Angle (raw) [rad]", "Angle (raw)", "rad"),
        ("speed / rad/s", "speed", "rad/s"),
        ("rate (in*lbf/(rad/s))", "rate", "in*lbf/(rad/s)"),
        ("C1 in V", "C1", "V"),
        ("Channel A", "Channel A", ""),
        ("angle_min", "angle_min", ""),
        ("time_min", "time", "min"),
        ("Angle (2)", "Angle (2)", ""),
    ],
)
def test_split_header(heading, name, unit):
    assert split_header(heading) == (name, unit)


NAMES = {
    "gbk": "油压缓冲器 可调式 自补偿",
    "big5": "油壓緩衝器 固定式 標準",
    "cp932": "ダンパー 調整式",
    "cp949": "완충기 쇼크업소버",
    "cp1251": "Демпфер Амортизатор Тип",
    "cp1253": "Αποσβεστήρας",
    "cp1250": "Tłumik Nárazník",
    "cp1252": "Stoßdämpfer Größe ação Ø Type®",
    "cp850": "Dämpfer",
}


def first_name(saved, name, encoding):
    cells = read_cells(saved(f"model,stroke (mm),energy (J)\n{name} 25,25,150\n{name} 50,50,1200\n", encoding))
    return cells.name(cells.rows[1].cells[0])


@pytest.mark.parametrize(("encoding", "name"), [(page, name) for page in NAMES for name in NAMES[page].split()])
def test_a_name_in_a_code_page_is_read(saved, encoding, name):
    assert first_name(saved, name, encoding) == f"{name} 25"


def test_a_name_that_could_be_chinese_or_korean_is_refused(saved):
    with pytest.raises(InputError, match=r"garbled.*cp949 or gb18030"):
        first_name(saved, "防尘", "gbk")


def test_a_stray_byte_in_utf8_garbles_nothing(saved):
    cells = read_cells(saved("model,note\nDämpfer,60 ".encode() + b"\xb0C\n"))
    assert cells.rows[1].cells == ("Dämpfer", "60 °C")
