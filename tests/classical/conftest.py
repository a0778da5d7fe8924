from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def series():
    return lambda study: pd.read_csv(Path(__file__).parents[2] / "data" / study / "series.csv")
