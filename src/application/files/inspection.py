"""What a file is, by its content, and whether a model can take it.

It runs in a child process with a time limit, since the parsers meet whatever anyone sends.
"""

import io
import logging
import re
import warnings
from dataclasses import dataclass

from ...domain.attachments import MAX_BYTES_PER_MESSAGE, FileKind
from ...domain.tokens import BYTES_PER_TOKEN

# Claude's limits, which are the narrowest. It takes an image of 5 MB once that is in base64.
MAX_IMAGE_BYTES = 5 * 2**20 * 3 // 4
MAX_IMAGE_PIXELS = 8_000
MAX_PDF_PAGES = 100
MAX_TEXT_BYTES = 500_000

_IMAGES = {
    rb"\x89PNG\r\n\x1a\n": "png",
    rb"\xff\xd8\xff": "jpeg",
    rb"GIF8[79]a": "gif",
    rb"RIFF[\x00-\xff]{4}WEBP": "webp",
}
_PIXELS_PER_TOKEN = 750
_MOST_IMAGE_TOKENS = 2_000
_TOKENS_PER_PAGE = 1_500
_OTHER = "it is not an image (PNG, JPEG, GIF or WebP), a PDF or text"


@dataclass(frozen=True)
class Findings:
    kind: FileKind | None
    # `None` if the content does not say.
    media_type: str | None = None
    tokens: int = 0
    charset: str | None = None
    # Why no model can take it.
    unfit: str | None = None
    is_too_large: bool = False


def inspected(data: bytes, declared_charset: str | None) -> Findings:
    if not data:
        return Findings(None, unfit="it is empty")
    for magic, name in _IMAGES.items():
        # A GIF's first bytes are ordinary letters, with which a text may begin too.
        if re.match(magic, data) and not re.fullmatch(rb"[\s -~]*", data):
            return _image(data, name)
    if re.match(rb"(?:\xef\xbb\xbf)?\s{0,1000}%PDF-", data):
        return _pdf(data)
    return _text(data, declared_charset)


def _image(data: bytes, name: str) -> Findings:
    from PIL import Image, ImageFile

    def too_large(why: str) -> Findings:
        return Findings("image", f"image/{name}", unfit=why, is_too_large=True)

    if len(data) > MAX_IMAGE_BYTES:
        return too_large(f"an image may have up to {MAX_IMAGE_BYTES:,} bytes")
    Image.MAX_IMAGE_PIXELS = None  # Only its header is read.
    # As browsers do, it then passes over a wrong checksum in a part that is not the picture.
    ImageFile.LOAD_TRUNCATED_IMAGES = True
    try:
        with warnings.catch_warnings(action="ignore"):
            width, height = Image.open(io.BytesIO(data), formats=[name.upper()]).size
    except (OSError, ValueError, SyntaxError):
        return Findings(None, unfit=f"it begins like a {name.upper()} image, but is damaged")
    if max(width, height) > MAX_IMAGE_PIXELS:
        return too_large(f"an image may have up to {MAX_IMAGE_PIXELS:,} pixels on a side")
    tokens = min(width * height // _PIXELS_PER_TOKEN + 1, _MOST_IMAGE_TOKENS)
    return Findings("image", f"image/{name}", tokens)


def _pdf(data: bytes) -> Findings:
    import pypdf

    def found(pages: int, unfit: str | None = None, *, is_too_large: bool = False) -> Findings:
        tokens = pages * _TOKENS_PER_PAGE
        return Findings("pdf", "application/pdf", tokens, None, unfit, is_too_large)

    if len(data) > MAX_BYTES_PER_MESSAGE:
        return found(0, f"a PDF may have up to {MAX_BYTES_PER_MESSAGE:,} bytes", is_too_large=True)
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        pages = len(pypdf.PdfReader(io.BytesIO(data)).pages)
    except pypdf.errors.FileNotDecryptedError:
        return found(0, "it needs a password")
    except Exception:
        # Readers differ in what they can mend, so the provider's has the last word.
        return found(1)
    if not pages:
        return found(0, "it is empty")
    if pages > MAX_PDF_PAGES:
        return found(0, f"a PDF may have up to {MAX_PDF_PAGES} pages", is_too_large=True)
    return found(pages)


def _text(data: bytes, declared_charset: str | None) -> Findings:
    from .charsets import charset_of

    charset = charset_of(data, declared_charset)
    if charset is None:
        return Findings(None, unfit=_OTHER)
    size = len(data.decode(charset).encode())
    if not data.decode(charset).removeprefix("\ufeff"):
        return Findings(None, unfit="it is empty")
    if size > MAX_TEXT_BYTES:
        why = f"a text may have up to {MAX_TEXT_BYTES:,} bytes"
        return Findings("text", charset=charset, unfit=why, is_too_large=True)
    return Findings("text", tokens=size // BYTES_PER_TOKEN + 1, charset=charset)
