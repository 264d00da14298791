"""A `port.Crypto`, on CircuitPython."""

import os

import aesio

noise = os.urandom


def encrypt(key: bytes, iv: bytes, data: bytes) -> bytes:
    out = bytearray(len(data))
    aesio.AES(key, aesio.MODE_CBC, iv).encrypt_into(data, out)
    return bytes(out)


def decrypt(key: bytes, iv: bytes, data: bytes) -> bytes:
    out = bytearray(len(data))
    aesio.AES(key, aesio.MODE_CBC, iv).decrypt_into(data, out)
    return bytes(out)
