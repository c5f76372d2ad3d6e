import csv
import datetime
import io
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishlib.errors import CatchError
from fishlib.stock import reading
from fishlib.stock.words import heading, role

HEAD = "Year,Catch,Effort\n"
BODY = "2000,10,4\n2001,20,5\n"
ROWS = [["Tahun", "Produksi (ton)", "Trip"], [2000, 10, 4], [2001, 20, 5]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("catches") / "data"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return reading.read_catches(path, **options)

    return read


def workbook(merge=None, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(file := io.BytesIO())
    return file.getvalue()


def archive(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in parts.items():
            zipped.writestr(name, content)
    return file.getvalue()


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as zipped:
        parts = {name: zipped.read(name) for name in zipped.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    return archive({name: content.replace(old, new) for name, content in parts.items()})


def is_the_small_table(data):
    return (data.year.tolist(), data.catch.tolist(), data.index.tolist()) == ([2000, 2001], [10, 20], [2.5, 4])


def test_the_packaged_tables():
    folder = Path(reading.__file__).parent
    albacore, kurisi = (reading.read_catches(folder / f"{name}.csv") for name in ("albacore", "kurisi"))
    assert (albacore.title, len(albacore), albacore.index[-1]) == ("South Atlantic albacore", 23, 21.91)
    assert albacore.units == {"catch": "1000 t", "index": "kg per 100 hooks"}
    assert (kurisi.catch[0], kurisi.effort[0]) == (125.05, 1182)
    assert kurisi.notes == ("Source: Ditjen Tangkap-DKP (2011). The original was not seen.",)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("sep=;\nNo.;Tahun;Hasil tangkapan;Jumlah trip\n1.;2001;20;5\n;;;\n2.;2000;10;4\n", None),
        ("YEAR\tcatch_t\tFishingEffort\r2000.0\t10\t4\r2001.0\t20\t5", None),
        ("Tahun,Produksi,Upaya\n,(ton),(trip)\n" + BODY, None),
        (",Produksi,Upaya\nTahun,ton,trip\n" + BODY, None),
        (HEAD + "(1),(2),(3)\n" + BODY, "Row 2 numbers the columns"),
        (HEAD + BODY + "Jumlah,30,9\nRata-rata,15,4.5\n", "Row 5 is not a year's data"),
        (HEAD + BODY + "\nMSY,17,\n", 'passed over: "MSY, 17"'),
        (HEAD + BODY + "Sumber: DKP, 2011\n", "Sumber: DKP, 2011"),
        (HEAD + "2000,10 a),4\n2001*,20,5\n", "footnote mark was left out in rows 2, 3"),
        (HEAD + "2000/01,10,4\n2001/2002,20,5\n", "named by its first year"),
        (HEAD + "31/12/2000,10,4\n2001-12-31,20,5\n", "taken from dates"),
        (HEAD + "2000,10,4\n" + HEAD + "2001,20,5\n", "Row 3 repeats the header"),
        (HEAD + BODY + "\nYear,ln CPUE\n2000,0.9\n", "Row 5 starts a second table"),
        ("Kurisi\nTahun,2000-2001\n\n" + HEAD + BODY, "Row 2 is above the table"),
        ("Tahun,Nilai produksi (Rp),Produksi,Trip\n2000,7,10,4\n2001,8,20,5", 'Not used: column 2 ("Nilai'),
        ("Tahun,Produksi,Kapal\n" + BODY, 'the effort is column 3 ("Kapal")'),
        ("Year,Catch,Effort,CPUE\n" + BODY, "index is empty"),
        (("Année\n" + HEAD + BODY).encode("cp1252"), "Western Windows"),
    ],
)
def test_forms_of_one_table(read, text, note):
    data = read(text)
    assert is_the_small_table(data)
    assert note in " ".join(data.notes) if note else data.notes == ()


@pytest.mark.parametrize(
    ("expected", "headers"),
    [
        ("year", "Tahun|Thn.|Fishing year|Tahun/Year"),
        ("catch", "Produksi (ton/tahun)|Catch (x 1000 t)|Total landings|Hasil Tangkapan (C)|Catch in tonnes"),
        ("effort", "Jumlah trip|Upaya penangkapan (trip/tahun)|Effort (X)|Upaya tangkapan|Effort (1000 hooks)"),
        ("index", "Catch per unit effort|CPUE (ton/trip)|Hasil tangkapan per upaya|Produksi (kg/trip)|Nilai CPUE"),
        ("index", "Catch/effort|Catch per day|C/E|Catch rate"),
        (None, "Nilai produksi|Produksi (Rp)|ln CPUE|Ln(CPUE)|E^2|Effort²|1/CPUE|Upaya optimum|Catch (%)|No."),
        (None, "Fishing power index|Trip per kapal|CPUE x Effort|Bycatch|Catch limit|Alat tangkap"),
    ],
)
def test_header_words(expected, headers):
    assert {text: role(heading([text])) for text in headers.split("|")} == dict.fromkeys(headers.split("|"), expected)


@pytest.mark.parametrize(
    ("text", "effort", "note"),
    [
        (HEAD + "2000,10,212.444\n2001,20,195.032", [212.444, 195.032], None),
        ("Year;Catch;Effort\n2000;10;1 182,5\n2001;20;1'233", [1182.5, 1233], None),
        ("Tahun,Produksi,Trip\n2000,10,1.182\n2001,20,1.233", [1.182, 1.233], "commas separate the cells"),
        ("Tahun;Produksi;Trip\n2000;10,5;1.182\n2001;20;666", [1182, 666], "10,5 in row 2 shows"),
        (HEAD + '2000,10.5,"1,182"\n2001,20,666', [1182, 666], "was read as 1182"),
        ("Year;Catch;Effort;CPUE\n2000;2364;1.182;2\n2001;3699;1.233;3", [1182, 1233], "only then is the index"),
        ("Year;Catch;Effort\n2000;10;4,5\n2001;20;5.5", [4.5, 5.5], "a decimal comma (4,5 in row 2) and"),
        ("Year,Catch,Effort,CPUE\n2000,10,4,2.5\n2001,20,5,4.9", [4, 5], "row 3 has 4.9, not 4"),
        ("Year,Catch,Effort,CPUE\n2000,10,4,2500\n2001,20,5,4000", [4, 5], "1000 times the catch"),
        ("Year,Catch,Effort,CPUE\n2000,10,300,0.03\n2001,20,300,0.07", [300, 300], None),
        (HEAD + "2000,10,4\n2001,20,–\n2002,20,n/a", [4, np.nan, np.nan], "no effort in rows 3, 4"),
    ],
)
def test_numbers(read, text, effort, note):
    data = read(text)
    np.testing.assert_array_equal(data.effort, effort)
    assert note in " ".join(data.notes) if note else data.notes == ()


@pytest.mark.parametrize(
    "text",
    [
        "Year;Catch;Effort\n2000;10;1.182\n2001;20;1.233",
        HEAD + "2000,10.5,1.182\n2001,20,666",
        "Year;Catch;Effort\n2000;10,5;1.182\n2001;20;666.0",
        "Year;Catch;Effort;CPUE\n2000;591;1.182;0.5\n2001;1233;1.233;1",
        "Year;Catch (t);Effort;CPUE (kg/trip)\n2000;1182;1.182;1000\n2001;1233;1.233;1000",
    ],
)
def test_a_doubtful_mark_is_asked_about(read, text):
    with pytest.raises(CatchError, match='Row 2: the effort 1.182 could be 1.182 or 1182.*decimal=","'):
        read(text)
    assert [read(text, decimal=mark).effort[0] for mark in ".,"] == [1.182, 1182]


def test_naming_columns(read):
    text = "Tahun;Produksi;;Trip;;CPUE\n;Payang (t);Bagan (t);Payang;Bagan;\n2000;1;10;2;4;9\n2001;1;20;2;5;9\n"
    with pytest.raises(CatchError, match=r'2 faults.\nRow 1: the catch could be column 2 \("Produksi Payang'):
        read(text)
    data = read(text, catch="produksi  BAGAN", effort=5)
    assert is_the_small_table(data) and data.units == {"catch": "t"}
    assert is_the_small_table(read("T,C,f\n" + BODY, year="t", catch="C", effort="f"))
    assert is_the_small_table(read(BODY, year=1, catch=2, effort=3))
    with pytest.raises(CatchError, match='Row 1: "2OOO" is not a year'):
        read("2OOO,10,4\n2001,20,5", year=1, catch=2, effort=3)
    with pytest.raises(CatchError, match="No column matches effort='days'. The columns in row 1 are 1 \"Year\""):
        read(HEAD + BODY, effort="days")
    with pytest.raises(CatchError, match="No column matches"):
        read("Year,Catch (trawl),Effort\n" + BODY, catch="Catch (gillnet)")
    with pytest.raises(CatchError, match="chosen twice"):
        read(HEAD + BODY, catch=2, effort=2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + "1999,1,1\n\n2001,1,1", "no row for 2000, between 1999 in row 2 and 2001 in row 4"),
        (HEAD + BODY + "2000,1,1", "Row 4: the year 2000 is already in row 2"),
        (HEAD + "2000,-10,4\n2001,-,x", '3 faults.\nRow 2: the catch "-10" is negative.*\nRow 3 has no catch'),
        (HEAD + "l999,1,1\n" + BODY, 'Row 2: "l999" is not a year'),
        (HEAD + BODY + "\n2O02,1,1", 'Row 5: "2O02" is not a year'),
        (HEAD + BODY + "2002;1;1", 'Row 4: "2002;1;1" is not a year'),
        (HEAD + BODY + ",30,9", "Row 4: there are numbers but no year"),
        (HEAD + "2000,10,5,4\n2001,20,5", "more cells than the 3 columns in row 2"),
        ("Year,Catch,Effort,Notes\n2000,10,5,4,\n2001,20,5,", "more cells than the 4 columns in row 2"),
        (HEAD + "l999,1O,-\n" + BODY, 'Row 2: "l999" is not a year'),
        (HEAD + '2000,10,4,"x\n2001,20,5', "Row 2 opens a quotation mark"),
        (HEAD + "2000,__import__('os'),4", "is not a number"),
        (HEAD + BODY + "\nYear,Catch (kg),Effort\n2002,1,1", "Row 5 starts a second table of catches"),
        ("Year,Catch,Catch,Effort\n2000,1,2,3", "Choose one, as in catch=2"),
        ("index,year,catch\n" + "".join(f"{n},200{n},5\n" for n in range(4)), "only counts the rows"),
        ("Tahun,2000,2001,2002\nProduksi,1,2,3\nTrip,4,5,6", "Row 1 has the years across"),
        ("Year,Catch\n2000,1", "Catches alone"),
        (BODY, "no header, so give positions"),
        ("", "No rows of numbers"),
        (b"%PDF-1.7", "is a PDF file"),
        (b"\xd0\xcf\x11\xe0", r"old Excel \(.xls\)"),
        (b"PK\x03\x04", "is damaged"),
        pytest.param(lambda: archive({"content.xml": ""}), r"\(.ods\)", id="ods"),
        pytest.param(lambda: archive({"xl/a.xml": bytes(20_000_001)}), "limit of 20 MB", id="bomb"),
        pytest.param(lambda: bytes(5_000_001), "limit of 5 MB", id="bytes"),
        pytest.param(lambda: HEAD + BODY * 1000, "limit of 2,000 filled rows", id="rows"),
    ],
)
def test_faults(read, content, message):
    with pytest.raises(CatchError, match=message):
        read(content() if callable(content) else content)


def test_a_workbook_with_a_merged_header_at_c5(read):
    table = [
        ["Tahun", "Produksi", None, "Upaya"],
        [None, "Volume (ton)", "Nilai (Rp)", "trip"],
        [datetime.date(2000, 1, 1), "10,0", 7, 4],
        [2001.0, 20, 8, "5"],
        ["Jumlah", "=SUM(D7:D8)"],
    ]
    data = read(workbook("D5:E5", Data=[["Kurisi"], [], [], []] + [[None, None, *row] for row in table]))
    assert is_the_small_table(data)
    assert (data.title, data.units["catch"], data.units["effort"]) == ("Kurisi", "ton", "trip")
    assert any(note.startswith("Row 9 ") for note in data.notes)


def test_sheets(read):
    assert 'The sheet "Data" was read' in read(workbook(Info=[["Read me"]], Data=ROWS)).notes[0]
    book = workbook(A=ROWS[:2], B=ROWS)
    assert is_the_small_table(read(book, sheet="b")) and is_the_small_table(read(book, sheet=2))
    with pytest.raises(CatchError, match='sheets "A", "B". Choose one'):
        read(book)
    with pytest.raises(CatchError, match='no sheet "C"'):
        read(book, sheet="C")


def test_formulas_and_error_cells(read):
    with pytest.raises(CatchError, match='Row 4: the catch "=B2" is a formula with no saved.*\n.*"#REF!" is a spread'):
        read(workbook(A=[*ROWS, [2002, "=B2", "#REF!"]]))
    saved = edited(workbook(A=ROWS), b"<v>20</v>", b"<f>2*B2</f><v>20</v>")
    assert is_the_small_table(read(saved))


def test_a_thousands_mark_that_the_spreadsheet_took_for_a_decimal(read):
    data = read(workbook(A=[ROWS[0], [2000, 10, 1.182], [2001, 20, 666]]))
    assert "jumps from 1.182 in row 2 to 666 in row 3" in data.notes[0]


def test_the_declared_size_of_a_sheet_is_not_trusted(read):
    for size in (b"A1:XFD1048576", b"A1:A1"):
        assert is_the_small_table(read(edited(workbook(A=ROWS), b"A1:C3", size)))


def test_a_workbook_without_openpyxl(read, monkeypatch):
    book = workbook(A=ROWS)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(CatchError, match="pip install openpyxl"):
        read(book)


@given(
    st.lists(st.tuples(st.integers(0, 10**9), st.integers(1, 10**7)), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([("Year", "Catch (t)", "Effort"), ("TAHUN", "Hasil tangkapan [t]", "Jumlah trip")]),
    st.randoms(use_true_random=False),
)
def test_a_table_in_any_dialect_is_read_back(read, pairs, separator, marks, encoding, header, random):
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [
        [1990 + i, f"{catch / 100:,.2f}".translate(spelling), f"{effort:,}".translate(spelling)]
        for i, (catch, effort) in enumerate([*pairs, (100, 1)])
    ]
    random.shuffle(rows)
    order = random.sample(range(3), 3)
    table = [[row[i] for i in order] for row in [header, *rows, ["Total", 1, 1]]]
    csv.writer(file := io.StringIO(), delimiter=separator).writerows([["Bay, north; 1990"], [], *table])
    content = file.getvalue().encode(encoding)
    try:
        data = read(content)
    except CatchError as error:  # efforts of very different sizes may be asked about, but never misread
        assert "the column's size" in str(error)
        data = read(content, decimal=marks[0])
    assert list(zip(data.catch, data.effort, strict=True))[:-1] == [(catch / 100, effort) for catch, effort in pairs]
    assert (data.year[0], data.title, data.units["catch"]) == (1990, "Bay, north; 1990", "t")


@pytest.mark.parametrize(
    "text",
    [
        '"year"\t"catch"\t"effort"\n"1"\t2000\t10\t4\n"2"\t2001\t20\t5\n"3"\t2002\t40\t6',
        "catch,year,effort\n1,10,2000,4\n2,20,2001,5\n3,40,2002,6",
        "catch;effort\n2000;10;4\n2001;20;5\n2002;40;6",
        '"","catch","effort"\n' + BODY + "2002,40,6",
        HEAD + BODY + "2002,40,6\n,70,15",
        HEAD + BODY + "2002,40,6\n2000-2002,70,",
        HEAD + BODY + "2002r,40,6",
    ],
)
def test_row_names_bare_totals_and_revised_years(read, text):
    data = read(text)
    assert (list(data.year), list(data.catch), list(data.effort)) == ([2000, 2001, 2002], [10, 20, 40], [4, 5, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + BODY + "2002,40,0", "Row 4 has a catch but an effort of 0"),
        (HEAD + BODY + "2002,40,6\n,70,7", "Row 5: there are numbers but no year"),
        ("year;catch;effort\n1;2000;10;4\n2;2001;20;5\n3;2003;40;6", "no row for 2002"),
        ("catch,year,effort\n7,5,2000,4\n8,5,2001,5\n9,5,2002,6", "more cells"),
        ("Tahun,Produksi,Trip,Indeks musim\n2000,10,4,90\n2001,20,5,110", "Row 1: column 4.*index=4.*effort=3"),
        ("Tahun;Produksi;Trip\n2000;1.250;4\n2001;7;5", "could be 1.25 or 1250"),
    ],
)
def test_near_misses_are_refused(read, text, message):
    with pytest.raises(CatchError, match=message):
        read(text)


def test_an_index_that_counts_rows_gives_way_to_the_effort(read):
    data = read("index,year,catch,effort\n" + "".join(f"{n},{2000 + n},10,4\n" for n in range(4)))
    assert list(data.index) == [2.5] * 4


@pytest.mark.parametrize("mark", ".,")
def test_hundreds_beside_thousands_settle_the_mark(read, mark):
    data = read("Tahun;Produksi;Trip\n2000;1.250;2.100\n2001;980;1.900".replace(".", mark))
    assert (list(data.catch), list(data.effort)) == ([1250, 980], [2100, 1900])
    assert "thousands mark" in data.notes[0]


PIECES = [HEAD, BODY, "Tahun", "CPUE", "Total", "1.182", "2002", "e9", *'\n\n,,,;\t"-.*(0']


@given(st.binary(max_size=200) | st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_content_gives_a_table_or_a_catch_error(read, content):
    with suppress(CatchError):
        read(content)


def test_mac_roman(tmp_path):
    path = tmp_path / "peche.csv"
    path.write_bytes("Pêche\ryear,catch,effort\r2001,5,2\r2002,6,3\r".encode("mac_roman"))
    read = reading.read_catches(path)
    assert read.title == "Pêche" and list(read.catch) == [5, 6]
