import pytest
from hypothesis import given
from hypothesis import strategies as st

from sideman.drummer.control.bindings import Binding, read_bindings


@given(
    st.builds(
        Binding,
        st.sampled_from(["cc", "note", "program"]),
        st.integers(0, 119),
        st.integers(0, 16),
        st.sampled_from(["", "Nord:Nord MIDI 1 #2", "inverted channel 3", "Flügel"]),
        st.booleans(),
    )
)
def test_a_binding_reads_back_as_it_was_written(binding):
    assert read_bindings({"fill": str(binding)}) == {"fill": binding}


@pytest.mark.parametrize("text", ["note 36 channel 17", "cc 1 channel 0", "program", "cc", "note 3 port"])
def test_a_bad_binding_is_named(text):
    with pytest.raises(ValueError, match=f"controls.fill: '{text}'"):
        read_bindings({"fill": text})
