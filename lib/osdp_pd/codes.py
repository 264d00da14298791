"""The numbers of the protocol."""

ANY_ADDRESS = 0x7F

# Commands
POLL, ID, CAP = 0x60, 0x61, 0x62
LSTAT, ISTAT, OSTAT, RSTAT = 0x64, 0x65, 0x66, 0x67
OUT, LED, BUZ = 0x68, 0x69, 0x6A
COMSET, KEYSET, CHLNG, SCRYPT, ACURXSIZE, ABORT = 0x6E, 0x75, 0x76, 0x77, 0x7B, 0xA2

# Replies
ACK, NAK, PDID, PDCAP = 0x40, 0x41, 0x45, 0x46
LSTATR, ISTATR, OSTATR, RSTATR = 0x48, 0x49, 0x4A, 0x4B
RAW, KEYPAD, COM, CCRYPT, RMAC_I, BUSY = 0x50, 0x53, 0x54, 0x76, 0x78, 0x79

# The types of a command's security block. That of its reply is one more.
CHALLENGE, PROOF, SIGNED, ENCRYPTED = 0x11, 0x13, 0x15, 0x17

# Why a NAK is sent
BAD_CHECK, BAD_LENGTH, UNKNOWN_COMMAND, BAD_SEQUENCE = 1, 2, 3, 4
BAD_BLOCK, NOT_SECURE, BAD_RECORD = 5, 6, 9


class RefusedError(Exception):
    """The controller's fault, which earns a NAK. Its one argument is the reason."""
