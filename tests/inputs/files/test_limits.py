import io
import subprocess
import sys
import zipfile

import pytest

from bayes_fish.inputs import limits
from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, read_stock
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
