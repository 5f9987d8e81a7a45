"""Texts, and how every surface must show them."""
# ruff: noqa: RUF001


def _tags(letters: str) -> str:
    return "".join(chr(0xE0000 + ord(letter)) for letter in letters)


SPELLED_OUT = [
    ("Account \u202e1234-9876", "Account <U+202E>1234-9876"),
    ("invoice_\u202efdp.exe", "invoice_<U+202E>fdp.exe"),
    ("acme\u034f.com", "acme<U+034F>.com"),
    ("a\u2066b\u2069\u200f\u061c", "a<U+2066>b<U+2069><U+200F><U+061C>"),
    ("\x1b[2Ka\rb\x08\x7f\x9b", "<U+001B>[2Ka<U+000D>b<U+0008><U+007F><U+009B>"),
    ("ad\u200bmin\xad\u2060\ufeff", "ad<U+200B>min<U+00AD><U+2060><U+FEFF>"),
    ("a\u2028b\u2029c\x85", "a<U+2028>b<U+2029>c<U+0085>"),
    ("a\u3164\u2800\u115f\uffa0\u200ab", "a<U+3164><U+2800><U+115F><U+FFA0><U+200A>b"),
    ("echo a\xa0#; rm b\u3000c", "echo a<U+00A0>#; rm b<U+3000>c"),
    (f"ok{_tags('rm')}", "ok<U+E0072><U+E006D>"),
    ("a\ufe0f1\ufe0f\U000e0100", "a<U+FE0F>1<U+FE0F><U+E0100>"),
    ("pay\u200dpal pay\u200cpal", "pay<U+200D>pal pay<U+200C>pal"),
    ("علی\u200c", "علی<U+200C>"),
    ("می\u200c\u200cروم", "می<U+200C><U+200C>روم"),
    ("\u06f1\u200c\u06f2 \u0967\u200d\u0968", "\u06f1<U+200C>\u06f2 \u0967<U+200D>\u0968"),
    ("😀\u200da", "😀<U+200D>a"),
    ("❤\ufe0f\ufe0f\ufe01", "❤\ufe0f<U+FE0F><U+FE01>"),
    (f"🏴{_tags('rm')}\U000e007f", "🏴<U+E0072><U+E006D><U+E007F>"),
]

UNCHANGED = [
    "two\nlines\tand a tab",
    "Zoë, cafe\u0301, 東京",
    "שלום Acme עולם",
    "علی\u200cرضا",
    "क्\u200dष",
    "👩\u200d👩\u200d👧 👩🏽\u200d💻",
    "❤\ufe0f ☺\ufe0e 1\ufe0f\u20e3 🏳\ufe0f\u200d🌈 🏃\u200d♀\ufe0f",
    f"🏴{_tags('gbsct')}\U000e007f",
    "«\xa0Payer 1\u202f000\xa0€\u202f?\xa0»",
    "山田\u3000太郎",
]

CASES = [*SPELLED_OUT, *((text, text) for text in UNCHANGED)]
