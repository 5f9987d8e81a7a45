from playwright.async_api import expect

from tests.browser.test_screens import AXE, SERIOUS
from tests.support.client import ok
from tests.support.pages import button
from tests.support.runs import put, start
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
    await page.get_by_text("1 done, 1 failed").click()
    await expect(page.locator(".step-body li")).to_have_text(["0 Completed", "1 Failed"])
    await page.set_viewport_size({"width": 375, "height": 740})
    await look("failed")
    broken.clear()
    await button(page, "Retry from checkpoint").click()
    await expect(page.locator(".run-header")).to_contain_text("Completed")

    assert (ran, faults) == (["web-1", "web-2", "web-2"], [])


NIGHTLY = """
description: Tidy each tenant.
on: {schedule: [{cron: "0 3 1 1 *", timezone: Europe/Berlin, inputs: {tenants: [], env: prod}}]}
inputs:
  tenants: {type: array, required: true}
  env: {options: [staging, prod], required: true}
  version: {default: 1.10, description: The one to keep.}
  keep: {type: integer}
  dry-run: {default: true}
jobs:
  tidy:
    name: Tidy up
    steps:
      - id: tenants
        for-each: inputs.tenants
        max-parallel: 2
        continue-on-error: true
        steps:
          - {if: item == 'c', uses: ask/permission, with: {action: "Tidy ${{ item }}?"}}
          - {uses: note, with: {what: "${{ item }}"}}
"""


async def test_a_run_is_started_from_its_form_and_its_items_are_retried(
    stack, visit, note, broken, ran
):
    broken.update("bd")
    ok(await put(root := await stack.run_books(note), NIGHTLY))
    page, faults = await visit("/runs", root), []
    await page.evaluate(AXE.read_text())

    async def look(name):
        for scheme, width in (("dark", 375), ("light", 1280)):
            await page.emulate_media(color_scheme=scheme)
            await page.set_viewport_size({"width": width, "height": 800})
            await page.screenshot(path=ROOT / "screenshots" / f"run-{name}-{scheme}.png")
            faults.extend(await page.evaluate(SERIOUS))

    await expect(page.get_by_role("list", name="Schedules")).to_contain_text("Next, in your time")
    await look("schedules")
    await button(page, "Pause").click()
    await expect(button(page, "Resume")).to_be_visible()
    await button(page, "Start a run").click()
    await page.get_by_label("tenants").fill('["a", "b", "c", "d"]')
    await page.get_by_label("env").select_option(label="prod")
    await page.get_by_label("keep").fill("many")
    await button(page, "Start").click()
    await expect(page.get_by_role("alert")).to_contain_text("must be of the type integer")
    await look("form")
    await page.get_by_label("keep").fill("7")
    await button(page, "Start").click()
    await expect(page.get_by_text("1 done, 2 failed, 1 waiting")).to_be_visible()
    await look("progress")
    await button(page, "Approve").click()
    await expect(page.locator(".run-header")).to_contain_text("Completed")
    broken.clear()
    await page.get_by_text("2 done, 2 failed").click()
    await page.locator(".step-body summary").last.click()
    await button(page, "Retry this item").click()
    await expect(page.get_by_text("3 done, 1 failed")).to_be_visible()
    await button(page, "Retry failed items").click()
    await expect(page.get_by_text("4 done", exact=True)).to_be_visible()

    [run] = await root.items("/v1/runs")
    assert ok(await root.get(f"/v1/runs/{run['id']}"))["inputs"] == {
        **{"tenants": [*"abcd"], "env": "prod"},
        **{"version": "1.10", "keep": 7, "dry-run": True},
    }
    assert (ran[4:], faults) == (["d", "b"], [])
