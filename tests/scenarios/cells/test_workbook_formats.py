"""ODS and XLS files, and what LibreOffice 7.4 saves. It made the samples from XLSX files."""

import random
import shutil
import struct
from contextlib import suppress
from pathlib import Path

import pytest

from scenarios.cells.xls_scan import _string_sizes
from scenarios.errors import InputError
from scenarios.loading import load
from tests.scenarios.cells.test_workbooks import edited
from tests.scenarios.shops import problems

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(params=["shop.ods", "shop.xls"])
def book(request, tmp_path):
    return Path(shutil.copy(SAMPLES / request.param, tmp_path))


def test_formats_times_formulas_and_merged_cells(book):
    scenario = load(book.parent)
    assert [row[:2] for row in scenario.machines] == [("Saw", "North"), ("Mill", "North")]
    # 90 min, 36:00, 0:30 and =1+1
    assert [row.duration for row in scenario.routings] == [1.5, 36, 0.5, 2]
    assert [(order.job, order.due, order.quantity) for order in scenario.orders] == [
        ("WO-0012", 11 * 24 + 14, 2),
        ("007", 48, 3),
    ]
    assert not any("formula" in warning for warning in scenario.warnings)


def test_an_error_is_no_empty_cell(book):
    [problem] = problems(book, {"orders": f"{book}#Broken"})
    assert problem.startswith(f"{book.name}, sheet Broken, row 2, column due: the cell shows an")


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_zeros_that_libreoffice_kept_are_warned_of(suffix):
    [warning] = load(SAMPLES / f"zeros.{suffix}").warnings
    assert warning.startswith(f"zeros.{suffix}, sheet routings: read the formula in D3 as 0")
    assert "Ctrl+Shift+F9" in warning


def test_a_damaged_file_is_read_or_refused(book):
    content, draw = book.read_bytes(), random.Random(1)
    book.write_bytes(content[: len(content) // 2])
    assert "damaged" in problems(book)[0]
    for _ in range(100):
        at = draw.randrange(len(content))
        book.write_bytes(content[:at] + draw.randbytes(2) + content[at + 2 :])
        with suppress(InputError):
            load(book)


def test_repeated_cells_count_towards_the_size(tmp_path):
    def repeat(xml):
        rows = b'<table:table-row table:number-rows-repeated="1000000"'
        xml = xml.replace(b"<table:table-row", rows, 1)
        return xml.replace(
            b"<table:table-cell", b'<table:table-cell table:number-columns-repeated="99"', 1
        )

    path = edited(Path(shutil.copy(SAMPLES / "shop.ods", tmp_path)), "content.xml", repeat)
    assert "past the limit" in problems(path)[0]


def test_a_shared_text_may_go_on_in_the_next_record():
    first = struct.pack("<HB", 2, 0) + b"ab" + struct.pack("<HB", 5, 0) + b"cde"
    second = b"\1" + "fg".encode("utf-16-le") + struct.pack("<HBH", 1, 8, 1) + b"h" + bytes(4)
    assert list(_string_sizes([first, second, struct.pack("<HB", 3, 0) + b"ijk"])) == [2, 5, 1, 3]
