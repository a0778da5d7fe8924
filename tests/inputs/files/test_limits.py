import cProfile
import io
import pstats
import subprocess
import sys
import zipfile

import pytest

from bayes_fish.inputs import limits
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, read_stock, read_stocks
from bayes_fish.inputs.series import Units


def test_file_size(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MOST_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_stock(DataSource(file="big.csv"), Units(), tmp_path)


def test_unpacked_size(refusal):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.MOST_UNPACKED_BYTES + 1))
    assert "unpacks to more than" in refusal(out.getvalue())


@pytest.mark.parametrize(("tag", "each"), [(b'<c r="A1"/>', 1), (b"<si/>", 5)])
def test_cells_of_a_workbook_are_counted_before_it_is_parsed(refusal, tag, each):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", tag * (each * limits.MOST_WORKBOOK_CELLS + 1))
    assert "limit of 1,000,000 cells in a workbook" in refusal(out.getvalue())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not hold a process to the cap")
def test_a_large_table_is_refused_within_2_gb(write):
    path = write("a.csv", "year,catch\n" + ("11," * 2000 + "\n") * 8000)
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2); "
        "import sys, pathlib; from bayes_fish.inputs import files, series; "
        "files.read_stock(files.DataSource(file=sys.argv[1]), series.Units(), pathlib.Path())"
    )
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=False)
    assert "InputError: a.csv: over the limit of 1,000,000 rows or 5,000,000 cells" in run.stderr


def test_the_work_of_reading_grows_linearly(write, tmp_path):
    """Counted in calls, which a busy machine does not change."""

    def calls(stocks, years):
        rows = (f"s{n},{1000 + year},{year}.5,2\n" for n in range(stocks) for year in range(years))
        write("a.csv", "stock,year,catch,cpue\n" + "".join(rows))
        with cProfile.Profile() as profile:
            found = list(read_stocks(DataSource(file="a.csv"), Units(), tmp_path))
        assert [len(stock.series[0].points) for _, stock in found] == [years] * stocks
        return pstats.Stats(profile).total_calls

    small = calls(10, 100)
    assert calls(80, 100) < 9 * small
    assert calls(10, 800) < 9 * small


def test_years(read, refusal):
    def table(count):
        return "year,catch\n" + "".join(f"{year},1\n" for year in range(1, count + 1))

    assert len(read(table(limits.MOST_YEARS)).named("catch").points) == limits.MOST_YEARS
    assert "limit of 2,000 years" in refusal(table(limits.MOST_YEARS + 1))


def test_indices_and_columns(read, refusal):
    def table(count):
        return "year" + "".join(f",index{n}" for n in range(count)) + "\n1990" + ",1" * count

    assert len(read(table(limits.MOST_INDICES)).series) == limits.MOST_INDICES
    assert "limit of 100 indices" in refusal(table(limits.MOST_INDICES + 1))
    assert "limit of 2,500 columns" in refusal(table(limits.MOST_COLUMNS))


def test_rows(refusal):
    assert "limit of 1,000,000 rows" in refusal("year,catch\n" + "1,1\n" * limits.MOST_ROWS)


def test_reading_text_loads_no_heavy_library(write):
    path = write("a.csv", "year,catch\n1990,1\n")
    script = (
        "import sys, pathlib; from bayes_fish.inputs import files, series; "
        "files.read_stock(files.DataSource(file=sys.argv[1]), series.Units(), pathlib.Path()); "
        "print(*{'numpy', 'pandas', 'scipy', 'numba', 'openpyxl', 'xlrd'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == ""
