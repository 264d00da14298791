"""A number from a tag's memory, on the host engine."""

from random import Random

import pytest

from bridge.console.log import KIND_SHIFT, RESULTS
from rwdbridge import signing
from rwdbridge.config import Config
from rwdbridge.people import listfile
from rwdbridge.people.members import Member
from rwdbridge.sim.models import faults
from rwdbridge.sim.models.factory import ULTRALIGHTS
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import ALICE, SITE_FILES, SITE_KEY, enrolled, h10301, holding, signed_pages, tag, wrap

UID, OTHER = "5E81C6D3", "0A17395C"
NUMBER, FRAME = bytes.fromhex("07539AB4"), h10301(83, 39604)


def door(credential, module=("qt", "hitag2"), allow=None, keys=SITE_FILES, **settings):
    config = Config({"credential": credential, "repeat_ms": 0} | settings)
    listed = allow and listfile.pack({bytes.fromhex(uid): who for uid, who in allow.items()})
    return Rig("host", config, Processor(*module), allow=listed, keys=keys).boot()


def good(credential, uid=UID, card=39604):
    if credential == "signed":
        return enrolled(uid, 83, card)
    return holding(uid, "hitag2", 4, [(83 << 16 | card).to_bytes(4)])


def reasons(rig):
    return [event["reason"] for event in rig.events("denial")]


def each_read(rig, tags):
    """Put each tag in the field for exactly one exchange."""
    for shown in [None, *tags]:
        rig.module.tag, count = shown, len(rig.module.exchanges)
        assert rig.run_until(lambda count=count: len(rig.module.exchanges) > count, 4000, 1)
    rig.module.tag = None
    rig.settle()


both = pytest.mark.parametrize("credential", ["page", "signed"])


@both
@pytest.mark.parametrize(
    ("version", "kind", "setting", "page"),
    [
        ("qt", "hitag1", None, 16),
        ("qt", "hitags", 61, 61),
        ("qt", "hitags256", 2, 2),
        ("qt", "hitag2", None, 4),
        ("h1_wiegand", "hitag1", None, 16),
        ("single_type", "hitag2", 5, 5),
        ("low_power_quad", "hitag1", None, 16),
    ],
)
def test_a_held_tag_sends_its_number_once_and_no_window_is_lost(
    credential, version, kind, setting, page
):
    pages = [NUMBER] if credential == "page" else signed_pages(bytes.fromhex(UID), 83, 39604)
    mode = "hitag2" if kind == "hitag2" else "hitag1"
    with door(credential, (version, mode), credential_page=setting).warm_up() as rig:
        unused = rig.module.unused_windows
        rig.module.tag = holding(UID, kind, page, pages)
        rig.run(3000)
        assert rig.frames == [FRAME] and not reasons(rig)
        assert rig.module.unused_windows == unused and not rig.module.outside_window
        assert {"tag": UID, "card": 39604, "facility": 83}.items() <= rig.events("tag")[0].items()


@pytest.mark.parametrize(
    ("credential", "shown", "commands"),
    [
        ("signed", enrolled(UID, 83, 65535), [b"U", b"R\4", b"R\5", b"U"]),
        ("signed", enrolled(UID, 83, 65536), [b"U", b"R\4", b"R\5", b"R\6", b"U"]),
        ("page", good("page"), [b"U", b"R\4", b"U", b"R\4", b"U"]),
    ],
)
def test_it_takes_at_most_five_polling_cycles(credential, shown, commands):
    with door(credential, format="h10304").warm_up() as rig:
        rig.present(shown)
        start = rig.controller.frames[0].start
        reads = [e for e in rig.module.exchanges if e.ended < start and e.reply[0] == 0xD6]
        assert [read.command for read in reads] == commands


def test_a_page_is_read_as_an_id_is_but_a_signed_tag_brings_its_own_facility():
    settings = {"facility": 7, "byte_order": "reverse_bytes"}
    with door("page", **settings) as rig:
        assert rig.present(holding(UID, "hitag2", 4, [NUMBER])) == [h10301(7, 0x5307)]
    with door("signed", **settings) as rig:
        assert rig.present(good("signed")) == [FRAME]
    with door("page", format="h10306") as rig:
        assert rig.present(holding(UID, "hitag2", 4, [NUMBER])) == [wrap(f"{0x07539AB4:032b}")]


def test_a_mifare_block_under_the_modules_key_and_an_ultralights_page():
    card, secret = holding(UID, "mifare", 9, [NUMBER]), bytes.fromhex("A0A1A2A3A4A5")
    card.pages[11] = card.pages[11][:10] + secret
    with door("page", ("mifare",), credential_page=9, mifare_key=17, mifare_key_type="B") as rig:
        assert rig.present(card) == [] and reasons(rig) == ["unreadable"]
        rig.module.processor.keys[17] = secret
        assert rig.present(card) == [FRAME]
        assert rig.present(holding("04112233445566", "mifare", 9, [NUMBER])) == [FRAME]
        assert {e.command for e in rig.module.exchanges} == {b"z", b"U", b"R\x09\x91", b"R\x09\0"}
    with door("page", ("mifare",)) as rig:
        assert rig.present(holding(UID, "mifare", 1, [NUMBER])) == [FRAME]
        assert rig.present(holding("04112233445566", "mifare", 4, [NUMBER])) == [FRAME]


@pytest.mark.parametrize(
    ("credential", "module", "page", "shown"),
    [
        ("page", ("qt", "hitag2"), 9, tag(UID, "hitag2")),  # The module would read page 1.
        ("page", ("mifare",), 2, tag("04112233445566")),
        ("page", ("qt", "em4100"), None, ALICE),
        ("page", ("qt", "hitag1"), None, tag(UID, "hitags256")),
        ("signed", ("mifare",), None, tag(UID, "mifare")),
    ],
)
def test_a_tag_without_that_user_page_sends_nothing(credential, module, page, shown):
    with door(credential, module, credential_page=page) as rig:
        assert rig.present(shown) == [] and reasons(rig) == ["unreadable"]
        assert not rig.request("status")["noisy"] and not rig.events("fault")


@pytest.mark.parametrize(
    "chip", ["hitag1", "hitags", "hitags256", "hitag2", "mifare", *ULTRALIGHTS]
)
def test_a_factory_new_tag_sends_nothing_from_any_page(chip):
    shown = tag("04112233445566" if chip in ULTRALIGHTS else UID, chip)
    module = ("mifare",) if shown.kind == "mifare" else ("qt", chip[:6].replace("s", "1"))
    first = {"hitag1": 2, "hitags": 2, "hitags256": 2, "mifare": 1}.get(chip, 4)
    written = [page for page, data in enumerate(shown.pages) if page >= first and any(data)]
    for page in {first, *(written[:1] if chip == "mifare" else written)}:
        with door("page", module, credential_page=page) as rig:
            assert (rig.present(shown), reasons(rig)) == ([], ["blank"]), page


@pytest.mark.parametrize(
    ("module", "uid", "kind", "data"),
    [
        (("qt", "hitag2"), UID, "hitag2", "465F4F4B"),
        (("mifare",), "04112233445566", "ntag213", "0103A00C"),
        (("mifare",), "04112233445566", "ntag215", "0300FE00"),
    ],
)
def test_a_new_tag_is_blank_at_the_default_page(module, uid, kind, data):
    shown = tag(uid, kind)
    assert shown.pages[4] == bytes.fromhex(data)
    with door("page", module, send_denied=True) as rig:
        assert (rig.present(shown), reasons(rig)) == ([], ["blank"])


def test_one_chips_factory_bytes_are_a_number_in_another_page_or_chip():
    number = bytes.fromhex("00060110")  # An Ultralight C has this in page 5.
    with door("page", ("mifare",)) as rig:
        assert rig.present(holding("04112233445566", "ultralight_c", 4, [number])) == [
            h10301(6, 272)
        ]
    with door("page", credential_page=5) as rig:
        assert rig.present(holding(UID, "hitag2", 5, [number])) == [h10301(6, 272)]


@both
@pytest.mark.parametrize("marker", [b"PART", bytes.fromhex("8BAD8BAD")])
def test_a_part_written_tag_of_any_release_sends_nothing(credential, marker):
    with door(credential) as rig:
        assert rig.present(holding(UID, "hitag2", 4, [marker])) == []
        assert "not finished" in rig.events("denial")[0]["detail"]


def test_copies_and_changes_send_nothing_and_are_reported_once():
    real = signed_pages(bytes.fromhex(UID), 83, 39604)
    with door("signed", send_denied=True, relay_ms=500, allow={UID: Member()}) as rig:
        for shown in (
            tag(UID, "hitag2"),
            holding(UID, "hitag2", 4, [b"\xff" * 4] * 3),
            holding(OTHER, "hitag2", 4, real),
            holding(UID, "hitag2", 4, [b"\x10\x53\x00\x01", real[1]]),
            holding(UID, "hitag2", 4, signed_pages(bytes.fromhex(UID), 83, 1, key=bytes(16))),
            holding(UID, "hitag2", 4, [NUMBER]),
            enrolled(UID, 256, 1),
        ):
            rig.module.tag = shown
            rig.run(1300)
            rig.module.tag = None
            rig.settle()
        assert reasons(rig) == ["blank"] * 2 + ["bad_signature"] * 4 + ["bad_number"]
        assert not rig.frames and not rig.events("relay")


@both
def test_the_list_is_by_id_and_its_own_number_wins_once_the_pages_are_good(credential):
    allow = {UID: Member(), OTHER: Member("", 7, 1)}
    with door(credential, allow=allow) as rig:
        assert rig.present(good(credential)) == [FRAME]
        assert rig.present(good(credential, OTHER)) == [h10301(1, 7)]
        assert rig.present(tag(OTHER, "hitag2")) == rig.present(good(credential, "77102030")) == []
        assert reasons(rig) == ["blank", "not_listed"]
    with door(credential, allow=allow, send_denied=True) as rig:
        assert rig.present(good(credential, "77102030")) == [FRAME]


@both
@pytest.mark.parametrize(("page", "word"), [(1, "rwd_password"), (3, "tag_password")])
def test_a_wrong_password_is_not_an_empty_field(credential, page, word):
    with door(credential) as rig:
        shown = good(credential)
        each_read(rig, [shown, None, shown, None, shown])  # It is gone for each page read.
        assert not reasons(rig)
        shown.pages[page] = b"\x06ABC"
        assert rig.present(shown) == []
        (denial,) = rig.events("denial")
        assert (denial["reason"], denial["tag"]) == ("password", UID) and word in denial["detail"]


@both
def test_two_tags_that_change_places_never_mix(credential):
    one, two = good(credential), good(credential, OTHER, 1)
    own = {(UID, FRAME), (OTHER, h10301(83, 1))}
    with door(credential) as rig:
        for turn in range(1, 5):
            each_read(rig, [one] * turn + [two] * 12)
            each_read(rig, [one] * turn + [two] * 2 + [one] * 9)
        each_read(rig, [two, one, one, two, one, two, one])  # Each page is the other tag's.
        assert {(e["tag"], e["bits"]) for e in rig.events("frame")} == own and not reasons(rig)


def test_under_slow_polling_two_tags_that_keep_time_with_it_do_not_mix():
    one, two = good("page"), good("page", OTHER, 1)
    with door("page") as rig:
        rig.module.processor.eeprom[0] = 80  # This sets the polling delay to 200 ms.
        each_read(rig, [one, two] * 3 + [one])
        assert not rig.frames and rig.present(one) == [FRAME]


def test_an_id_on_one_tag_and_its_pages_on_the_next_are_not_a_signed_tag():
    pages = holding(OTHER, "hitag2", 4, signed_pages(bytes.fromhex(UID), 83, 39604))
    with door("signed") as rig:
        each_read(rig, [tag(UID, "hitag2"), pages, pages, pages, pages])
        assert not rig.frames


def spoil_pages(rig, count):
    """Flip the same bit in the next `count` reads of page 4."""
    left = iter(range(count))

    def flip(command, reply):
        is_spoilt = command == b"R\4" and len(reply) > 1 and next(left, None) is not None
        return reply[:-1] + bytes((reply[-1] ^ 1,)) if is_spoilt else reply

    rig.module.distort = flip


@both
def test_a_flipped_bit_in_a_page_is_noise_and_makes_the_next_tag_need_more(credential):
    with door(credential) as rig:
        for count in (1, 2):
            spoil_pages(rig, count)
            assert rig.present(good(credential)) == [FRAME]
            assert rig.request("status")["noisy"] and not reasons(rig)


@both
def test_no_fault_gives_a_wrong_number_or_outlasts_itself(credential):
    random, shown = Random(14), good(credential)
    with door(credential) as rig:
        for name, fault in faults.FAULTS.items():
            rig.module.tag = shown
            rig.run(random.uniform(100, 300))
            with fault(rig.module, random):
                rig.run(400)
            assert rig.run_until(lambda: rig.frames, 8000), name
            rig.module.tag = None
            rig.settle()
            assert rig.frames == [FRAME], name
            rig.controller.frames.clear()


@both
def test_a_tag_waits_out_a_hold_and_a_new_list(credential):
    with door(credential) as rig:
        rig.set_line("hold_in", True)
        rig.module.tag = good(credential)
        rig.run(3500)
        assert not rig.frames
        rig.set_line("hold_in", False)
        assert rig.run_until(lambda: rig.frames == [FRAME], 400)
        assert "send a card" in rig.request("send", tag=UID)["error"]


def test_the_status_has_the_check_value_of_a_key_that_is_in_use():
    with door("signed") as rig:
        assert rig.request("status")["site_key_check"] == signing.key_check(SITE_KEY)
    with door("page") as rig:
        assert "site_key_check" not in rig.request("status")


@pytest.mark.parametrize("keys", [{}, {"site.key": b"1234"}])
def test_without_its_key_the_bridge_sends_nothing_and_says_why(keys):
    with door("signed", keys=keys) as rig:
        rig.module.tag = good("signed")
        rig.run(1000)
        (fault,) = rig.events("fault")
        assert not rig.frames and fault["fault"] == "site_key" and "site.key" in fault["detail"]


@pytest.mark.parametrize("credential", ["id", "signed"])
def test_a_pause_outlives_a_restart_and_ends_by_itself_without_sending_the_tag(credential):
    with door(credential) as rig:
        assert not rig.request("pause", on=1)["ok"]
        lease_ms = rig.request("pause", on=True)["lease_ms"]
        rig.engine.supervisor._requests.restart = True
        rig.run(500)
        rig.module.tag = good("signed")
        rig.run(lease_ms + 1000)
        assert not rig.request("status")["paused"] and not rig.frames and not rig.events("tag")
        rig.module.tag = None
        rig.settle()
        assert len(rig.present(good("signed"))) == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"credential": "page", "tag_type": "em4100"}, "hitag1 or hitag2 or mifare"),
        ({"credential": "signed", "tag_type": "mifare"}, "hitag1 or hitag2"),
        ({"credential": "page", "tag_type": "hitag2", "credential_page": 3}, "from 4 to 7"),
        ({"credential": "signed", "tag_type": "hitag2", "credential_page": 6}, "from 4 to 5"),
        ({"credential": "page", "tag_type": "hitag1", "credential_page": 64}, "from 2 to 63"),
        ({"credential": "signed", "credential_page": 62}, "from 2 to 61"),
        ({"credential": "page", "id_bytes": [1, 4]}, "from 0 to 3"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Config(settings)


def test_every_result_fits_its_half_of_a_byte():
    assert len(RESULTS) <= 1 << KIND_SHIFT
