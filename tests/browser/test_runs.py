from playwright.async_api import expect

from tests.browser.test_screens import AXE, SERIOUS
from tests.support.pages import button
from tests.support.runs import start
from tests.support.stack import ROOT

RUNBOOK = """
inputs: {gate: {}}
jobs:
  lint: {steps: [{uses: sleep, with: {duration: 0}}]}
  build:
    steps:
      - name: Compile
        uses: shell
        with:
          run: echo '<b>compiling</b>'; until [ -e "$1" ]; do sleep 0.05; done
          args: ["${{ inputs.gate }}"]
  ship:
    needs: [lint, build]
    steps:
      - {uses: ask/permission, with: {action: Ship it?, risk-level: high}}
      - {id: servers, for-each: [web-1, web-2], uses: note, with: {what: "${{ item }}"}}
"""


async def test_a_run_is_watched_approved_and_retried(stack, visit, note, broken, ran, tmp_path):
    broken.add("web-2")
    root = await stack.run_books(note)
    await start(root, RUNBOOK, name="release", gate=str(tmp_path / "gate"))
    page = await visit("/runs", root)
    await page.evaluate(AXE.read_text())
    await page.get_by_role("link", name="release").click()
    jobs, faults = page.get_by_role("region", name="Jobs"), []

    async def look(name):
        await page.screenshot(path=ROOT / "screenshots" / f"run-{name}.png")
        faults.extend(await page.evaluate(SERIOUS))

    await expect(page.get_by_role("log", name="Output")).to_have_text("<b>compiling</b>")
    await expect(jobs.get_by_role("button", name="ship")).to_contain_text("Pending")
    await look("output")
    (tmp_path / "gate").touch()
    await expect(button(page, "Approve")).to_be_enabled()
    await look("approval")
    await button(page, "Approve").click()
    await expect(page.get_by_text("web-2 broke")).to_be_visible()
    await page.get_by_text("1 of 2").click()
    await expect(page.locator(".step-body li")).to_have_text(["0 Completed", "1 Failed"])
    await page.set_viewport_size({"width": 375, "height": 740})
    await look("failed")
    broken.clear()
    await button(page, "Retry from checkpoint").click()
    await expect(page.locator(".run-header")).to_contain_text("Completed")

    assert (ran, faults) == (["web-1", "web-2", "web-2"], [])
