"""What each setting of schema.py means. A board never shows this, and so does not get it."""

HELP = {
    "version": "The version of this file's format.",
    "name": "What people call this door. Commands and the web page show it.",
    "board": "The board, which gives the default pins.",
    "pins": "Other GPIOs or polarities for single lines.",
    "input": (
        "The reader. rdm6300 is a serial one that repeats a tag's ID while the tag is there, and "
        "id12 one that sends it once."
    ),
    "input_format": "The one format that a Wiegand reader may send. listen finds it.",
    "tag_type": "The tags to read. auto takes the module as it is set; hitag1 is also Hitag S.",
    "format": "A catalogue name, rwdN, or template.",
    "template": "The ADATIS data and parity strings.",
    "facility": "A fixed facility code, in place of the tag's bits.",
    "issue": "The value of the issue field.",
    "oem": "The value of the OEM field.",
    "terminal_id": "The value of a template's T field.",
    "byte_order": "How the tag's number is read.",
    "id_bytes": "Which bytes of the ID make its number, counted from 0. byte_order comes after.",
    "output": "The wire to the controller.",
    "osdp_address": "The reader's address on the bus.",
    "osdp_baud": "The speed of the bus, in baud.",
    "osdp_secure": "Send cards and obey outputs only under Secure Channel.",
    "pulse_us": "The length of a pulse.",
    "interval_us": "The idle time between two pulses.",
    "frame_gap_ms": "The least idle time between frames. Some controllers need 100 ms.",
    "confirm_reads": (
        "Equal reads in a row before a tag counts. With 1, a flipped bit is a wrong number."
    ),
    "polling_ms": (
        "The module's pause between reads, which the bridge sets on a QT or an H1 Wiegand. 0 reads "
        "a tag in about half the time of the factory's 50, and raises the module's current from "
        "about 63 mA to 135 mA."
    ),
    "repeat_ms": (
        "How long a tag must be away before it counts again. With 0, three empty reads will do."
    ),
    "send_denied": "With an allow list, send unlisted tags too.",
    "relay_ms": "How long a listed tag or the override switch holds the relay. 0 is no relay.",
    "buzzer_ms": "The length of the beep after a credential is sent.",
    "tamper_frame": "Sent when the tamper switch opens.",
    "tamper_clear_frame": "Sent when the tamper switch closes again.",
    "alive_frame": "Sent every alive_s while the reader works.",
    "alive_s": "The time between two alive frames.",
    "keypad": "The key matrix on the PCF8574.",
    "keypad_mode": "A burst for each key, or a PIN in the card format at #.",
    "keypad_address": "The keypad's I2C address: 32 is 0x20, and 56 is 0x38.",
    "pin_timeout_s": "The pause that clears a half-typed PIN.",
    "pin_format": "A format for PINs alone.",
    "pin_facility": "A facility code for PINs alone.",
    "pin_digits": "Send a PIN at this length, without #.",
    "credential": (
        "Where a tag's number is: its ID, a page of its memory, or pages that enrol has signed."
    ),
    "credential_page": (
        "The page or MIFARE block where the number starts. By default the first user page."
    ),
    "mifare_key": "The module's key slot that opens a MIFARE block.",
    "mifare_key_type": "Whether the key in that slot is the sector's key A or key B.",
}
