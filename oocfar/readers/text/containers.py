"""Opens a file and unwraps gz, bz2, xz and zip, which it knows by their first bytes."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from oocfar.errors import InputError

MAX_LAYERS = 4
HEAD = 4096
SAMPLE = 1 << 19

_COMPRESSORS = {
    "gz": (re.compile(rb"\x1f\x8b"), gzip.open),
    "bz2": (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), bz2.open),
    "xz": (re.compile(rb"\xfd7zXZ"), lzma.open),
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER = re.compile(r"__MACOSX/|(^|/)(\.[^/]*|read_?me[^/]*|licen[cs]e[^/]*|thumbs\.db|)$", re.I)
_FAULTS = (
    OSError, EOFError, ValueError, OverflowError, RuntimeError,
    zlib.error, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip


class Bytes:
    """A binary stream that can be peeked at, and whose faults become input errors."""

    def __init__(self, file: Any, name: str) -> None:
        self.file, self.name = file, name
        self._ahead = b""

    def peek(self, size: int) -> bytes:
        data = self.read(size)
        self._ahead = data + self._ahead
        return data

    def read(self, size: int = 1 << 20, /) -> bytes:
        """The next `size` bytes, or fewer at the end of the file."""
        parts, self._ahead = [self._ahead[:size]], self._ahead[size:]
        size -= len(parts[0])
        with faults_named(self.name):
            while size and (part := self.file.read(min(size, 1 << 20))):
                parts.append(part.encode(errors="surrogateescape") if type(part) is str else part)
                size -= len(part)
        return b"".join(parts)


@contextlib.contextmanager
def faults_named(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{name}: the compressed file is cut short") from None
    except _FAULTS as error:
        cause = getattr(error, "strerror", None) or f"cannot be read: {error}"
        raise InputError(f"{name}: {cause}") from None


class Container:
    """The content of a file, under all its layers of compression."""

    def __init__(self, origin: Any) -> None:
        self.layers: list[str] = []
        self.archive: zipfile.ZipFile | None = None
        """Set where the content is a zip of several NumPy arrays."""
        with contextlib.ExitStack() as self._stack:
            self.content = self._open(origin)
            self.name = self.inner_name = self.content.name
            with faults_named(self.name):
                while self._unwrap():
                    if len(self.layers) > MAX_LAYERS:
                        raise self.error(f"more than {MAX_LAYERS} layers of compression")
            self.head = self.content.peek(SAMPLE)
            self._stack = self._stack.pop_all()

    def close(self) -> None:
        self._stack.close()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}:{line}: {cause}" if line else f"{self.name}: {cause}")

    def _open(self, origin: Any) -> Bytes:
        if not isinstance(origin, str | os.PathLike):
            return Bytes(origin, str(getattr(origin, "name", "<stream>")))
        if origin == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed")
            return Bytes(getattr(sys.stdin, "buffer", sys.stdin), "<stdin>")
        name = os.fsdecode(origin)
        with faults_named(name):
            return Bytes(self._stack.enter_context(open(name, "rb")), name)

    def _unwrap(self) -> bool:
        head = self.content.peek(HEAD)
        if head.startswith(_ZIP):
            return self._unzip()
        for layer, (magic, opener) in _COMPRESSORS.items():
            if magic.match(head):
                return self._enter(layer, opener(self.content))  # type: ignore[operator]
        packed = self.name.lower().endswith((".gz", ".bz2", ".xz", ".zip")) and not self.layers
        if packed and len(head) < 10 and b"\n" not in head:
            raise EOFError
        return False

    def _enter(self, layer: str, file: Any) -> bool:
        self.layers.append(layer)
        self.content = Bytes(self._stack.enter_context(file), self.name)
        return True

    def _unzip(self) -> bool:
        try:
            archive = self._stack.enter_context(zipfile.ZipFile(self._seekable()))
        except zipfile.BadZipFile:
            raise self.error("the zip archive is cut short or damaged") from None
        names = [name for name in archive.namelist() if not _CLUTTER.search(name)]
        if len(names) == 1:
            self.inner_name = names[0]
            return self._enter("zip", archive.open(names[0]))
        if names and all(name.endswith(".npy") for name in names):
            self.archive = archive
            return False
        if "[Content_Types].xml" in names or "content.xml" in names:
            raise self.error("this is a spreadsheet or an office document: save it as CSV")
        listed = ", ".join(names[:5]) + ", ..." * (len(names) > 5)
        raise self.error(f"the zip archive holds {len(names)} files ({listed}): unpack the graph")

    def _seekable(self) -> Any:
        """A zip's index is at its end, so a pipe or a compressed zip is copied to disk first."""
        if isinstance(self.content.file, io.BufferedReader) and self.content.file.seekable():
            return self.content.file
        copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(self.content, copy)
        return copy
