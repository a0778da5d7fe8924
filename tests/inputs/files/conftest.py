import pytest

from bayes_fish.inputs.errors import InputError
from bayes_fish.inputs.files import DataSource, read_stock
from bayes_fish.inputs.series import Units


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write, tmp_path):
    """Reads text or bytes as a data file, under the given [data] keys and units."""

    def read(content, units=None, **keys):
        write("cod.csv", content)
        return read_stock(DataSource(file="cod.csv", **keys), Units(**units or {}), tmp_path)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **keys):
        with pytest.raises(InputError) as caught:
            read(content, **keys)
        return str(caught.value)

    return refusal
