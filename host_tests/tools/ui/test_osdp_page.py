"""The page's OSDP card, in Chromium."""

import pytest
from playwright.sync_api import expect

from osdp_pd import DEFAULT_KEY
from osdp_support import KEY
from tools.ui.test_page import audit, button

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


def card_of(page):
    return page.locator("section.card", has=page.get_by_role("heading", name="OSDP controller"))


def reconnect(site, key, address=0):
    with site.connection.client():
        site.rig.osdp.key, site.rig.osdp.dialogue.address = key, address
        site.rig.osdp.start()


def test_it_says_why_there_are_no_cards_and_pairs_and_unpairs(serve, visit):
    site = serve(output="osdp")
    reconnect(site, DEFAULT_KEY)
    page = visit(site)
    card = card_of(page)
    expect(card).to_contain_text("asks for the public default key")
    expect(card).to_contain_text("switch off “Require Secure Channel”")
    expect(
        page.get_by_text("asks for the public default key").locator("visible=true")
    ).to_have_count(1)
    audit(page, "osdp")

    button(card, "Open pairing").click()
    expect(card).to_contain_text("connected under the public default key")
    button(card, "Close pairing").click()
    expect(card).not_to_contain_text("Pairing is open")
    button(card, "Open pairing").click()
    reconnect(site, bytes(range(16)))
    expect(card).to_contain_text("simple pattern")
    reconnect(site, KEY)
    expect(card.locator(".notice.good")).to_contain_text("on line, under Secure Channel")

    button(card, "Forget the key").click()
    button(page, "Forget it").click()
    expect(card).to_contain_text("no OSDP key yet")


def test_it_listens_to_the_bus_for_why_the_reader_is_off_line(serve, visit):
    site = serve(output="osdp", osdp_secure=False)
    reconnect(site, None, address=3)
    card = card_of(visit(site))
    button(card, "Listen to the bus").click()
    expect(card).to_contain_text("calls address 3, and this reader is 0")
    reconnect(site, None)
    expect(card).to_contain_text("on line, in clear")
    expect(card).not_to_contain_text("calls address 3")


def test_a_wiegand_bridge_has_no_such_card_and_refuses_its_calls(serve, visit):
    site = serve()
    expect(visit(site).get_by_role("heading", name="OSDP controller")).to_be_hidden()
    assert site.post("osdp_pair", open=True)["code"] == "not_osdp"
