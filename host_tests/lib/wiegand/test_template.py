import pytest

from support import ADATIS
from wiegand.encoder import Encoder
from wiegand.template import TemplateError, parse

DATA, PARITY = ADATIS["template"]["data"], ADATIS["template"]["parity"]


@pytest.mark.parametrize("marks", ["„“", "“”", '""', "''", "  "])
def test_quotation_marks_and_small_letters_are_accepted(marks):
    data, *parity = (marks[0] + text.lower() + marks[1] for text in (DATA, *PARITY))
    encoder = Encoder(parse(data, parity), terminal_id=26)
    assert encoder.pin(1234) == ["00011101000000100110100100"]


def test_data_is_zero_filled_or_cut_to_its_low_bits():
    code = bytes.fromhex("80000005")
    assert Encoder(parse("1" + "D" * 126 + "0", [])).tag(code) == [f"1{0x80000005:0126b}0"]
    assert Encoder(parse("DDD", [])).tag(code) == ["101"]


def test_f_takes_the_bits_above_d():
    assert Encoder(parse("DDDD0FFFF", [])).tag(bytes.fromhex("000000A3")) == ["001101010"]


def test_parity_strings_apply_in_order():
    inner, outer = "XEDD", "ODXX"
    assert Encoder(parse("XXDD", [inner, outer])).card(1) == ["0101"]
    assert Encoder(parse("XXDD", [outer, inner])).card(1) == ["1101"]


@pytest.mark.parametrize(
    ("data", "parity", "string", "position", "rule"),
    [
        ("XDDQ", [], 0, 4, "'Q' is not one of"),
        ("D" * 129, [], 0, 129, "at most 128"),
        ("XXX", [], 0, 1, "at least one D"),
        ("", [], 0, 1, "at least one D"),
        ("CCD", [], 0, 2, "three letters"),
        ("CCCCD", [], 0, 4, "three letters"),
        ("TTTTTTD", [], 0, 6, "one to five"),
        ("TDT", [], 0, 3, "in a row"),
        ("XDD", ["ED"], 1, 3, "as long as"),
        ("XDD", ["XDD"], 1, 1, "exactly one E or O"),
        ("XDX", ["EDO"], 1, 3, "exactly one E or O"),
        ("XDD", ["DED"], 1, 2, "needs X"),
        ("XDD", ["EXX"], 1, 1, "cover at least one"),
        ("XDD", ["EDX", "OXD"], 2, 1, "already sets"),
        ("XDD", ["EDD", "X1D"], 2, 2, "'1' is not one of"),
        # As the ADATIS manual prints them
        ("„XCCCTTTTDDDDDDDDDDDDDDDDDX“", ["„EDDDDDDDDDDDDDXXXXXXXXXXXXXXXX“"], 1, 27, "30 letters"),
        (DATA, [PARITY[0], "„XXXXXXXXXXXXXXXXDDDDDDDDDDDDO“"], 2, 27, "29 letters"),
    ],
)
def test_a_faulty_template_is_refused_with_position_and_rule(data, parity, string, position, rule):
    with pytest.raises(TemplateError, match=rule) as refusal:
        parse(data, parity)
    assert (refusal.value.string, refusal.value.position) == (string, position)
    assert f"position {position}" in str(refusal.value)
