"""The page's main paths in Chromium. SCREENSHOTS=folder keeps a picture of each audited state."""

import json
import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from rwdbridge.install import files
from rwdbridge.people.members import Member
from rwdbridge.transport.discover import Board
from support import ADATIS, ALICE, BOB, bridge, h10301, served

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]
PEOPLE = {ALICE.uid: Member("Alice Example"), BOB.uid: Member("Zoë Sample", 4711, 7)}
MARKUP = "<img src=x><b id=x>"


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def go(page, view):
    page.locator("nav").get_by_role("button", name=view).click()


def unfold(page, *groups):
    for group in groups:
        page.locator(".fold").get_by_role("heading", name=group, exact=True).click()


def choose(page, label, name, data):
    field(page, label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def rows(page, table):
    return page.get_by_role("table", name=table).locator("tbody tr")


def downloaded(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return Path(download.value.path()).read_text("utf-8")


def audit(page, name):
    """In a narrow dark window, and in a wide light one."""
    expect(page.locator("#work")).to_be_empty()
    for scheme, width in (("dark", 400), ("light", 1000)):
        page.emulate_media(color_scheme=scheme)
        page.set_viewport_size({"width": width, "height": 800})
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (int(re.findall(r"\d+", colour)[0]) > 128) == (scheme == "light")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(page).response["violations"]
        assert [(v["id"], v["nodes"][0]["html"]) for v in found] == []
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{scheme}.png", full_page=True)


def press(page, name):
    """Tab to a control, and press Enter on it."""
    target = page.locator("button, summary").filter(has_text=name).locator("visible=true").first
    expect(target).to_be_enabled()
    for _ in range(40):
        if target.evaluate("(element) => element === document.activeElement"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {name}")


def test_set_up_from_start_to_end_by_keyboard(serve, visit):
    site = serve()
    page = visit(site, None)
    sees(page, "This is a simulated bridge")
    press(page, "Next")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.type("EM")
    press(page, "Save and go on")
    expect(rows(page, "Changes")).to_have_text([re.compile("Tag type.*EM4100")])
    press(page, "Save to the bridge")
    press(page, "Show it")
    sees(page, "The bridge read 2C07539AB4")
    press(page, "Next")
    press(page, "know the format")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.type("1875:39604\n")
    press(page, re.compile("^Use$"))
    sees(page, "The controller shows facility 1875, card 39604")
    audit(page, "format")
    press(page, "Save and go on")
    press(page, "Save to the bridge")
    press(page, "Send the card")
    sees(page, "Sent facility 0, card 1234")
    assert site.settings == {"tag_type": "em4100", "format": "h10306"}
    press(page, "Next")
    press(page, "Start the self-test")
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(button(page, "Start the self-test")).to_be_disabled()
    expect(rows(page, "checks").filter(has_text="2C07539AB4")).to_contain_text("pass")
    audit(page, "selftest")
    site.rig.module.distort = lambda command, reply: b""
    press(page, "Choose the reader")
    sees(page, "TX and RX swapped")


def test_a_board_is_offered_flashed_and_sent_a_card(serve, visit, attached, tmp_path):
    boot = "Adafruit CircuitPython 9.2.5 on 2025-03-18; Raspberry Pi Pico with rp2040"
    files.write(tmp_path, {"boot_out.txt": boot.encode(), "code.py": b"print(1)"})
    with bridge(facility=9) as rig, served(rig, paced=True) as port:
        attached += [Board("circuitpy", str(tmp_path), boot), Board("serial", port, MARKUP)]
        site = serve()
        page = visit(site)
        expect(button(page, f"Use the board on {port}")).to_be_visible()
        audit(page, "boards")
        button(page, f"Flash {tmp_path}").click()
        button(page, "Flash it").click()
        sees(page, "holds another program")
        button(page, "Flash it").click()
        sees(page, "Flashed. The bridge answers")
        assert b"Supervisor" in (tmp_path / "code.py").read_bytes()
        sees(page, f"{port}, in use")
        expect(page.locator("#simulated")).to_be_visible()
        expect(button(page, f"Use the board on {port}")).to_have_count(0)
        page.get_by_role("heading", name="Send a test card").click()
        button(page, "Send the card").click()
        button(page, "It logged nothing").click()
        sees(page, "share a ground")
        site.until(lambda: rig.frames == [h10301(9, 1234)])
        expect(page.locator("img, #x")).to_have_count(0)


def test_people_are_found_added_renamed_removed_and_brought_back(serve, visit):
    site = serve(PEOPLE)
    page = visit(site, "People")
    for opener in ("Add a person", "Rename Alice Example (2C07539AB4)", "Import a file"):
        button(page, opener).click()
        page.keyboard.press("Escape")
        expect(button(page, opener)).to_be_focused()
    field(page, "Search").fill("zoe 4711")
    expect(rows(page, "People")).to_have_text([re.compile("Zoë")])
    button(page, "Remove Zoë Sample (0100120D80)").click()
    expect(button(page, "Undo")).to_be_focused()
    assert list(site.people) == [ALICE.uid]
    page.keyboard.press("Enter")
    sees(page, "is back on the list")
    assert site.people == PEOPLE
    field(page, "Search").fill("")
    button(page, "Add a person").click()
    field(page, "Name").fill(MARKUP)
    field(page, "Tag").fill("0122919605")
    button(page, "Add").click()
    sees(page, "could be hex or decimal")
    audit(page, "add")
    field(page, "Tags are written as").select_option("printed")
    button(page, "Add").click()
    sees(page, "is on the list")
    field(page, "Search").fill("2C07539AB5")
    expect(rows(page, "People")).to_have_text([re.compile("0122919605")])
    field(page, "Search").fill("")
    button(page, "Rename Alice Example (2C07539AB4)").click()
    page.keyboard.type("Front desk\n")
    expect(button(page, "Rename Front desk (2C07539AB4)")).to_be_focused()
    assert f"0x07539AB5,{MARKUP},,\n0x2C07539AB4,Front desk" in downloaded(page, "Export")
    expect(page.locator("img, #x")).to_have_count(0)


def test_a_long_import_is_previewed_and_keeps_few_rows_in_the_document(serve, visit):
    site = serve(PEOPLE)
    page = visit(site, "People")
    lines = ["Name,Tag,Status", "Old Member,2C07539AB4,expired"]
    # A file of this length is uploaded in two pieces.
    lines += [f",0x2D0000{number:04X},active" for number in range(1, 3001)]
    button(page, "Import a file").click()
    chosen = {"name": "list.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
    field(page, "File").set_input_files(chosen)
    button(page, "Preview").click()
    expect(rows(page, "Removed")).to_have_count(2)
    expect(rows(page, "Left out")).to_contain_text("Old Member")
    page.get_by_text("How to read the file").click()
    audit(page, "import")
    field(page, "Leave the names out").check()
    expect(page.get_by_text("Replace the list")).to_have_count(0)
    assert site.people == PEOPLE
    button(page, "Preview").click()
    button(page, "Replace the list, and remove 2").click()
    sees(page, "1 to 50 of 3,000")
    assert len(site.people) == 3000 and page.locator("tr").count() < 100
    button(page, "Next").click()
    expect(rows(page, "People").first).to_contain_text("2D00000033")
    field(page, "Search").fill("2d00000bb8")
    expect(rows(page, "People")).to_have_count(1)


def test_a_door_opens_on_its_overview_and_a_tag_is_added_from_its_row(serve, visit):
    site = serve({ALICE.uid: PEOPLE[ALICE.uid]}, name=MARKUP)
    page = visit(site, None)
    expect(page.get_by_role("heading", name=MARKUP)).to_have_count(2)
    expect(page).to_have_title(f"{MARKUP} · Overview · rwdbridge")
    site.show("0100120D80")
    add = button(page, "Add 0100120D80")
    add.hover()
    place = add.bounding_box()
    site.show("2C07539AB4")
    expect(page.locator(".tile").first).to_contain_text("Alice Example")
    assert add.bounding_box() == place
    add.click()
    field(page, "Name").fill("Bob Example")
    page.keyboard.press("Enter")
    sees(page, "Bob Example (0100120D80) is on the list")
    assert site.people[BOB.uid] == Member("Bob Example")
    expect(add).to_have_count(0)
    audit(page, "overview")
    go(page, "Activity")
    field(page, "Search").fill("083,39604")
    expect(rows(page, "Activity")).to_have_text([re.compile("Alice Example.*Admitted.*Today")])
    exported = downloaded(page, "Export all")
    assert exported.startswith("\ufeffdate,") and "Alice Example" in exported
    audit(page, "activity")
    go(page, "Settings")
    field(page, "Relay time (seconds)").fill("3")
    button(page, "Review and save").click()
    button(page, "Save to the bridge").click()
    site.until(lambda: site.settings.get("relay_ms") == 3000)
    expect(page.locator("img, #x")).to_have_count(0)


def test_settings_are_checked_reviewed_and_guarded(serve, visit):
    site = serve(keypad_address=39)
    page = visit(site, "Settings")
    expect(field(page, "Keypad address")).to_have_count(0)
    pulse = field(page, "Pulse length (µs)")
    expect(pulse).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollHeight") < 1400
    unfold(page, "Link to the controller", "Board and pins")
    pulse.fill("5")
    field(page, "GPIO of Red LED").select_option("6")
    sees(page, "2 mistakes")
    expect(pulse).to_have_accessible_description(re.compile("whole number from 20 to 100"))
    button(page, "Review and save").click()
    expect(pulse).to_be_focused()
    audit(page, "settings")
    pulse.fill("60")
    field(page, "GPIO of Red LED").select_option("20")
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")
    asked.value.dismiss()
    button(page, "Review and save").click()
    expect(rows(page, "Changes")).to_contain_text(["50 µs", "GP20"])
    assert site.settings == {"keypad_address": 39}
    button(page, "Save to the bridge").click()
    expect(button(page, "Close")).to_be_focused()
    assert site.settings == {"keypad_address": 39, "pulse_us": 60, "pins": {"red": 20}}
    # With nothing unsaved, the browser does not ask before it reloads.
    page.reload()
    unfold(page, "Link to the controller")
    expect(pulse).to_have_value("60")


def test_a_weakening_is_asked_about_and_enter_does_not_agree(serve, visit):
    site = serve()
    page = visit(site, "Settings")
    unfold(page, "Tags")
    field(page, "Reads that must agree").fill("1")
    button(page, "Review and save").click()
    sees(page, "This makes the door less safe.")
    audit(page, "weakening")
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_have_count(0)
    assert site.settings == {}
    button(page, "Review and save").click()
    button(page, "Save to the bridge").click()
    site.until(lambda: site.settings == {"confirm_reads": 1})


def test_a_template_as_it_is_typed(serve, visit):
    page = visit(serve(), "Settings")
    field(page, "Format").select_option("template")
    field(page, "Data").fill("XCCCTTTTTDDQDDDDDDDDDDDDDX")
    expect(page.locator("mark:visible")).to_have_text("Q")
    sees(page, "position 12")
    template = ADATIS["template"]
    labels = ("Data", "Parity 1", "Parity 2", "Terminal ID", "Try it with this tag")
    texts = (template["data"], *template["parity"], "26", "0000C886")
    for label, text in zip(labels, texts, strict=True):
        field(page, label).fill(text)
    frame = page.get_by_role("img", name="00101101011001000100001101")
    expect(frame.locator(".role-covered")).to_have_count(24)
    expect(frame.locator("svg")).to_have_count(2)
    page.get_by_text("Files for other boards").click()
    assert json.loads(downloaded(page, "Download config.json")) == ADATIS


def test_a_halted_bridge_is_mended_and_its_files_text_stays_text(serve, visit):
    site = serve(changed={"config.json": json.dumps({MARKUP: 1, "oem": None}).encode()})
    page = visit(site, None)
    expect(page.locator("#state")).to_contain_text("Halted")
    audit(page, "halted")
    button(page, "Open Settings").click()
    expect(field(page, MARKUP)).to_have_value("1")
    expect(page.locator("img, #x")).to_have_count(0)
    button(page, "Remove it").click()
    button(page, "Review and save").click()
    button(page, "Save to the bridge").click()
    expect(page.locator("#state")).to_have_text("Working")


def test_the_bridge_goes_away_and_comes_back(serve, visit):
    site = serve(facility=9)
    page = visit(site, "Settings")
    unfold(page, "Door")
    page.get_by_text("Files for other boards").click()
    field(page, "Beep length (ms)").fill("0")
    site.cable.is_out = True
    expect(page.get_by_role("alert")).to_contain_text("The bridge has gone away")
    button(page, "Download config.json").scroll_into_view_if_needed()
    expect(page.get_by_role("alert")).to_be_in_viewport()
    for name in ("Download config.json", "Review and save"):
        expect(button(page, name)).to_be_disabled()
    (site.rig.engine.root / "config.json").write_text('{"facility": 8}')
    site.cable.is_out = False
    expect(field(page, "Fixed facility code")).to_have_value("8")
    expect(page.locator("#lost")).to_be_empty()
    assert json.loads(downloaded(page, "Download config.json")) == {"facility": 8, "buzzer_ms": 0}


def test_a_printed_number_that_is_tried_as_an_id_is_pointed_out(serve, visit):
    page = visit(serve(), "Settings")
    unfold(page, "Card format")
    field(page, "Try it with this tag").fill("0002821060")
    sees(page, "For that tag, type 0002821060 043,03012.")
    audit(page, "either")
