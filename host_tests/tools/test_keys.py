"""Key files: as people save them, on their way to a board, and never on the way back."""

import pytest

from rwdbridge import keys
from rwdbridge.errors import UserError
from rwdbridge.sim.rig import Rig
from support import served

HEX = "8F1C52E7A0934BD6217EC8053DB96AF4"
PAIRS = [HEX[at : at + 2] for at in range(0, 32, 2)]
SAVED = [
    HEX.encode(),
    f"{HEX.lower()}\r\n\r\n".encode("utf-8-sig"),
    f"{HEX}\r\n".encode("utf-16"),
    f"# front door\r0x{HEX}\r".encode(),
    ":".join(PAIRS).encode(),
    ", ".join(f"0x{pair}" for pair in PAIRS).encode(),
    f'"{HEX[:16]}\n{HEX[16:]}"'.encode(),
]


@pytest.mark.parametrize("data", SAVED)
def test_a_key_as_people_save_it(tmp_path, data):
    (tmp_path / "k").write_bytes(data)
    assert keys.load(tmp_path / "k") == bytes.fromhex(HEX)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "this has 0"),
        (HEX[:-1], "this has 31"),
        (HEX + HEX, "this has 64"),
        (HEX[:-1] + "O", "other characters"),
        (HEX * 100, "longer than"),
        ("00" * 16, "pattern"),
        ("303132333435363738393A3B3C3D3E3F", "pattern"),
        ("00112233445566778899AABBCCDDEEFF", "pattern"),
        ("0F0E0D0C0B0A09080706050403020100", "pattern"),
        ("0123456789ABCDEF" * 2, "pattern"),
    ],
)
def test_a_bad_key_is_refused_without_being_quoted(tmp_path, text, cause):
    (tmp_path / "k").write_text(text)
    with pytest.raises(UserError, match=cause) as refusal:
        keys.load(tmp_path / "k")
    assert HEX[:8] not in str(refusal.value).upper()


def test_a_folder_keeps_its_keys_through_an_upgrade(run, tmp_path):
    (tmp_path / "k").write_text(HEX)
    build = ("build", "--runtime", "circuitpython", "--dir", "b", "--json")
    assert {"site.key", "osdp.key"} <= set(
        run(*build, "--site-key=k", "--osdp-key=k").json["files"]
    )
    assert run(*build).json["kept"] == ["config.json", "site.key", "osdp.key"]
    assert keys.load(tmp_path / "b/site.key") == keys.load(tmp_path / "b/osdp.key")
    assert keys.load(tmp_path / "b/site.key").hex().upper() == HEX


@pytest.mark.parametrize("name", ["site", "osdp"])
def test_the_console_takes_a_key_and_never_gives_it(run, tmp_path, name):
    (tmp_path / "k").write_text(HEX)
    with Rig("host").boot() as rig:
        with served(rig) as port:
            assert run("flash", "--settings-only", f"--{name}-key=k", "--port", port).status == 0
        assert (rig.engine.root / f"{name}.key").read_text().startswith(HEX)
        for file in (f"{name}.key", f"{name}.key.new", f"./{name}.key", f"{name.upper()}.KEY"):
            assert not rig.request("read", file=file, offset=0)["ok"]
        assert rig.request("write", file=f"{name}.key", offset=0, data="")["ok"]
        assert "32 hex digits" in rig.request("commit", file=f"{name}.key", crc=0)["error"]
        assert (rig.engine.root / f"{name}.key").read_text().startswith(HEX)
