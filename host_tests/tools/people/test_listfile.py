import zlib

import pytest
from hypothesis import given
from littlefs import LittleFS, UserContext

from rwdbridge.errors import UserError
from rwdbridge.install import files
from rwdbridge.people import listfile, members, removed
from rwdbridge.people.members import Member
from rwdbridge.sim.engines import fat
from support import people

ZOE, SHORT = bytes.fromhex("2C07539AB4"), bytes.fromhex("539AB5")


def test_format_version_2_stays_as_it_is():
    rows = "00 03 00 00 00000001  00 05 01 02 00000001  01 05 00 10 00000001"
    records = "539AB5  2C07539AB4 08 1267  2C07539AB4 5A6FC3AB" + "00" * 12
    stored = b"RWDA\2\3" + bytes.fromhex(rows + records)
    stored += zlib.crc32(stored).to_bytes(4)
    listed = {ZOE: Member("Zoë", card=4711, facility=7), SHORT: Member()}
    assert listfile.unpack(stored) == listed and listfile.pack(listed) == stored


@given(people)
def test_any_list_comes_back_whole(listed):
    assert listfile.unpack(listfile.pack(listed)) == listed


def test_a_list_without_names_or_numbers_is_version_1():
    assert listfile.pack({ZOE: Member()})[:5] == b"RWDA\1"


def test_no_damage_goes_unseen():
    stored = listfile.pack({ZOE: Member("Zoë", 4711), SHORT: Member()})
    cut = [stored[:at] for at in range(len(stored))] + [stored + b"\0"]
    flipped = [
        stored[:at] + bytes((byte ^ 1,)) + stored[at + 1 :] for at, byte in enumerate(stored)
    ]
    for damaged in cut + flipped:
        with pytest.raises(ValueError, match="allow list|checksum|version"):
            listfile.unpack(damaged)


def test_what_fits_and_what_does_not():
    def listed(count, named=0, name="n" * 32, **numbers):
        return {
            (0xAA << 32 | at).to_bytes(5): Member(name * (at < named), **numbers)
            for at in range(count)
        }

    assert listfile.pack(listed(50_000, 5000))
    assert listfile.pack(listed(5000, 5000, "n" * 64, card=1 << 47, facility=1 << 23))
    assert listfile.pack(listed(50_000, card=65535, facility=255))
    with pytest.raises(UserError, match="at most 5,000 names, not 5,001"):
        listfile.pack(listed(5001, 5001))
    with pytest.raises(UserError, match="room for 510,000"):
        listfile.pack(listed(50_000, 5000, "n" * 33))


def test_a_name_stays_text():
    assert members.tidy("A\x1b[2J\r\nB\u202e") == "A [2J B"
    lines = listfile.as_csv({ZOE: Member('=HYPERLINK("x", 1)')})
    assert lines == ["tag,name", '0x2C07539AB4,"\'=HYPERLINK(""x"", 1)"']


@pytest.mark.parametrize("name", ["n", "n" * 58])
def test_the_longest_list_keeps_every_tag_and_as_many_names_as_fit(name):
    listed = {at.to_bytes(7): Member(f"{name}{at}") for at in range(50_000)}
    fitted, lost = listfile.fit_names(listed)
    named = sum(bool(member.name) for member in fitted.values())
    assert list(fitted) == list(listed) and named + lost == 50_000
    assert 379_000 < len(listfile.pack(fitted)) <= 380_000


def test_a_persons_tags_keep_their_name_or_lose_it_together():
    listed = {at.to_bytes(5): Member(str(at)) for at in range(4999)}
    fitted, lost = listfile.fit_names(listed | {ZOE: Member("Zoë"), SHORT: Member("ZOË")})
    assert lost == 2 and fitted[ZOE] == fitted[SHORT] == Member()


def during_a_change(runtime, list_bytes):
    record = removed.pack([ZOE] * 1000)
    own = dict.fromkeys(("removed.bin", "removed.bak", "removed.bin.new"), record)
    own |= dict.fromkeys(("allow.bin", "allow.bin.new"), bytes(list_bytes))
    return files.firmware(runtime) | own | {"config.json": bytes(1000), "allow.required": b""}


@pytest.mark.parametrize(
    "blocks, size", [(352, listfile.ROOM_BYTES), (212, listfile.PICO_W_ROOM_BYTES)]
)
def test_a_pico_or_pico_w_on_micropython_holds_two_lists_of_the_stated_size(blocks, size):
    """This runs on the littlefs library, with the sizes that MicroPython gives it on a Pico."""
    sizes = {"block_size": 4096, "block_count": blocks, "prog_size": 256, "cache_size": 1024}
    disk = LittleFS(UserContext(blocks * 4096), read_size=32, **sizes)
    log = {"log/older": bytes(32_512), "log/newer": bytes(32_512), "log/tail": bytes(512)}
    for name, data in (during_a_change("micropython", size) | log).items():
        disk.makedirs(f"/{name}".rpartition("/")[0] or "/", exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(data)
    assert disk.stat("allow.bin.new").size == size


def test_a_picos_circuitpython_drive_holds_two_lists_of_the_stated_size():
    contents = during_a_change("circuitpython", listfile.DRIVE_ROOM_BYTES)
    assert contents["removed.bin"] in fat.volume(contents, 1 << 20)  # It raises if they do not fit.


def test_a_pico_ws_circuitpython_drive_holds_two_short_lists_and_a_hundred_removals():
    contents = during_a_change("circuitpython", listfile.PICO_W_DRIVE_ROOM_BYTES)
    contents |= {name: bytes(809) for name in contents if name.startswith("removed")}
    assert contents["code.py"] in fat.volume(contents, 508 << 10)
