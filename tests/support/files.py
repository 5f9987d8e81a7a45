"""Small real files."""

import io

import pypdf
from PIL import Image

from tests.support.client import ok


def image(colour="red", size=(8, 8), kind="PNG"):
    Image.new("RGB", size, colour).save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


def pdf(pages=1, password=None):
    writer = pypdf.PdfWriter()
    for _ in range(pages):
        writer.add_blank_page(72, 72)
    if password:
        writer.encrypt(password, algorithm="AES-128")
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


async def upload(chat, name, data, media_type="application/octet-stream"):
    return await chat.client.post(
        f"{chat.path}/attachments", files={"file": (name, data, media_type)}
    )


async def uploaded(chat, *file):
    return ok(await upload(chat, *file), 201)["id"]
