"""The keys that encrypt values, from the settings or from a file that only its owner can read.

`cryptography` brings an OpenSSL of its own, so it is imported only once there is a key.
"""

import os
import secrets
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

from gist import ApiError

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

MIN_SECRET_LENGTH = 32
_NONCE_BYTES = 12


def key_problem(message: str) -> ApiError:
    return ApiError(503, f"Encryption is not available: {message}. Nothing was changed.")


def new_secret() -> str:
    return secrets.token_urlsafe(32)


@dataclass(frozen=True)
class Key:
    """An AES-256-GCM key. Its id is stored beside what it encrypts and gives nothing away."""

    id: str
    cipher: "AESGCM" = field(repr=False)

    @classmethod
    def from_secret(cls, secret: str) -> Self:
        from cryptography.hazmat.primitives.ciphers.aead import AESGCM
        from cryptography.hazmat.primitives.hashes import SHA256
        from cryptography.hazmat.primitives.kdf.hkdf import HKDF

        if len(secret) < MIN_SECRET_LENGTH:
            raise ValueError(f"a key must have at least {MIN_SECRET_LENGTH} characters")
        derived = HKDF(SHA256(), 40, salt=None, info=b"gist datastore").derive(secret.encode())
        return cls(derived[32:].hex(), AESGCM(derived[:32]))

    def seal(self, plain: bytes, context: bytes) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        return nonce + self.cipher.encrypt(nonce, plain, context)

    def open(self, sealed: bytes, context: bytes) -> bytes:
        from cryptography.exceptions import InvalidTag

        try:
            return self.cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], context)
        except (InvalidTag, ValueError):
            raise key_problem("the stored value was damaged or tampered with") from None


@dataclass(frozen=True)
class Keyring:
    """The first key encrypts, and all of them decrypt. The configured ones come first."""

    configured: Sequence[Key]
    file: Path

    def keys(self) -> Sequence[Key]:
        # The file is read at each use, so that a running server follows a rotation.
        try:
            return [*self.configured, *map(Key.from_secret, self._read())]
        except ValueError:
            raise key_problem("the key file holds something that is not a key") from None

    def find(self, key_id: str) -> Key:
        for key in self.keys():
            if key.id == key_id:
                return key
        raise key_problem(f"the value was encrypted with the key {key_id}, which is missing")

    def create_file(self) -> None:
        """Writes a first key, unless another process is quicker."""
        self._write([new_secret()], replace=False)

    def add_to_file(self) -> None:
        """Puts a new key first. The others stay, since backups need them."""
        self._write([new_secret(), *self._read()], replace=True)

    def _read(self) -> list[str]:
        try:
            return self.file.read_text("utf-8").split()
        except FileNotFoundError:
            return []
        except OSError as error:
            raise key_problem(f"the key file can't be read ({error.strerror})") from None

    def _write(self, lines: list[str], *, replace: bool) -> None:
        # The file appears whole and is on disk before anything is encrypted with it.
        try:
            descriptor, draft = tempfile.mkstemp(dir=self.file.parent, prefix=self.file.name)
            try:
                with open(descriptor, "w", encoding="utf-8") as out:
                    out.writelines(f"{line}\n" for line in lines)
                    out.flush()
                    os.fsync(descriptor)
                (os.replace if replace else os.link)(draft, self.file)
            except FileExistsError:
                pass
            finally:
                Path(draft).unlink(missing_ok=True)
            _sync_folder(self.file.parent)
        except OSError as error:
            raise key_problem(f"the key file can't be written ({error.strerror})") from None


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
