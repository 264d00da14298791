"""A `bridge.port.Crypto`, on the laptop."""

import os

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

noise = os.urandom


def encrypt(key: bytes, iv: bytes, data: bytes) -> bytes:
    return Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor().update(data)


def decrypt(key: bytes, iv: bytes, data: bytes) -> bytes:
    return Cipher(algorithms.AES(key), modes.CBC(iv)).decryptor().update(data)
