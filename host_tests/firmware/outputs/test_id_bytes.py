import pytest

from rwdbridge import assignments
from rwdbridge.config import Config
from rwdbridge.sim.models.processor import Processor
from support import bridge, h10301, tag, wrap

EM4100, UID = tag("1B4EC47E21"), tag("04A71C5E3B6D80")


@pytest.mark.parametrize(("places", "facility"), [([0, 3, 4], 27), ([1, 3, 4], 78)])
def test_another_byte_of_an_em4100_is_the_facility(places, facility):
    with bridge(id_bytes=places) as rig:
        assert rig.present(EM4100) == [h10301(facility, 32289)]


@pytest.mark.parametrize(
    ("order", "number"), [("normal", 0x04A71C5E), ("reverse_bytes", 1578936068)]
)
@pytest.mark.parametrize("name", ["h10306", "rwd34"])
def test_the_first_four_of_seven_bytes_are_chosen_before_their_order(name, order, number):
    with bridge(Processor("mifare"), id_bytes=[0, 1, 2, 3], format=name, byte_order=order) as rig:
        assert rig.present(UID) == [wrap(f"{number:032b}")]


def test_an_id_that_lacks_one_of_the_bytes_sends_nothing_and_is_reported():
    with bridge(id_bytes=[4, 5, 6]) as rig:
        assert rig.present(EM4100) == [] and rig.events("denial")[0]["reason"] == "bad_number"
        assert "id_bytes" in rig.request("send", tag=EM4100.uid.hex())["error"]


@pytest.mark.parametrize("value", [[], [16], [-1], [True], ["a"], 3, "0,3,4", [0] * 17])
def test_anything_but_a_list_of_places_is_refused(value):
    with pytest.raises(ValueError, match="id_bytes must be a list of places"):
        Config({"id_bytes": value})


@pytest.mark.parametrize("text", ["0,3,4", "[0, 3, 4]", "0 3 4", "0;3;0x4"])
def test_the_list_as_people_type_it(text):
    assert assignments.apply({}, [f"id_bytes={text}"]) == {"id_bytes": [0, 3, 4]}
