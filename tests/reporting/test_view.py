import pandas as pd
import pytest

from bayes_fish.reporting.view import one, strategies


def test_a_lookup_never_rests_on_the_order_of_rows():
    frame = pd.DataFrame({"quantity": ["r", "r", "K", "K"], "median": [1, 2, 3, 3]})
    assert one(frame, quantity="K")["median"] == 3
    assert one(frame, quantity="q") is None
    with pytest.raises(LookupError):
        one(frame, quantity="r")


def test_an_unknown_rule_keeps_its_own_name():
    class Projected:
        def table(self, _):
            return pd.DataFrame({"strategy": ["f_over_fmsy", "fixed_escapement"], "level": [0.8, 0.4]})

    assert [name for _, name, _ in strategies(Projected(), "")] == ["F = 0.8 Fmsy", "Fixed escapement 0.4"]


@pytest.mark.parametrize("hole", ["<td>nan</td>", "<figcaption>At nan%.</figcaption>", "<p>(None to 2)</p>"])
def test_the_search_for_missing_values_finds_them(hole, holes, tmp_path):
    (tmp_path / "page.html").write_text(f"<p>Finance is fine.</p>\n{hole}")
    assert len(holes(tmp_path / "page.html")) == 1
