"""`key` and `enrol`, and what the other commands say of signed tags."""

import csv
import io
import json
import os
import shutil
from pathlib import Path
from random import Random

import pytest

from rwdbridge import keys
from rwdbridge.commands import options
from rwdbridge.config import PIN_IS_CARD, Config
from rwdbridge.diagnose.selftest import tag as tag_check
from rwdbridge.operations.register import Register
from rwdbridge.sim.filled import PreloadedScene
from rwdbridge.sim.models import faults
from rwdbridge.sim.models.processor import Processor
from rwdbridge.sim.rig import Rig
from rwdbridge.sim.scene import DefaultScene
from rwdbridge.sim.serve import Stream
from rwdbridge.transport.client import Client
from support import ROOT, SITE_FILES, SITE_KEY, enrolled, h10301, holding, served, signed_pages, tag

UID, OTHER = "04602212", "1234E567"  # A spreadsheet would take either for a number.
SIGNED = {"credential": "signed", "facility": 83, "repeat_ms": 0}
ENROL = ("enrol", "--site-key", "k", "--json", "--card")
RELEASED = ROOT / "host_tests/released/0.2.0"


@pytest.fixture
def bridge(run, monkeypatch):
    """Starts a simulated bridge in this thread, for commands to use. Standard input is empty."""
    Path("k").write_text(SITE_KEY.hex())
    Path("c").write_text(json.dumps(SIGNED))
    monkeypatch.setattr("sys.stdin", io.StringIO())
    rigs = []

    def start(shown=None, mode="hitag2", **settings):
        rig = Rig("host", Config(SIGNED | settings), Processor("qt", mode), keys=SITE_FILES)
        rig.module.processor.eeprom[0] = 0  # This sets the polling delay to 0.
        rigs.append(rig.boot())
        monkeypatch.setattr(options, "connect", lambda _: Client("", stream=Stream(rig, False)))
        hold_up(rig, lambda: shown)
        return rig

    yield start
    for rig in rigs:
        rig.engine.close()


def hold_up(rig, choose):
    """While the bridge is paused, call `choose` after each exchange for the tag in the field."""

    def move(command, reply):
        if rig.engine.supervisor._repeats.paused_ms:
            rig.module.tag = choose()
        return reply

    rig.module.distort = move


def show_again(rig, shown):
    rig.module.tag = None
    rig.settle()
    return rig.present(shown)


def rows():
    return [row[:4] for row in csv.reader(Path("enrolled.csv").read_text().splitlines()[1:])]


def test_a_key_is_new_private_unseen_and_never_written_over(run):
    made = [run("key", name) for name in ("a", "b")]
    key = keys.load(Path("a"))
    assert key != keys.load(Path("b")) and key.hex() not in str(made).lower()
    assert os.name == "nt" or not Path("a").stat().st_mode & 0o77
    assert run("key", "a").refused("exists") and keys.load(Path("a")) == key


def test_a_dry_run_gives_the_pages_and_needs_no_bridge(run, bridge):
    pages = [page.hex().upper() for page in signed_pages(bytes.fromhex(UID), 83, 4711)]
    dry = (*ENROL, 4711, "--tag", UID, "--dry-run")
    assert run(*dry, "--facility", 83).json["pages"] == {"4": pages[0], "5": pages[1]}
    assert run(*dry, "--config=c", "--chip=hitag1").json["pages"] == {
        "16": pages[0],
        "17": pages[1],
    }
    assert run(*dry, "--facility", 256).refused("facility must be from 0 to 255")
    assert run(*ENROL, 1, "--dry-run", "--tag", "2C07539AB4").refused("Hitag")
    assert not Path("enrolled.csv").exists()


def test_an_enrolled_tag_opens_the_door_only_when_it_is_shown_again(run, bridge):
    shown = tag(UID, "hitag1")
    rig = bridge(shown, "hitag1")
    assert list(run(*ENROL, 4711, "--name", "=Ada").json["pages"]) == ["16", "17"]
    assert shown.pages[16:18] == signed_pages(shown.uid, 83, 4711)
    rig.run(1500)
    assert not rig.frames and show_again(rig, shown) == [h10301(83, 4711)]
    assert rows() == [[f"0x{UID}", "'=Ada", "83", "4711"]]
    listed = run("allow", "check", "enrolled.csv", "--config=c", "--json").json
    assert listed["people"] == [{"tag": UID, "name": "=Ada", "card": None, "facility": None}]
    assert not listed["notes"]


def test_nothing_is_written_over_without_a_yes(run, bridge):
    shown = enrolled(UID, 83, 1)
    rig = bridge(shown)
    assert run(*ENROL, 1).status == 0 and not rig.module.processor.tag_writes
    refusal = run(*ENROL, 2)
    assert refusal.refused("--yes") and "facility 83, card 1" in refusal.err
    shown.pages[4] = b"data"
    assert "64617461 in page 4" in run(*ENROL, 2).err and not rig.module.processor.tag_writes
    assert run(*ENROL, 2, "--yes").status == 0 and [row[3] for row in rows()] == ["1", "2"]
    assert not rig.frames and not rig.request("status")["paused"]


@pytest.mark.parametrize("writes", [1, 2, 3])
def test_a_tag_that_is_pulled_away_sends_nothing_and_can_be_enrolled_again(run, bridge, writes):
    shown = enrolled(UID, 83, 70_000)  # Card 70,001 has the same first page.
    rig = bridge(format="h10304")
    hold_up(rig, lambda: shown if len(rig.module.processor.tag_writes) < writes else None)
    result = run(*ENROL, 70_001, "--yes")
    assert result.refused("--card 70001") and "nothing was written" not in result.err
    assert writes == 1 or "half written" in result.err
    assert show_again(rig, shown) == [] and not Path("enrolled.csv").exists()
    assert "not finished" in run("doctor").out
    hold_up(rig, lambda: shown)
    assert run(*ENROL, 70_001).status == 0
    assert shown.pages[4:7] == signed_pages(shown.uid, 83, 70_001)


def test_a_run_keeps_a_number_for_a_tag_that_left_and_passes_over_a_used_one(run, bridge):
    one, used, two = tag(UID, "hitag2"), enrolled("77102030", 1, 1), tag(OTHER, "hitag2")
    rig = bridge()
    later = iter([two] * 30 + [one] * 50 + [used] * 40)
    hold_up(rig, lambda: one if one.pages[4][0] != 0x10 else next(later, two))
    result = run(*ENROL, 100, "--count", 2)
    assert "left too soon" in result.err and "77102030 is left as it is" in result.err
    assert rows() == [[f"0x{UID}", "", "83", "100"], [f"0x{OTHER}", "", "83", "101"]]
    assert [shown.pages[4].hex() for shown in (one, used, two)] == [
        "10530064",
        "10010001",
        "10530065",
    ]
    assert not rig.frames


def test_a_reset_in_mid_write_is_paused_again(run, bridge):
    shown, rig = tag(UID, "hitag2"), bridge()
    client = options.connect("")
    exchange = client.exchange

    def reset_after_the_last_write(request):
        exchange(request)
        if request.data.startswith(b"W\4\x10"):
            rig.engine.power_cycle()
            rig.boot()

    client.exchange, options.connect = reset_after_the_last_write, lambda _: client
    hold_up(rig, lambda: shown)
    assert run(*ENROL, 5).status == 0
    rig.run(1000)
    assert not rig.frames


@pytest.mark.parametrize(
    ("kind", "settings", "more", "cause"),
    [
        ("hitag1", {"credential_page": 4}, (), "--chip hitags"),
        ("hitags256", {}, (), "S256"),
        ("hitag1", {"credential": "page"}, (), "credential page"),
        ("hitag1", {}, ("--count", 2), "card must be from 0 to 65535"),
        ("hitag1", {}, ("--tag", OTHER, "--wait", 0), f"{OTHER} was not shown"),
        ("hitag1", {}, ("--register", "k"), "another file"),
        ("hitag1", {}, ("--register", "nowhere/list.csv"), "nowhere"),
    ],
)
def test_what_cannot_work_is_refused_before_any_write(run, bridge, kind, settings, more, cause):
    rig = bridge(tag(UID, kind), "hitag1", **settings)
    assert run(*ENROL, 65_535, *more).refused(cause)
    assert not rig.module.processor.tag_writes and keys.load(Path("k")) == SITE_KEY


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("tag,name,facility,card,enrolled\n0x04602212,Zoë,83,1000,2030-01-01", "utf-8-sig"),
        ("Tag;Card;Room;Facility;Name\r\n0x04602212;1.000;4;083;Zoë\r\n", "cp1252"),
        ("tag\tname\tfacility\tcard\r\n0x04602212\tZoë\t83.00\t1.000E+03\r\n", "utf-16"),
    ],
)
def test_the_csv_is_added_to_as_a_spreadsheet_saved_it(run, text, encoding):
    path, before = Path("list.csv"), text.encode(encoding)
    path.write_bytes(before)
    assert Register(path).holders(83, 1000) == [bytes.fromhex(UID)]
    Register(path).add(bytes.fromhex(OTHER), "Émile; Jr, Esq", 83, 7)
    assert path.read_bytes().startswith(before) and "Émile" in path.read_text(encoding)
    assert Register(path).holders(83, 7) == [bytes.fromhex(OTHER)]
    people = run("allow", "check", path, "--json").json["people"]
    assert [person["name"] for person in people] == ["Zoë", "Émile; Jr, Esq"]


def test_a_number_that_the_csv_has_given_out_is_warned_of(run, bridge):
    Path("enrolled.csv").write_text(f"tag,facility,card\n0x{OTHER},83,9\n")
    bridge(tag(UID, "hitag2"))
    assert f"card 9 to {OTHER} already" in run(*ENROL, 9).err


def test_a_key_that_is_not_the_bridges_is_refused_even_with_yes(run, bridge):
    rig, wrong = bridge(tag(UID, "hitag2")), bytes(reversed(SITE_KEY))
    Path("k").write_text(wrong.hex())
    check = rig.request("status")["site_key_check"]
    result = run(*ENROL, 1, "--yes", "--config=c")
    assert result.refused("not the bridge's", check) and wrong.hex() not in str(result).lower()
    assert not rig.module.processor.tag_writes and not Path("enrolled.csv").exists()
    assert not rig.request("status")["paused"]


def test_a_key_that_cannot_be_compared_is_warned_of(run, bridge, monkeypatch):
    bridge(tag(UID, "hitag2"), credential="id")
    result = run(*ENROL, 1)
    assert "cannot be compared" in result.err and "not signed" in result.json["warnings"][0]
    monkeypatch.setattr("bridge.signed.key_check", lambda cmac: "")  # Release 0.2.0 reports none.
    bridge(tag(OTHER, "hitag2"))
    assert "firmware is too old" in run(*ENROL, 2).json["warnings"][0]


@pytest.mark.parametrize(
    ("kind", "page"),
    [("hitag2", 4), ("hitag2", 5), ("hitag1", 16), ("hitags", 2), ("hitags256", 5)],
)
def test_a_factory_new_tag_is_enrolled_without_a_question(run, bridge, kind, page):
    shown, mode = tag(UID, kind), "hitag2" if kind == "hitag2" else "hitag1"
    bridge(shown, mode, credential_page=page, format="h10304")
    result = run(*ENROL, 70_000, "--chip", kind[:6]).json
    assert (result["replaced"], result["warnings"]) == ("", [])
    assert shown.pages[page : page + 3] == signed_pages(shown.uid, 83, 70_000)


def test_a_new_tag_with_one_page_in_use_is_asked_about(run, bridge):
    bridge(holding(UID, "hitag2", 5, [b"data"]))
    result = run(*ENROL, 1)
    assert result.refused("--yes") and "holds 64617461 in page 5." in result.err


@pytest.mark.parametrize(
    "command",
    [
        (*ENROL, 1, "--yes"),
        ("module", "write-page", 16, "01020304", "--force"),
        ("module", "write-block", 19, "01020304"),
        ("module", "set", "polling_delay", 10),
        ("module", "list", UID),
        ("module", "type", "hitag2"),
    ],
)
def test_nothing_is_written_over_a_noisy_line_until_the_noise_fades(run, bridge, command):
    rig = bridge(mode="hitag1")
    with faults.noise(rig.module, Random(1), 0.003):
        assert rig.run_until(lambda: rig.request("status")["noisy"], 30_000, 200)
    rig.module.tag = tag(UID, "hitag1")
    rig.module.distort, processor = lambda command, reply: reply, rig.module.processor
    assert run(*command).refused("noisy", "wires")
    assert not processor.tag_writes and not processor.writes
    assert rig.run_until(lambda: not rig.request("status")["noisy"], 120_000, 1000)
    assert run(*command).status == 0 and (processor.tag_writes or processor.writes)


def test_module_says_which_pages_are_as_the_factory_wrote_them(run, bridge):
    rig = bridge()
    rig.module.tag = holding(UID, "hitag2", 5, [b"data"])
    result = run("module", "dump", "--json")
    assert result.json["factory_pages"] == [4, 6, 7] and "pages 4, 6, 7" in result.err
    assert not run("module", "read-page", 5).err
    assert "count as blank" in run("module", "write-page", 5, "55555555").err


@pytest.mark.parametrize(
    ("history", "name", "warning"),
    [
        ([(OTHER, "Ada", 9)], "Bob", f"card 9 to {OTHER} (Ada) already"),
        ([(UID, "Ada", 9)], "Bob", "last gave card 9 to Ada"),
        ([(OTHER, "Ada", 9), (OTHER, "Ada", 10)], "", "last gave card 9 to Ada"),
        ([(OTHER, "Ada", 9), (OTHER, "Cy", 10)], "ada", None),
        ([(UID, "Ada", 9), (UID, "Bob", 9)], "Bob", None),
        ([(UID, "Ada", 9)], "", None),
    ],
)
def test_a_number_that_is_or_was_someone_elses_is_warned_of(run, bridge, history, name, warning):
    for uid, holder, card in history:
        Register(Path("enrolled.csv")).add(bytes.fromhex(uid), holder, 83, card)
    bridge(tag(UID, "hitag2"))
    warnings = run(*ENROL, 9, "--name", name).json["warnings"]
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_on_a_terminal_a_number_that_is_taken_is_a_question(run, bridge, monkeypatch):
    Register(Path("enrolled.csv")).add(bytes.fromhex(OTHER), "Ada", 83, 9)
    rig = bridge(tag(UID, "hitag2"))
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    assert run(*ENROL, 9).refused("nothing was changed") and not rig.module.processor.tag_writes


def test_a_number_that_the_bridges_list_sends_for_another_tag_is_warned_of(run, bridge):
    bridge(tag(UID, "hitag2"))
    assert run("allow", "add", f"0x{OTHER}", "--name=Ada", "--card=9", "--yes").status == 0
    assert f"sends card 9 for {OTHER} (Ada)" in run(*ENROL, 9).json["warnings"][0]


@pytest.mark.parametrize(
    ("first", "second", "owner"),
    [
        ("2030-01-02", "2030-01-02", "Second"),
        ("2030-02-01", "2030-01-02", "First"),
        ("13/02/2030", "02/01/2030", "First"),
        ("01/02/2030", "02/01/2030", "Second"),
        ("2030-01-02", "", "Second"),
    ],
)
def test_a_tags_last_row_counts_unless_the_dates_show_that_the_file_was_sorted(
    tmp_path, first, second, owner
):
    path = tmp_path / "list.csv"
    path.write_text(
        f"tag,name,facility,card,enrolled\n0x{UID},First,83,1,{first}\n0x{UID},Second,83,2,{second}"
    )
    assert Register(path).current(bytes.fromhex(UID)).name == owner


def test_the_tags_and_the_register_of_release_0_2_0_still_work(run, bridge):
    stored = json.loads((RELEASED / "signed-tags.json").read_text())
    *whole, part_written = (
        holding(uid, "hitag2", 4, list(map(bytes.fromhex, pages))) for uid, pages in stored.items()
    )
    shutil.copy(RELEASED / "enrolled.csv", ".")
    rig = bridge(part_written, format="h10304")
    for shown in (*whole, part_written):
        show_again(rig, shown)
    assert [(e["facility"], e["card"]) for e in rig.events("tag") if e.get("card")] == [
        (83, 4713),
        (83, 70_000),
        (83, 4712),
    ]
    assert run(*ENROL, 4714).json["replaced"] == "" and len(rows()) == 5
    assert Register(Path("enrolled.csv")).current(bytes.fromhex(UID)).name == "Grace Hopper"


def test_a_released_register_is_an_allow_list_without_doubts(run, bridge):
    listed = run("allow", "check", RELEASED / "enrolled.csv", "--config=c", "--json").json
    assert {person["tag"]: person["name"] for person in listed["people"]} == {
        UID: "Grace Hopper",
        OTHER: "Zoë, Jr",
        "5E81C6D3": "",
    }
    assert not listed["doubts"] and not any("Warning" in note for note in listed["notes"])


def test_a_reissued_tag_is_removed_by_its_new_owners_name_and_stays_out(run, bridge):
    reissued, kept = tag(UID, "hitag2"), tag(OTHER, "hitag2")
    rig = bridge(kept)
    assert run(*ENROL, 1, "--name=Cy").status == 0
    hold_up(rig, lambda: reissued)
    assert run(*ENROL, 2, "--name=Ada").status == 0
    result = run(*ENROL, 3, "--name=Bob", "--yes")
    assert (
        f"{UID} (Ada) holds facility 83, card 2" in result.err and "no longer Ada's" in result.err
    )
    assert run("allow", "send", "enrolled.csv", "--yes").status == 0
    assert show_again(rig, reissued) == [h10301(83, 3)]
    assert run("allow", "remove", "Ada", "--yes").refused("not on the list")
    assert run("allow", "remove", "Bob", "--yes").status == 0
    assert show_again(rig, reissued) == []
    assert run("allow", "send", "enrolled.csv", "--yes").status == 0
    assert show_again(rig, reissued) == [] and show_again(rig, kept) == [h10301(83, 1)]


def test_doctor_log_and_selftest_know_a_tags_memory(run, bridge):
    rig, locked = bridge(), enrolled(OTHER, 83, 1)
    locked.pages[1] = b"ELSE"
    rig.present(locked)
    finding = run("doctor", "--json").json["findings"][0]
    assert finding["name"] == "password" and "rwd_password" in finding["what"]
    assert run("log", "--json").json["entries"][0]["result"] == "password"

    class Owner:
        def tell(self, text):
            rig.module.tag = enrolled(UID, 7, 4711)

    check, _, facts = tag_check.check(options.connect(""), rig.config, Owner(), 10)
    assert check.result == "pass" and facts["bits"] == h10301(7, 4711)
    bridge(mode="em4100")
    assert "Set tag_type to hitag1 or hitag2" in run("doctor").out


def test_signed_without_a_key_is_refused_on_a_door_and_warned_of_in_a_build(run, bridge):
    build = ("build", "--runtime=circuitpython", "--dir=b", "--config=c")
    assert "needs a key" in run(*build).err
    Path("b/boot_out.txt").write_text(
        "Adafruit CircuitPython 9.2.5 on 2025-03-18; Pico with rp2040"
    )
    assert run("flash", "--drive=b", "--settings-only", "--config=c").refused("--site-key")
    assert "needs a key" not in run(*build, "--site-key=k").err + run(*build).err
    with Rig("host", None, Processor("qt", "hitag2")).boot() as rig:
        with served(rig) as port:
            flash = ("flash", "--settings-only", "--config=c", "--port", port)
            assert run(*flash).refused("--site-key")
            assert run(*flash, "--site-key=k").status == 0
        assert rig.present(enrolled(UID, 83, 1)) == [h10301(83, 1)]


def test_ids_do_not_clash_and_any_facility_may_meet_a_pin(run, bridge):
    Path("list").write_text("0x01602212\n0x02602212\n")
    assert run("allow", "check", "list").status == 1
    assert run("allow", "check", "list", "--config=c").status == 0
    assert run("allow", "check", "list", "--config=c", "--numbers=controller").refused("memory")
    pins = {"keypad": "3x4", "keypad_mode": "pin", "facility": 83, "pin_facility": 200}
    assert not Config(pins).warnings() and PIN_IS_CARD in Config(pins | SIGNED).warnings()[0]


def test_the_simulator_shows_tags_that_hold_something(run, bridge):
    sim = ("sim", "--config=c", "--site-key=k")
    assert run(*sim, "--enrolled=7,4711", "--json").json["frames"] == [h10301(7, 4711)]
    assert "not signed" in run(*sim, "--enrolled=4711", "--page=16=10530001").out
    assert "no key" in run("sim", "--config=c").out
    assert run(*sim, "--page=64=00000001").refused("no page 64")
    stage = PreloadedScene(DefaultScene(Config(), None, None), Config(), {}, None, ())
    stage.typed(f"{UID} 16=00539AB4", bytes.fromhex)
    assert stage.typed("04 60 22 12", bytes.fromhex).pages[16].hex() == "00539ab4"
