import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from groundeffect.data.text.plain_numbers import read_plain

WORDS = st.text("0123456789.eE+-nNa", min_size=1, max_size=7)


@pytest.mark.parametrize(("style", "error"), [("%.6g", 0), ("%+12.4f", 0), ("%.18e", 4e-16)])
@pytest.mark.parametrize("delimiter", ["\t", ",", ";", " "])
def test_agrees_with_python(style, error, delimiter):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((300, 4)) * 10.0 ** rng.integers(-9, 9, (300, 4))
    values[5, 2] = np.nan
    words = [[style % value for value in row] for row in values]
    text = "head\n" + "".join(delimiter.join(row) + "\r\n" for row in words)
    text = text.replace(".", ",") if delimiter == ";" else text
    found = read_plain(text.encode(), 5, delimiter, 4)
    np.testing.assert_allclose(found, np.array(words, float), rtol=error)


@settings(max_examples=500)
@given(WORDS, WORDS)
def test_any_words_are_read_as_python_reads_them_or_declined(first, second):
    found = read_plain(f"{first};{second}\n".encode(), 0, ";", 2)
    if found is not None:
        np.testing.assert_allclose(found[0], [float(first), float(second)], rtol=4e-16)


@pytest.mark.parametrize(
    "text",
    ["1 2\n3\n", "1 2\n3 4 5\n", "1 2\n3 4", "1.5 2,5\n", "1 2\n3-4\n", "1 " + "9" * 30 + "\n"],
)
def test_declines_what_is_not_plain(text):
    assert read_plain(text.encode(), 0, " ", 2) is None
