"""A file gives the values saved in it, or a message whose advice gives them. All data are invented."""

import copy
import csv
import datetime
import io
import pickle
import re
import sys
import zipfile
from importlib.resources import files

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from bsstats import Sample, bs, inference, read_table, regression
from bsstats._data.files import grid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAN, DAY = np.nan, datetime.date


def read(text, **options):
    """A slash with spaces around it ends a line."""
    return read_table(io.StringIO(text.replace(" / ", "\n")), **options)


def advice_in(error):
    """Each argument that a message spells out."""
    found = re.findall(r'(\w+)=("[^"]*"|range\(.*?\)|\d+|\[\'.*?\'\])', str(error))
    return [{name: eval(value)} for name, value in found]


TABLES = {
    "life": {
        "Unit": ["A1", "A2", "A3", "A4", "A5"],
        "Hours": [1250.5, 2310.7, 410, 3980.25, 5000],
        "Status": ["Failed", "Failed", "F", "Failed", "Run-out"],
        "Count": [1, 2, 1, 1, 1200],
        "Région": ["NA", "EU", "NA", "Zürich, Bern", "None"],
    },
    "S-N": {"Stress (MPa)": [400, 400, 330, 300, 270], "Cycles": [41000, 56500, 310000, 1250000, ">1e7"]},
    "thousands alone": {"Stress": [400, 330, 300], "Cycles": [41000, 56500, 310000]},
    "one column": {"Hours": [1250.5, 2310.7, 410, 3980.25]},
    "dated": {
        "Serial": ["00101", "00102", "00103"],
        "Installed": [DAY(2023, 1, 5), DAY(2023, 2, 1), DAY(2023, 3, 20)],
        "Failed on": [None, DAY(2023, 11, 3), None],
    },
    "triangle": {
        "Lot": ["2024-01", "2024-02", "2024-03"],
        "Shipped": [1200, 1350, 980],
        "2024-01": [3, NAN, NAN],
        "2024-02": [5, 2, NAN],
        "2024-03": [9, 6, 4],
    },
}
#: The decimal mark, and what sets thousands apart.
LOCALES = [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]


def spelled(cell, locale, dates):
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, DAY):
        return cell.strftime(dates)
    return cell if isinstance(cell, str) else f"{cell:,}".translate({46: locale[0], 44: locale[1]})


@pytest.mark.thorough
@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    kind=st.sampled_from(list(TABLES)),
    separator=st.sampled_from(",;\t|"),
    locale=st.sampled_from(LOCALES),
    dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    extras=st.sets(
        st.sampled_from(["title", "details", "units", "gap", "total", "note", "left", "right", "spaces"])
    ),
)
def test_every_way_of_saving_crossed(kind, separator, locale, dates, encoding, ending, quoting, extras):
    table = TABLES[kind]
    sums = [
        sum(cell for cell in column if isinstance(cell, int | float) and cell == cell)
        for column in table.values()
    ]
    rows = [list(table), *([spelled(cell, locale, dates) for cell in row] for row in zip(*table.values()))]
    if "gap" in extras:
        rows.insert(2, [])
    if "units" in extras:
        rows.insert(1, ["[h]" if total else "" for total in sums])
    if "total" in extras and len(table) > 1:
        rows.append(["Total", *(spelled(round(total, 2) or None, locale, dates) for total in sums[1:])])
    rows = [["Exported: 3 May 2024"], ["Rig 2"]] * ("details" in extras) + rows
    rows = (
        [["Fatigue tests, 2024"], []] * ("title" in extras)
        + rows
        + [[], ["Source: lab"]] * ("note" in extras)
    )
    rows = [
        [""] * ("left" in extras) + row + [""] * (len(table) - len(row) + ("right" in extras)) for row in rows
    ]
    saved = io.StringIO()
    writer = csv.writer(saved, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([f" {cell} " if "spaces" in extras else cell for cell in row] for row in rows)
    content = saved.getvalue().encode(encoding)
    try:
        found = read_table(io.BytesIO(content))
    except ValueError as error:
        truths = [{"decimal": locale[0]}, {"date_order": "mdy" if dates[1] == "m" else "dmy"}]
        (options,) = [each for each in truths if each in advice_in(error)]
        assert "cell" in str(error)
        found = read_table(io.BytesIO(content), **options)
    assert list(found) == list(table)
    assert_equal(found.to_dict(), table)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Hours / 1250,5 / 2310,7", {"Hours": [1250.5, 2310.7]}),
        ("time,mode / 2,1 / 28,1", {"time": [2, 28], "mode": [1, 1]}),
        ("Life, h;n / 1250,5;1.200 / 3;5", {"Life, h": [1250.5, 3], "n": [1200, 5]}),
        ("Report, March / Hours / 1250,5 / 2310,7", {"Hours": [1250.5, 2310.7]}),
        ("Fatigue life / 410 / 1e7 DNF", {"Fatigue life": [410, "1e7 DNF"]}),
        ("Stress (MPa)  n /   400  12,5 /   330   7", {"Stress (MPa)": [400, 330], "n": [12.5, 7]}),
        ("sep=; / a,b;c / 1;2", {"a,b": [1], "c": [2]}),
        ("# a,b / 1,2", {"a": [1], "b": [2]}),
        ("```csv / a,b / 1,2 / ```", {"a": [1], "b": [2]}),
        ('a,b / "x" ,1 / "y\nz",2', {"a": ["x", "y\nz"], "b": [1, 2]}),
        ("Operator,Smith / Temp,23 / s,n,f / 400,41,F", {"s": [400], "n": [41], "f": ["F"]}),
        ("Report / 2024-01-02 /  / a,b / 1,2", {"a": [1], "b": [2]}),
        ("Results, / a,b / MPa,kcycles / 1,2", {"a": [1], "b": [2]}),
        ("id,life / A1,- / A2,410", {"id": ["A1", "A2"], "life": [NAN, 410]}),
        ("life,s / ,F / 410,F", {"life": [NAN, 410], "s": ["F", "F"]}),
        ("a,b,c / 1,2 / 3,4,x", {"a": [1, 3], "b": [2, 4], "c": [None, "x"]}),
        (",1,2,3 / Jan,3,5,9", {"Unnamed: 0": ["Jan"], "1": [3], "2": [5], "3": [9]}),
        ("Lot,M1,M2,M3 / A,1,2,3 / B,0,1,1", {"Lot": ["A", "B"], "M1": [1, 0], "M2": [2, 1], "M3": [3, 1]}),
        ("Lot;31.1.2024;29.2.2024 / A;3;5", {"Lot": ["A"], "2024-01-31": [3], "2024-02-29": [5]}),
        ("id,n / A,10 / B,21 / Min,10 / Mean,15.5 / Std dev,7.8", {"id": ["A", "B"], "n": [10, 21]}),
        ("level,n / Min,5 / Max,3", {"level": ["Min", "Max"], "n": [5, 3]}),
        ("t;n / 1,5;>5.000 / 2;<1,5", {"t": [1.5, 2], "n": [">5000", "<1.5"]}),
        ("t;n / 1,5;lost / 2;1.200 / 3;5", {"t": [1.5, 2, 3], "n": ["lost", "1200", "5"]}),
        ("t,n / 12.5,1.237 / 3,n/a", {"t": [12.5, 3], "n": [1.237, NAN]}),
        ("part,ok / 45-67-89,TRUE / 12-34-56,false", {"part": ["45-67-89", "12-34-56"], "ok": [True, False]}),
        ("id / 12345678901234567 / 12345678901234568", {"id": ["12345678901234567", "12345678901234568"]}),
        ("d,x / 1/31/2024 2:30 PM,1 / -,2", {"d": ["2024-01-31 2:30 PM", "-"], "x": [1, 2]}),
        ("a,b / x,y", {"a": ["x"], "b": ["y"]}),
    ],
)
def test_what_the_file_itself_settles(text, expected):
    assert_equal(read(text).to_dict(), expected)


@pytest.mark.parametrize(
    ("text", "shown", "meanings"),
    [
        ("t;n / 7;1.200", "cell B2 holds '1.200'", [{"t": [7], "n": [1.2]}, {"t": [7], "n": [1200]}]),
        ('n / "1,200"', "cell A2 holds '1,200'", [{"n": [1200]}, {"n": [1.2]}]),
        ("v,n / 1.5,1.200 / 1,5", "B2", [{"v": [1.5, 1], "n": [1.2, 5]}, {"v": [1.5, 1], "n": [1200, 5]}]),
        ("Life, h / 1250,5", "'1250,5'", [{"Life": [1250], "h": [5]}, {"Life, h": [1250.5]}]),
        ("Fatigue life / 1 250", "'1 250'", [{"Fatigue": [1], "life": [250]}, {"Fatigue life": [1250]}]),
        ("d / 03/05/2024", "A2 holds '03/05/2024'", [{"d": [DAY(2024, 5, 3)]}, {"d": [DAY(2024, 3, 5)]}]),
        ("d / 25-Jun-24", "A2", [{"d": [DAY(2024, 6, 25)]}, {"d": [DAY(2025, 6, 24)]}]),
        ("d / 2024-03-05 / 25/05/2024", "swapped", [{"d": [DAY(2024, 3, 5), DAY(2024, 5, 25)]}]),
        ("a,b / 1,#N/A", "cell B2 holds '#N/A'", [{"a": [1], "b": [NAN]}]),
        ("a,b / 1,2 /  / c,d / 5,6", "row 4", [{"a": [1], "b": [2]}, {"c": [5], "d": [6]}]),
        ("a,b / 1,2 / a,b / 5,6", "row 3", [{"a": [1], "b": [2]}, {"a": [5], "b": [6]}]),
        ("400,330 / 5,6", r"row 1 \('400', '330'\) looks like data", [{"400": [5], "330": [6]}]),
        ("s,n / A,10 / Total,31", "row 3", [{"s": ["A"], "n": [10]}, {"s": ["A", "Total"], "n": [10, 31]}]),
        ("s,n / A,1 / Total,1 / B,2", "A3", [{"s": ["A", "Total", "B"], "n": [1, 1, 2]}]),
    ],
)
def test_a_doubt_shows_the_cell_and_each_choice_works(text, shown, meanings):
    with pytest.raises(ValueError, match=shown) as caught:
        read(text)
    assert_equal([read(text, **options).to_dict() for options in advice_in(caught.value)], meanings)


@pytest.mark.parametrize(
    ("text", "cause", "options", "expected"),
    [
        ("1250,5 / 2310,7", "names=", {"names": ["h"]}, {"h": [1250.5, 2310.7]}),
        ("1250,5 / 2310,7", "names=", {"names": ["h", "n"]}, {"h": [1250, 2310], "n": [5, 7]}),
        ("a,a / 1,2", "B1 .*names=", {"names": ["a", "b"]}, {"a": [1], "b": [2]}),
        ("a,a,b / 1,2,3", "columns=", {"columns": ["b"]}, {"b": [3]}),
        ("a,b,c / 1,#REF!,3", "B2 .*columns=", {"columns": ["c", "a"]}, {"c": [3], "a": [1]}),
        (
            "a,b / top,to end / 4,5",
            "header_row=.*rows=",
            {"header_row": 1, "rows": [3]},
            {"a": [4], "b": [5]},
        ),
        ("a,b / c,d / 4,5", "header_row=", {"header_row": 2}, {"c": [4], "d": [5]}),
        ("a,b / 1,2 / Sum,9", "rows=", {"rows": range(2, 10**12)}, {"a": ["1", "Sum"], "b": [2, 9]}),
    ],
)
def test_the_argument_that_a_message_names_settles_it(text, cause, options, expected):
    with pytest.raises(ValueError, match=cause):
        read(text)
    assert_equal(read(text, **options).to_dict(), expected)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        *(
            (
                f"in,out / 2024-01-01, / 2024-01-02,{cell}",
                {},
                f"cell B3 holds '{re.escape(cell)}'.* error value",
            )
            for cell in ("#VALUE!", "#DIV/0!", "#NAME?", "#WERT!", "#NV", "#¡VALOR!", "########", "Err:502")
        ),
        ("time,failed / 1,250,1 / 2,310,0", {}, "row 2 .* has 3 cells, but the header"),
        ("t,s,note / 410,F, / 1,250,F,", {}, "row 3 .* has 4 cells"),
        ("a b c / 1 2 3 / 4 5 6 / 7   9", {}, "row 4 .* has 2 cells"),
        ('a,b / "x,1 / y,2', {}, "quotation mark on line 2"),
        ('a,b / 400,1 / ",2 / ",3', {}, "quotation mark on line 3"),
        ("d / 31/01/2024 / 01/31/2024", {}, "A3 .* no date in the order"),
        ("d / 31/01/2024", {"date_order": "mdy"}, "A2 .* date_order= gives"),
        ("d / 2024-01-31 /  / 2024-02-03", {}, "still running"),
        ("n / 12.5 / 1.200", {"decimal": ","}, "A3 .* contradict"),
        ("a,b", {}, "no rows of data"),
        (" / ,", {}, "empty|no rows"),
        ('{"a": [1, 2]}', {}, "not a table"),
        ("a / " + "1" * 200_000, {}, "line 2 cannot be read"),
        ("a / 1", {"sheet": "Data"}, "not a workbook"),
        ("a / 1", {"names": ["a", "b"]}, "names= has 2"),
        ("a / 1", {"columns": ["b"]}, "no column 'b'"),
        ("a / 1", {"header_row": 0}, "at least 1"),
        ("a / 1", {"header_row": 5}, "row 5 is empty"),
        ("a / 1", {"rows": [7]}, "numbered from 1 to 2"),
        ("a / 1", {"decimal": ";"}, "decimal must be"),
        ("a / 1", {"separator": ";;"}, "one character"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_fault_is_named(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **options)


@pytest.mark.thorough
@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.sampled_from([*'\n\n\n,,;\t" -.1²', "a", "h", "Total", "12", "1.200", "3/4/24", ">1e7", "#N/A"])
    ),
    st.sampled_from([{}, {"names": ["a", "b"]}, {"header_row": 2}, {"rows": range(2, 5)}]),
)
def test_any_text_gives_a_table_or_our_own_message(pieces, options):
    try:
        table = read_table(io.StringIO("".join(pieces)), **options)
    except ValueError as error:
        assert "the file" in str(error)
    else:
        assert f"[{len(pd.DataFrame(table))} row" in repr(table)


@pytest.mark.parametrize(
    ("word", "encoding"), [("Партия", "cp1251"), ("試験片", "shift_jis"), ("批次", "gbk")]
)
def test_another_script_needs_its_encoding(word, encoding):
    content = f"lot,t\n{word},410\n".encode(encoding)
    with pytest.raises(ValueError, match=f'line 2 .*encoding=.*"{encoding}"'):
        read_table(io.BytesIO(content))
    assert read_table(io.BytesIO(content), encoding=encoding)["lot"] == [word]


@pytest.mark.parametrize(
    "name", ["circuits", "euro_sterling", "motor_insulation", "psi31", "weibull_mixture"]
)
def test_the_bundled_files_read_as_in_pandas(name):
    path = files("bsstats.datasets") / f"{name}.csv"
    pd.testing.assert_frame_equal(pd.DataFrame(read_table(path)), pd.read_csv(path))


def test_a_long_file_is_settled_by_its_last_cell():
    text = "n;t\n" + "".join(f"{row};1.{row % 1000:03}\n" for row in range(5000))
    assert_array_equal(read(text + "5000;2,5")["t"], [*(1000 + np.arange(5000) % 1000), 2.5])
    with pytest.raises(ValueError, match="cell B5002 holds '#NUM!'"):
        read(text + "5000;#NUM!")


SAVED = """Stress;Cycles;Run-out;Lot
400;41.000;0;a
412,5;36.500;0;b
330;310.000;0;a
330;480.000;0;b
270;2.000.000;1;a"""


def test_the_table_goes_wherever_columns_do():
    table, stress, cycles = read(SAVED), [400, 412.5, 330, 330, 270], [41e3, 36500, 31e4, 48e4, 2e6]
    expected = regression.fit(bs, Sample(cycles, [1, 1, 1, 1, 0]), np.log(stress))
    for each in (table, pickle.loads(pickle.dumps(table)), copy.deepcopy(table), pd.DataFrame(table)):
        fit = regression.from_formula(bs, "Cycles ~ log(Stress)", each, censored="Run-out")
        assert_allclose(fit.predict(each).median(), expected.dist.median())
        with pytest.warns(UserWarning, match="Give it as censored="):
            Sample(each["Cycles"], failed=each["Run-out"])
    assert_array_equal(Sample(table["cycles"], failed=1 - table["Run-out"]).high, [*cycles[:4], np.inf])
    assert type(table["Stress"].max()) is np.float64
    assert inference.fit_groups(bs, table["Cycles"], table[["Lot"]]).labels == ["a", "b"]
    load = regression.Load("Hours", read("Hours;Stress / 1,5;400 / 20;330"), repeat=True)
    plain = regression.Load([1.5, 20], {"Stress": [400, 330]}, repeat=True)
    assert fit.predict(load).median() == fit.predict(plain).median()
    dated = read("In;Out / 1.1.2024;31.1.2024 / 1.2.2024;")
    assert_array_equal(Sample.from_dates(dated["In"], dated["Out"], "2024-04-01").low, [30, 60])


def test_a_triangle_goes_in_with_its_labels():
    table = read(
        "Lot;Sold;Jan-24;Feb-24;Mar-24 / Jan-24;1.200;1;3;2 / Mar-24;950;;;4 / Total;2.150;1;3;6", decimal=","
    )
    found, expected = (
        Sample.from_returns("Sold", table),
        Sample.from_returns([1200, 0, 950], [[1, 3, 2], [0, 0], [4]]),
    )
    assert_array_equal(
        [found.low, found.high, found.weights], [expected.low, expected.high, expected.weights]
    )


def test_rows_and_columns_can_be_chosen():
    table = read(SAVED)
    assert table[table["Stress"] < 400][["Lot", "Cycles"]][1:].to_dict() == {
        "Lot": ["b", "a"],
        "Cycles": [48e4, 2e6],
    }
    with pytest.raises(KeyError, match="Is it 'Cycles'"):
        table["Cycle"]


def test_a_long_table_prints_short():
    lines = repr(read("Title / a,b / " + "".join(f"{row},{'x' * 99} / " for row in range(1000)))).splitlines()
    assert [line.split()[0] for line in lines[:-1]] == ["a", "0", "1", "2", "3", "...", "997", "998", "999"]
    assert lines[-1] == "[1,000 rows, 2 columns; left out of the file: row 1]"
    assert max(map(len, lines)) < 60


def workbook(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(saved := io.BytesIO())
    return io.BytesIO(saved.getvalue())


def with_xml(saved, old, new):
    """A workbook with its first sheet as another program would write it."""
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("sheet1.xml"):
                content, count = re.subn(old, new, content)
                assert count
            target.writestr(name, content)
    return io.BytesIO(changed.getvalue())


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_workbook_gives_its_values(table):
    rows = [list(table), *([None if cell != cell else cell for cell in row] for row in zip(*table.values()))]
    saved = workbook(Notes=[["Tested in May"]], Data=[["Title"], [], *([None, *row] for row in rows)])
    assert_equal(read_table(saved).to_dict(), table)


def test_only_a_workbooks_text_can_be_in_doubt():
    assert read_table(workbook(A=[["n"], [1.234], [5.125]])).to_dict() == {"n": [1.234, 5.125]}
    rows = [["t", "n"], [12.5, 1.234], [3, "1.237"]]
    with pytest.raises(ValueError, match="sheet 'A', cell B3 holds '1.237'"):
        read_table(workbook(A=rows))
    assert read_table(workbook(A=rows), decimal=",")["n"].tolist() == [1.234, 1237]


def test_the_choice_of_sheet():
    sheets = {"May": [["t"], [1], [2]], "June": [["t"], [3], [4]]}
    with pytest.raises(ValueError, match=r"\['May', 'June'\].*sheet="):
        read_table(workbook(**sheets))
    with pytest.raises(ValueError, match=r"no sheet 2.*\['May', 'June'\]"):
        read_table(workbook(**sheets), 2)
    hidden = workbook(lambda book: setattr(book["May"], "sheet_state", "hidden"), **sheets)
    for saved, sheet in ((workbook(**sheets), "june"), (workbook(**sheets), 1), (hidden, None)):
        assert read_table(saved, sheet)["t"].tolist() == [3, 4]


def test_a_formula_needs_its_saved_value():
    rows = [["t", "n"], [1, 7], [2, "=A3*4"]]
    with pytest.raises(ValueError, match=r"cell B3 holds '=A3\*4', which is a formula without"):
        read_table(workbook(A=rows))

    def saved_as(kind, value):
        return with_xml(
            workbook(A=rows),
            rb'<c r="B3".*?</c>',
            b'<c r="B3" t="%s"><f>A3*4</f><v>%s</v></c>' % (kind, value),
        )

    assert_array_equal(read_table(saved_as(b"n", b"8"))["n"], [7, 8])
    assert_array_equal(read_table(saved_as(b"str", b""))["n"], [7, NAN])
    with pytest.raises(ValueError, match="cell B3 holds '#VALUE!'"):
        read_table(saved_as(b"e", b"#VALUE!"))


@pytest.mark.parametrize("style", ['">"0', r"\>#,##0", '0"+"'])
def test_a_run_out_may_be_marked_by_its_format(style):
    saved = workbook(lambda book: setattr(book["A"]["A3"], "number_format", style), A=[["n"], [410], [1e7]])
    assert_array_equal(Sample(read_table(saved)["n"]).high, [410, np.inf])


def test_a_workbook_that_understates_its_size_is_read_in_full():
    saved = with_xml(workbook(A=[["a", "b"], [1, 2], [3, 4]]), b"A1:B3", b"A1:A2")
    assert read_table(saved).to_dict() == {"a": [1, 3], "b": [2, 4]}


def test_other_files_are_refused_by_kind(tmp_path, monkeypatch):
    whole = workbook(A=[["t"], [1]]).getvalue()
    for content, cause in (
        (whole[:-200], "damaged"),
        (with_xml(io.BytesIO(whole), b"</sheetData>", b"").getvalue(), "damaged"),
        (with_xml(io.BytesIO(whole), b"<v>1<", b"<v>x<").getvalue(), "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls workbook"),
        (b"\x1f\x8b\x08\x00\x81\x02", "not a table"),
        (b"<html><table>", "not a table"),
    ):
        with pytest.raises(ValueError, match=cause):
            read_table(io.BytesIO(content))
    with pytest.raises(FileNotFoundError):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="io.StringIO"):
        read_table("a,b\n1,2")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"bsstats\[excel\]"):
        read_table(io.BytesIO(whole))


@pytest.mark.thorough
def test_the_limits_on_size(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as file:
        file.truncate(grid.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="'huge.csv' has more than 250,000,000 bytes"):
        read_table(path)
    with zipfile.ZipFile(path := tmp_path / "packed.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.filelist[0].file_size = grid.MOST_BYTES + 1
    with pytest.raises(ValueError, match="bytes once unpacked"):
        read_table(path)
    for text in ("a,b\n" + "1,2\n" * 10_000_000, "a,b\n" + "1,2\n" * 5000 + "1," * 5000):
        with pytest.raises(ValueError, match="more than 20,000,000 cells"):
            read_table(io.StringIO(text))
