"""The memory of each chip as it leaves the factory.

The values come from Proxmark3's default tags and public dumps (Hitag S and 2), Adafruit's PN532
guide (MIFARE Classic and Ultralight), public dumps (Ultralight C), NXP's datasheet (NTAG203), and
Proxmark3's wipe script with public dumps (NTAG21x). The configuration pages of the NTAG210, 212,
216 and Ultralight EV1 are inferred from those of the NTAG213 and 215.

This is written apart from the firmware's table of blank pages, so that tests can compare the two.
"""

MIFARE_KEY = b"\xff" * 6
_SECTOR_TRAILER = MIFARE_KEY + b"\xff\x07\x80\x69" + MIFARE_KEY

# Each chip has a number of pages, and runs of pages by their first. The other pages hold zeros.
# For a Hitag 1's user pages that is an assumption, as no source was found.
_HITAGS = {
    "hitag1": (64, {1: "FF370000"}),
    "hitags": (64, {1: "CA0000AA 48544F4E 4D494B52"}),
    "hitags256": (8, {1: "C90000AA 48544F4E 4D494B52", 7: "575F4F4B"}),
    "hitag2": (8, {1: "4D494B52", 3: "06AA4854 465F4F4B 55555555 AAAAAAAA 55555555"}),
}
# These share the Ultralight's commands. A run near the end holds lock and configuration bytes.
ULTRALIGHTS = {
    "ultralight": (16, {4: "FFFFFFFF"}),
    "ultralight_c": (44, {4: "02000010 00060110 11FF0000", 42: "30000000"}),
    "ultralight_ev1": (20, {16: "000000FF 00050000"}),
    "ntag203": (42, {3: "E1101200 0103A010 440300FE"}),
    "ntag210": (20, {3: "E1100600 0300FE00", 16: "000000FF 00050000"}),
    "ntag212": (41, {3: "E1101000 0103900A 340300FE", 36: "000000BD 000000FF 00050000"}),
    "ntag213": (45, {3: "E1101200 0103A00C 340300FE", 40: "000000BD 040000FF 00050000"}),
    "ntag215": (135, {3: "E1103E00 0300FE00", 130: "000000BD 040000FF 00050000"}),
    "ntag216": (231, {3: "E1106D00 0300FE00", 226: "000000BD 040000FF 00050000"}),
}


def memory(chip: str, uid: bytes) -> list[bytes]:
    """Return a new tag's pages of four bytes, or a MIFARE Classic 1K's blocks of sixteen."""
    if chip == "mifare":
        blocks = [bytes(16), bytes(16), bytes(16), _SECTOR_TRAILER] * 16
        return [uid.ljust(16, b"\0"), *blocks[1:]]
    count, runs = (_HITAGS | ULTRALIGHTS).get(chip, (1, {}))
    pages = [uid[:3] + b"\0", uid[3:], b"\0\x48\0\0"] if chip in ULTRALIGHTS else [uid]
    pages += [bytes(4)] * (count - len(pages))
    for first, run in runs.items():
        for page, digits in enumerate(run.split(), first):
            pages[page] = bytes.fromhex(digits)
    return pages
