"""In Chromium: setting up the other readers, signed tags, and a backup that is restored."""

import re

import pytest
from playwright.sync_api import expect

from rwdbridge.people.members import Member
from support import h10301
from tools.ui.test_page import audit, button, choose, downloaded, field, go, rows, sees, unfold

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


def save(page, opener):
    button(page, opener).click()
    button(page, "Save to the bridge").click()


def test_a_serial_and_then_a_wiegand_reader_are_set_up(serve, visit):
    site = serve(tag_type="hitag2")
    page = visit(site)
    step = page.get_by_role("heading", name="Choose the reader")
    step.click()
    field(page, "Reader").select_option("rdm6300")
    expect(field(page, "Tag type")).to_have_count(0)
    field(page, "Reader").select_option("microrwd")
    expect(field(page, "Tag type")).to_have_value("hitag2")
    field(page, "Reader").select_option("rdm6300")
    expect(field(page, "Tag type")).to_have_count(0)
    save(page, "Save and go on")
    button(page, "Show it").click()
    sees(page, "The bridge read 2C07539AB4")
    assert site.settings == {"input": "rdm6300"}

    step.click()
    field(page, "Reader").select_option("wiegand")
    field(page, "The reader's format").select_option("h10306")
    sees(page, "From the reader's D0: GP19")
    save(page, "Find the reader's format by listening")
    expect(page.locator(".answers li", has_text="h10306")).to_contain_text("83, card 39604")
    audit(page, "listening")
    button(page, "Use h10306").click()
    assert site.settings == {"input": "wiegand", "input_format": "h10306"}

    go(page, "People")
    button(page, "Add a person").click()
    field(page, "Name").fill("Alice")
    field(page, "Card").fill("83,1234")
    button(page, "Start the list").click()
    expect(rows(page, "People").get_by_role("cell")).to_contain_text(["Alice", "83,1234"])
    audit(page, "cards")
    go(page, "Overview")
    site.until(lambda: site.connection.status["ready"])
    field(page, "A simulated card's number").fill("83,1234")
    button(page, "Show it").click()
    expect(rows(page, "Latest activity").first).to_have_text(re.compile("Alice83,1234Admitted"))
    site.until(lambda: site.rig.frames[-1] == h10301(83, 1234))


def test_a_signed_door_is_made_backed_up_and_restored_on_another_board(serve, visit):
    site = serve({}, name="Store", tag_type="hitag2", repeat_ms=0)
    page = visit(site, "Settings")
    unfold(page, "Signed tags")
    field(page, "The number comes from").select_option("signed")
    save(page, "Review and save")
    key = downloaded(page, "Make a new key").encode()
    choose(page, "The site key's file", "site.key", key)
    button(page, "Send the key").click()
    sees(page, "Saved.")
    button(page, "Enrol a tag").click()
    field(page, "Name").fill("Alice")
    field(page, "Card number").fill("4711")
    field(page, "Facility code").fill("7")
    audit(page, "enrol")
    button(page, "Enrol").click()
    sees(page, "Alice (5E81C6D3) is on the list")
    assert site.show("5E81C6D3")["words"] == "Admitted"
    site.until(lambda: site.rig.frames == [h10301(7, 4711)])
    backup = downloaded(page, "Download a backup").encode()
    assert key.strip() not in backup

    other = serve()
    page = visit(other, "Settings")
    button(page, "Restore a backup").click()
    choose(page, "Backup file", "store.json", backup)
    expect(field(page, "The site key's file")).to_be_visible()
    button(page, "Continue").click()
    sees(page, "this backup needs the door's site key")
    choose(page, "The site key's file", "site.key", key)
    button(page, "Continue").click()
    expect(button(page, "Restore it")).to_be_visible()
    assert other.settings == {}
    button(page, "Restore it").click()
    expect(field(page, "Door name")).to_have_value("Store")
    assert other.settings == site.settings
    assert other.people == {bytes.fromhex("5E81C6D3"): Member("Alice")}
