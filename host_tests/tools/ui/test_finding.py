"""The format finder's answers can be applied to the form, and then give their number."""

import pytest


@pytest.mark.parametrize(
    ("tag", "shown", "frame_has"),
    [
        ("0122919604", "083,39604", "facility 83, card 39604"),
        ("083,39604", "8339604", "facility 83, card 39604"),
        ("0122919604 083,39604", "1875:39604", "facility 1875, card 39604"),
        ("1B4EC47E21", "027.32289", "facility 27, card 32289"),
        ("1B4EC47E21", "4488737", "facility 68, card 32289"),
    ],
)
def test_the_first_answer_gives_the_number_over_older_settings(serve, tag, shown, frame_has):
    site = serve()
    first = site.post("identify", pairs=[[tag, shown]], written="any")["matches"][0]
    form = {"byte_order": "reverse_bytes", "facility": "9"} | first["changes"]
    assert frame_has in site.post("preview", form=form, tag=first["tag"])["frames"][0]["shown"]


def test_a_tag_is_in_hex_unless_the_request_says_otherwise(serve):
    site, pairs = serve(), [["0122919604", "083,39604"]]
    assert site.post("identify", pairs=pairs)["matches"] == []
    assert site.post("identify", pairs=pairs, written="printed")["matches"][0]["label"] == "h10301"


def test_no_frame_is_drawn_from_a_number_that_tells_too_little(serve):
    assert (
        "more of the ID"
        in serve().post("preview", form={"format": "h10306"}, tag="083,39604")["error"]
    )
