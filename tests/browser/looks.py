"""Checks a page as `test_screens` does, for what the demo's script does not reach."""

from tests.browser.test_screens import AXE, SERIOUS, SIZES, SPILLING
from tests.support.stack import ROOT


async def faults_in(page, name):
    """Also leaves its pictures in `screenshots/`."""
    await page.evaluate(AXE.read_text())
    faults = []
    for size, theme in [
        ("narrow", "light"),
        ("narrow", "dark"),
        ("wide", "dark"),
        ("wide", "light"),
    ]:
        await page.set_viewport_size(SIZES[size])
        await page.emulate_media(color_scheme=theme)
        await page.screenshot(path=ROOT / "screenshots" / f"{size}-{theme}-{name}.png")
        faults += await page.evaluate(SPILLING)
        # It is slow, and finds the same at both widths.
        if size == "wide":
            faults += await page.evaluate(SERIOUS)
    return faults
