"""Tag memory on the emulated chip, with each runtime's own AES and big integers."""

from pathlib import Path

import pytest

from chip.setups import MEMBER_FRAME, MEMBER_ID, member_tag
from rwdbridge import signing
from rwdbridge.config import Config
from rwdbridge.install.files import RUNTIMES
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from support import (
    SITE_FILES,
    SITE_KEY,
    enrolled,
    holding,
    matrix,
    only,
    served,
    signed_pages,
    tag,
    wrap,
)

UID = "5E81C6D3"
SETTINGS = {"format": "h10306", "tag_type": "hitag2", "repeat_ms": 0}
FRAME = wrap(f"{0xE7539AB4:032b}")


@pytest.fixture
def door(engine, credential):
    config = Config(SETTINGS | {"credential": credential})
    with Rig(engine, config, Processor("qt", "hitag2"), keys=SITE_FILES) as rig:
        rig.boot().warm_up()
        yield rig
        assert not rig.events("fault") and not rig.module.outside_window


def reads_until_the_frame(rig):
    """Count the reads before the last frame, and check that no window went unused among them."""
    start = rig.controller.frames[-1].start
    reads = [e for e in rig.module.exchanges if e.ended < start and e.reply[0] == 0xD6]
    assert all(b.sent - a.ended < 10_000 for a, b in zip(reads, reads[1:], strict=False))
    return len(reads)


@only("host", *map(matrix, RUNTIMES))
def test_a_signed_tag_is_sent_and_a_forged_or_new_one_is_not(full_wiegand_bridge):
    rig = full_wiegand_bridge
    copied = signed_pages(bytes.fromhex("0A17395C"), 1, 2)
    assert rig.present(holding(MEMBER_ID, "hitag2", 4, copied)) == []
    assert rig.present(tag("0A17395C", "hitag2")) == []
    assert [event["reason"] for event in rig.events("denial")] == ["bad_signature", "blank"]
    assert rig.present(member_tag()) == [MEMBER_FRAME]
    assert rig.request("status")["site_key_check"] == signing.key_check(SITE_KEY)


@only(*map(matrix, RUNTIMES))
@pytest.mark.parametrize("credential", ["signed"])
def test_a_signed_tag_loses_no_window(door):
    assert door.present(enrolled(UID, 0xE753, 0x9AB4)) == [FRAME]
    assert reads_until_the_frame(door) == 5
    assert door.present(enrolled(UID, 1, 2)) == [wrap(f"{0x10002:032b}")]


@only(*map(matrix, RUNTIMES))
def test_a_hitag_1_is_enrolled_and_counts_only_when_it_is_shown_again(run, engine):
    Path("k").write_text(SITE_KEY.hex())
    config, shown = Config({"format": "h10306", "credential": "signed"}), tag(UID, "hitag1")
    with Rig(engine, config, Processor("qt", "hitag1"), keys=SITE_FILES).boot() as rig:
        rig.module.processor.eeprom[0] = 0  # This sets the polling delay to 0.
        rig.module.tag = shown
        with served(rig) as port:
            number = ("--facility", 0xE753, "--card", 0x9AB4)
            assert run("enrol", "--site-key=k", *number, "--port", port).status == 0
        assert shown.pages[16:19] == signed_pages(shown.uid, 0xE753, 0x9AB4)
        rig.run(300)
        rig.module.tag = None
        rig.settle()
        assert not rig.frames and rig.present(shown) == [FRAME]


@only(*map(matrix, RUNTIMES))
def test_a_mifare_block_is_sent(engine):
    config = Config(SETTINGS | {"credential": "page", "tag_type": "mifare"})
    with Rig(engine, config, Processor("mifare")).boot() as rig:
        assert rig.present(holding(UID, "mifare", 1, [bytes.fromhex("E7539AB4")])) == [FRAME]
        assert not rig.events("fault") and not rig.module.outside_window


@only(*map(matrix, RUNTIMES))
@pytest.mark.parametrize("credential", ["page"])
def test_a_page_is_sent_unless_it_is_blank(door):
    assert door.present(holding(UID, "hitag2", 4, [bytes.fromhex("E7539AB4")])) == [FRAME]
    assert reads_until_the_frame(door) == 5
    assert door.present(tag(UID, "hitag2")) == []
