"""Commands and replies in words. No key is ever shown."""

from osdp_pd import codes

from .controller import card_bits

_COMMANDS = {
    codes.POLL: "POLL, anything new?",
    codes.ID: "ID, who are you?",
    codes.CAP: "CAP, what can you do?",
    codes.CHLNG: "CHLNG, prove that you have the key",
    codes.SCRYPT: "SCRYPT, here is my proof",
    codes.KEYSET: "KEYSET, take this key",
    codes.LED: "LED, show green for a second",
}
_REPLIES = {
    codes.ACK: "ACK",
    codes.PDID: "PDID, its model and serial number",
    codes.PDCAP: "PDCAP, cards, LEDs, AES and so on",
    codes.CCRYPT: "CCRYPT, its proof and a challenge",
    codes.RMAC_I: "RMAC_I, the session begins",
    codes.KEYPAD: "KEYPAD, keys",
    codes.LSTATR: "LSTATR, tamper and power",
    codes.RSTATR: "RSTATR, the module's health",
    codes.ISTATR: "ISTATR, the override switch",
    codes.OSTATR: "OSTATR, the relay",
    codes.BUSY: "BUSY",
}
_REFUSALS = {
    codes.BAD_CHECK: "a bad check",
    codes.BAD_LENGTH: "a wrong length",
    codes.UNKNOWN_COMMAND: "an unknown command",
    codes.BAD_SEQUENCE: "a wrong sequence number",
    codes.BAD_BLOCK: "a bad security block",
    codes.NOT_SECURE: "not without the key",
    codes.BAD_RECORD: "it cannot be done",
}


def command(code: int) -> str:
    return _COMMANDS.get(code, f"command {code:02X}")


def reply(code: int, data: bytes) -> str:
    if code == codes.RAW:
        return f"RAW, a card of {len(card_bits(data))} bits"
    if code == codes.NAK and data:
        return f"NAK {data[0]:02X}, {_REFUSALS.get(data[0], 'another reason')}"
    return _REPLIES.get(code, f"reply {code:02X}")
