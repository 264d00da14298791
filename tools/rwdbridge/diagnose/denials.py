"""What to do about a tag that the bridge has denied, by the denial's reason."""

CURES = {
    "not_listed": "Show a tag that is on the allow list.",
    "module_list": "Add it with `rwdbridge module list`, or admit all with `module clear-list`.",
    "blank": "This tag is unwritten. If the door takes signed tags, run `rwdbridge enrol`.",
    "bad_number": "Give it a number that fits the format, or choose a format with room.",
    "bad_signature": "If it is one of yours, run `rwdbridge enrol` with the key that the door has.",
    "unreadable": "Hold it closer. Check tag_type, credential_page, and any MIFARE key.",
    "password": "If it is one of yours, set that password with `rwdbridge module set`.",
}
