"""What a file is goes by its content."""

import pytest

from sayso import Attachment
from sayso.application.files.inspection import inspected
from sayso.application.files.new_files import new_file
from sayso.domain.attachments import file_name
from tests.support.files import image, pdf

WESTERN = "Name;Größe;Prix\nZoë;5 m²;“12 €” – d’accord\n"  # noqa: RUF001
TEXTS = [
    *((WESTERN, c) for c in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    (WESTERN, "cp1252"),
    ("café\n", "latin-1"),
    ("Ärger über Öl: Füße, Grüße, äöü\n", "cp1252"),
    ("Заказ отменён, деньги вернулись на карту покупателя.\n", "cp1251"),
    ("注文番号,商品名,金額\n1001,デスクランプ,4900円です。\n", "cp932"),
    ("订单编号,商品名称,金额\n1001,这是一个台灯,已经退款给客户。\n", "gb18030"),
    ("주문이 취소되었고 금액은 고객의 카드로 환불되었습니다.\n", "cp949"),
    ("Zamówienie zostało anulowane, a pieniądze wróciły na kartę. Żółć.\n", "cp1250"),
    ("\x1b[31mfailed\x1b[0m\n", "ascii"),
]


def stored(data, media_type=None, name=None, charset=None):
    return new_file("conv", Attachment(data, media_type, name), inspected(data, charset))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=repr)
@pytest.mark.parametrize(("text", "charset"), TEXTS, ids=[charset for _, charset in TEXTS])
def test_text_reads_the_same_however_it_was_saved(text, charset, line_end):
    assert stored(text.replace("\n", line_end).encode(charset)).text == text


@pytest.mark.parametrize("declared", ["koi8-r", "utf-8", "nonsense", "hex", "idna"])
def test_a_declared_charset_counts_only_if_it_fits(declared):
    text = "да" if declared == "koi8-r" else "né"
    assert (
        stored(text.encode("koi8-r" if text == "да" else "cp1252"), charset=declared).text == text
    )


@pytest.mark.parametrize(
    ("data", "kind", "media_type"),
    [
        *((image(kind=k), "image", f"image/{k}") for k in ("png", "jpeg", "gif", "webp")),
        (pdf(), "pdf", "application/pdf"),
        (b"<html><script>", "text", "text/plain"),
        (b"GIF89a is a format\n", "text", "text/plain"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_neither_the_name_nor_the_declared_type_decides(data, kind, media_type):
    file = stored(data, "image/png", "a.png")

    assert (file.kind, file.media_type, file.unfit) == (kind, media_type, None)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: "".encode("utf-8-sig"), "empty"),
        (lambda: pdf(0), "empty"),
        (lambda: image(kind="BMP"), "not an image"),
        (lambda: b"PK\x03\x04" + bytes(range(256)), "not an image"),
        (lambda: image()[:12], "damaged"),
        (lambda: image(size=(8_001, 1)), "8,000 pixels"),
        (lambda: image() + bytes(4_000_000), "3,932,160 bytes"),
        (lambda: pdf(101), "100 pages"),
        (lambda: pdf(password="open"), "password"),
        (lambda: b"a" * 500_001, "500,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_no_model_takes_is_given_its_cause(make, cause):
    assert cause in stored(make()).unfit


def test_a_name_is_only_a_name():
    given = ["../../etc/passwd", "C:\\Users\\a\\b.txt", "a\r\nb\x00\u202etxt.exe", "..", None]

    assert [file_name(name, "image/png") for name in given] == [
        "passwd",
        "b.txt",
        "abtxt.exe",
        "file.png",
        "file.png",
    ]
    assert len(long := file_name("a" * 999 + ".csv", "text/csv")) == 200
    assert long.endswith(".csv")


def test_a_png_with_a_wrong_checksum_on_a_comment_is_an_image():
    whole, header_ends = image(), 33
    comment = b"\0\0\0\3tEXta\0b" + b"\0\0\0\0"

    assert inspected(whole[:header_ends] + comment + whole[header_ends:], None).kind == "image"
