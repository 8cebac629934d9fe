"""Files as they are after a slip of the hand or a broken transfer."""

from hypothesis import strategies as st

_JUNK = st.one_of(
    st.text(',;"\n\t #%(-+.:*<[{}]0159eEZT\xa0²٣é', max_size=3),
    st.sampled_from(["nan", "inf", "1e999", "1e308", "-999", "9" * 30, "null", "[]", "{}", "\0"]),
)


@st.composite
def damaged(draw, text):
    """`text` with up to three short stretches replaced, and at times cut short."""
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(_JUNK) + text[start + draw(st.integers(0, 6)) :]
    return text[: draw(st.integers(0, 4 * len(text)))]
