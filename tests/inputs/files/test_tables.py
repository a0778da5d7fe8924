"""One small table, as people save and type it."""

import pytest

CLEAN = "year,catch,index\n1981,1697,1.5\n1982,3120,\n1983,5461,0.75\n"
BODY = CLEAN.partition("\n")[2]
EXPECTED = {"catch": {1981: 1697, 1982: 3120, 1983: 5461}, "index": {1981: 1.5, 1983: 0.75}}

FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": f"Pêche côtière\n{CLEAN}".encode("cp1252"),
    "foreign title": f"Уловы трески\n{CLEAN}".encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": 'year,catch,index\n1981,1697,"1,5"\n1982,3120,\n1983,5461,"0,75"\n',
    "thousands commas": 'year,catch,index\n1981,"1,697",1.5\n1982,"3,120",\n1983,"5,461",0.75\n',
    "thousands points": "year;catch;index\n1981;1.697;1,5\n1982;3.120;\n1983;5.461;0,75\n",
    "thousands spaces": "year;catch;index\n1981;1 697;1,5\n1982;3\xa0120;\n1983;5'461;0,75\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "titles": f"Cod, by year\nYear,2020\nExported,2024-01-02\n\n{CLEAN}",
    "notes": f"{CLEAN}\nTotal,10278,\nSource: DoF, 2013\n* provisional\n1983*, provisional figures\n",
    "unlabelled total": f"{CLEAN},10278,\n",
    "comments": f"# made by hand, 1999\n#{CLEAN}# 1984,1,1\n",
    "blank rows and columns": ",,,,\n,year,,catch,index,\n,1981,,1697,1.5,\n,,,,\n"
    ",1982,,3120,,\n,1983,,5461,0.75,\n",
    "repeated header": CLEAN.replace("1983", "year,catch,index\n1983"),
    "shuffled": "index,catch,year\n0.75,5461,1983\n1.5,1697,1981\n,3120,1982\n",
    "write.csv": '"","year","catch","index"\n"1",1981,1697,1.5\n"2",1982,3120,NA\n"3",1983,5461,0.75\n',
    "write.table": '"year" "catch" "index"\n"1" 1981 1697 1.5\n"2" 1982 3120 NA\n"3" 1983 5461 0.75\n',
    "years as row names": "catch\tindex\n1981\t1697\t1.5\n1982\t3120\tNA\n1983\t5461\t0.75\n",
    "years with no header": f",catch,index\n{BODY}",
    "reset_index": "index,year,catch,Index\n0,1981,1697,1.5\n1,1982,3120,\n2,1983,5461,0.75\n",
    "aligned": "Catch by year\n\nYear   Total catch   Index\n----   -----------   -----\n"
    "1981         1,697     1.5\n1982         3,120\n1983         5,461    0.75\n",
    "aligned with units": "year catch (t) index\n1981 1697 1.5\n1982 3120 -\n1983 5461 0.75\n",
    "aligned with a gap": "year  index  catch\n1981    1.5  1 697\n1982         3 120\n1983   0.75  5 461\n",
    "printed by R": "  year catch index\n1 1981  1697  1.50\n2 1982  3120    NA\n3 1983  5461  0.75\n",
    "printed by pandas": "   year  Total catch  index\n0  1981         1697   1.50\n"
    "1  1982         3120    NaN\n2  1983         5461   0.75\n",
    "indented header": "     year catch index\n1981 1697 1.5\n1982 3120 NA\n1983 5461 0.75\n",
    "padded with tabs": "year\tcatch\t\tindex\n1981\t1697\t1.5\n1982\t\t3120\tNA\n1983\t5461\t0.75\n",
    "markdown": "| year | catch | index |\n|---|---:|---|\n| 1981 | 1697 | 1.5 |\n| 1982 | 3120 | |\n"
    "| 1983 | 5461 | 0.75 |\n",
    "row of units": f"year,catch,index\n,(t),kg/h\n{BODY}",
    "row of groups": f",Catch,\nyear,Trawl,index\n{BODY}",
    "years across": "Cod\nseries,1981,1982,1983\ncatch,1697,3120,5461\nindex,1.5,,0.75\n",
    "variable and value": "year,variable,value\n1981,catch,1697\n1982,catch,3120\n1983,catch,5461\n"
    "1981,index,1.5\n1983,index,0.75\n",
    "years side by side": "year,catch,year,index\n1981,1697,1981,1.5\n1982,3120,1983,0.75\n1983,5461,,\n",
    "years side by side, from R": "year,catch,year.1,index\n1981,1697,1981,1.5\n1982,3120,1983,0.75\n"
    "1983,5461,NA,NA\n",
    "spict's names": "timeC obsC timeI index\n1981 1697 1981 1.5\n1982 3120 1983 0.75\n1983 5461 NA NA\n",
    "other digits": "year,catch,index\n১৯৮১,১৬৯৭,1.5\n1982,３１２０,\n1983,5.461e3,.75\n",
}


def values(stock):
    return {series.name.casefold(): series.by_year() for series in stock.series}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_table(read, form):
    assert values(read(FORMS[form])) == EXPECTED


def test_clean_table_has_no_warnings_and_knows_its_places(read):
    stock = read(CLEAN)
    assert (stock.name, stock.warnings) == ("cod", ())
    assert stock.named("catch").points[2].place == "cod.csv, row 4, column 'catch'"


@pytest.mark.parametrize("word", ["NA", "n.a.", "N/A", "-", "—", "..", "NaN", "#N/A", "NULL"])
def test_missing_values(read, word):
    assert values(read(CLEAN.replace("3120,", f"3120,{word}"))) == EXPECTED


@pytest.mark.parametrize("word", ["-999", "-9999", "-999.0", "-9.999E+03", "#DIV/0!"])
def test_placeholders_are_missing_with_a_warning(read, word):
    stock = read(CLEAN.replace("3120,", f"3120,{word}"))
    assert values(stock) == EXPECTED
    assert stock.warnings == (f"cod.csv, row 3, column 'index': '{word}' is taken as a missing value.",)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,11,04,880", 11104880),
        ("$1,200.50", 1200.5),
        ("Tk 1,200", 1200),
        ("Rs. 45", 45),
        ("12.5 €", 12.5),
        ("91.167", 91.167),
        ("91,167", 91167),
        ("−3", -3),
        ("12*", 12),
    ],
)
def test_numbers(read, cell, number):
    assert read(f'year,catch\n1981,"{cell}"\n').named("catch").points[0].value == number


@pytest.mark.parametrize(
    "cell", ["abc", "1.2.3", "12,34,5", "<5", "(5)", "inf", "1e999", "10²", "12 t", "1_0"]
)
def test_not_numbers(refusal, cell):
    assert f"row 2, column 'catch': '{cell}' is not a number" in refusal(
        f'year,catch\n1981,"{cell}"\n1982,5\n'
    )


@pytest.mark.parametrize(
    "text",
    [
        "year;catch\n1981;91.167\n1982;78.551\n",
        "year\tcatch\n1981\t91,167\n1982\t78,551\n",
        "year;catch;index\n1981;91.167;1,5\n1982;78.5;2,5\n",
        "year,catch,index\n1981,1.861,1.5\n1982,919,2.5\n1983,1.105,2\n",
    ],
)
def test_a_doubtful_decimal_mark_is_asked_about(refusal, text):
    assert 'decimal = ","' in refusal(text)


def test_the_decimal_mark_can_be_declared_or_shown_by_the_column(read):
    text = "year;catch\n1981;91.167\n"
    assert values(read(text, decimal=",")) == {"catch": {1981: 91167}}
    assert values(read(text, decimal=".")) == {"catch": {1981: 91.167}}
    assert values(read("year\tcatch\n1981\t1,861\n1982\t919\n")) == {"catch": {1981: 1861, 1982: 919}}


@pytest.mark.parametrize(
    "years",
    [
        "1999-00 2000-01 2001-02",
        "1999/2000 2000/2001 2001/2002",
        "99-00 00-01 01-02",
        "1999–2000 2000/1 2001_02",
        "1999 2000(p) 2001*",
        "FY1999 2000.0 2001¹",
        "1999-01-01 2000-01-01T00:00:00 2001-12-31",
        "31/12/1999 12/31/2000 1.1.2001",
        "36161 36526 36892",
        "1999-00 Jan-00 Feb-01",
        "1999.5 2000.5 2001.5",
    ],
)
def test_years(read, years):
    text = "year;catch\n" + "".join(f"{year};{n}\n" for n, year in enumerate(years.split(), start=1))
    assert values(read(text)) == {"catch": {1999: 1, 2000: 2, 2001: 3}}


def test_decimal_times(read):
    stock = read("year,catch,index,time\n1990,5,2,1990.1\n".replace("time", "time_index"))
    assert stock.named("index").points[0].time == 0.1
    twice = read("time,index\n1990,2\n1990.75,3\n").named("index")
    assert [(point.year, point.time) for point in twice.points] == [(1990, 0), (1990, 0.75)]


@pytest.mark.parametrize("stamp", ["{y}-{m:02}", "{y}-{m:02}-15", "01/{m:02}/{y}", "{m}/1/{y}"])
def test_months_are_summed_if_complete(read, refusal, stamp):
    lines = ["date,catch"] + [f"{stamp.format(y=y, m=m)},{m}" for y in (2001, 2002) for m in range(1, 13)]
    assert values(read("\n".join(lines))) == {"catch": {2001: 78, 2002: 78}}
    assert "2002 fewer" in refusal("\n".join(lines[:-1]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "1982,5,1\n", "row 5, column 'catch': the year 1982 is repeated"),
        (CLEAN + "198,5,1\n", "row 5, column 'year': '198' is not a year"),
        (CLEAN + "19844,5,1\n", "'19844' is not a year"),
        (CLEAN + "1984-1990,5,1\n", "'1984-1990' is not a year"),
        (CLEAN + "l984,5,1\n", "'l984' is not a year"),
        (CLEAN + ",5,1\n", "has values but no year"),
        (CLEAN + "1984,no fishing,3\n", "'no fishing' is not a number"),
        (CLEAN + "1984,closed,closed\n", "'closed' is not a number"),
        (CLEAN + "1984,5,461,1.2\n", "4 cells under 3 headers"),
        (CLEAN + "1984,5,461,\n", "4 cells under 3 headers"),
        (CLEAN + "1984;5;1\n", "row 5: '1984;5;1' is not parted like the other rows"),
        (CLEAN + "year,effort,price\n1984,5,1\n", "row 5: a second table"),
        (CLEAN.replace("1697", '"1697'), "row 2: a quotation mark"),
        ("year catch index\n1981 1697 1.5\n1982 2.5\n", "row 3: 2 values under 3 headers"),
        ("catch,index\n1697,1.5\n3120,2\n", "no column of years"),
        ("year,fishing year,catch\n1981,1982,5\n1982,1983,5\n", "the year could be"),
        ("year,index,index\n1981,1,2\n", "a second 'index'"),
        (BODY, "no header"),
        ("year,catch\n", "no rows of data"),
        (" \n", "empty"),
        ("<html><table></table></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal(text)


def test_all_faults_are_reported_together(refusal):
    message = refusal("year,catch,index\n1981,x,1\n1982,2,y\n1982,3,1\n19x3,4,1\n1984,1,1\n")
    assert message.startswith("4 faults")


def test_a_fault_outside_the_window_is_none(read, refusal):
    text = CLEAN + "1984,soon,\n"
    assert values(read(text, first_year=1982, last_year=1983))["catch"] == {1982: 3120, 1983: 5461}
    assert "no values from 1990" in refusal(text, first_year=1990)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("1981,1,1,1\n1982,,1,1\n1983,1,1,1", "row 3, column 'catch': the catch is blank in 1982"),
        ("1981,1,1,1\n1984,1,1,1", "no row for 1982 to 1983"),
        ("1981,-1,1,1", "row 2, column 'catch': a negative catch"),
        ("1981,1,1,0", "row 2, column 'index': the index is zero"),
        ("1981,1,0,1", "row 2, column 'effort': the effort is zero in a year with catch"),
        ("1981,900,1,1\n1982,0.9,1,1\n1983,950,1,1", "row 3, column 'catch': over 300 times"),
        ("1981,1,1,1\n1982,1", "row 3: fewer cells than headers"),
        ("1981 (Jan-Dec),1,1,1\n1982 (Jan-Jun),1,1,1", "row 3, column 'year': this seems to be part"),
        ("1981,1,1,1\n1982,no data at all", "row 3: words stand for the numbers"),
        ("81,1,1,1\n82,1,1,1", "no century"),
    ],
)
def test_oddities_are_warnings(read, rows, warning):
    (found,) = read(f"year,catch,effort,index\n{rows}\n").warnings
    assert warning in found


def test_a_closure_is_no_oddity(read):
    assert read("year,catch,effort\n1981,5,2\n1982,0,0\n1983,4,2\n").warnings == ()


def test_code_pages(read, refusal):
    data = "stock,year,catch\nТреска,1981,5\n".encode("cp1251")
    assert 'encoding = "cp1251"' in refusal(data)
    assert read(data, encoding="cp1251").name == read(data, stock="Треска").name == "Треска"
    assert "not a text encoding" in refusal(data, encoding="rot13")
    western = read("stock,year,catch\nMerlú,1981,5\n".encode("cp1252"))
    assert western.name == "Merlú"
    assert "cp1252" in western.warnings[0]
