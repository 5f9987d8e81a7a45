"""Whole runs of files that are written as for GitHub Actions."""

import json

import pytest

from sayso.infrastructure.cipher import FernetCipher
from sayso.infrastructure.postgres.sealed_values import seal_all_again
from sayso.infrastructure.settings import Settings
from tests.support.client import invalid_fields, ok, problem
from tests.support.runs import job_of, put, start
from tests.support.terminal import terminal


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


async def test_commands_their_variables_and_their_outputs(stack, note, ran):
    run = await start(
        await stack.run_books(note),
        r"""
        inputs: {big: {}}
        env: {A: file, B: file, C: 1.10}
        jobs:
          main:
            env: {B: job}
            steps:
              - id: make
                env: {C: "${{ env.C }}!"}
                run: |
                  echo "tag=$A $B $C" >> "$GITHUB_OUTPUT"
                  printf 'hosts<<END\na\n\nb\nEND\n' >> "$SAYSO_OUTPUT"
              - id: pipe
                run: missing-dump | gzip > f
                continue-on-error: true
              - id: bang
                uses: shell
                with: {run: "#!/bin/bash\nif [[ a == a ]]; then echo bash; fi", env: {PATH: /none}}
              - for-each: split(steps.make.outputs.hosts, '\n')
                uses: note
                with: {what: "${{ item }}"}
              - {for-each: "split(steps.make.outputs.stdout, '\\n')", run: exit 1}
              - id: versions
                name: Test ${{ item }}
                for-each: [3.10, 007]
                run: echo "$V $N"
                env: {V: "${{ item }}", N: "${{ item + 1 }}"}
              - id: large
                run: exit 0
                env: {LIST: "${{ inputs.big }}"}
                continue-on-error: true
              - id: filed
                run: wc -c < "$LIST"
                with: {files: {LIST: "${{ inputs.big }}"}}
              - {id: long, run: seq 100000}
              - {for-each: "split(steps.long.outputs.stdout, '\\n')", uses: note, with: {what: 1}}
              - {id: never, run: exit 0}
            outputs: {tag: "${{ steps.make.outputs.tag }}", lost: "${{ steps.never.outputs.x }}"}
          clean-up:
            name: Clean up
            needs: main
            if: always() && needs.main.result == 'failure'
            steps:
              - uses: note
                with: {what: "${{ needs.main.outputs.tag }} ${{ needs.main.outputs.lost == null }}"}
        """,
        big="x" * 140_000,
    )
    failed, steps = await run.ended("failed"), {s["path"]: s for s in await run.steps()}

    assert ran == ["a", "b", "file job 1.10! true"]
    assert (steps["pipe"]["status"], steps["bang"]["outputs"]["stdout"]) == ("failed", "bash")
    assert [item["name"] for item in await run.steps("versions")] == ["Test 3.10", "Test 007"]
    assert [r["stdout"] for r in steps["versions"]["outputs"]["results"]] == ["3.10 4.1", "007 8"]
    assert "The variable LIST is over" in steps["large"]["error"]
    assert steps["filed"]["outputs"]["stdout"] == "140000"
    assert ("was trimmed" in failed["error"], failed["jobs"][1]["title"]) == (True, "Clean up")


async def test_a_stored_secret_reaches_its_step_and_is_never_read_back(stack, tmp_path):
    root = await stack.run_books()
    text = "inputs: {forged: {}}\n" + job_of("""
        - {uses: ask/permission, with: {action: Go}}
        - id: use
          run: echo "$T $F" > got; echo "/backups/$T/"
          env: {T: "${{ secrets.TOKEN }}", F: "${{ inputs.forged }}"}
        - {run: exit 0, env: {P: "${{ steps.use.outputs.stdout }}"}}
        """)
    assert "sayso secrets set TOKEN" in str(ok(await put(root, text))["warnings"])
    assert invalid_fields(await root.post("/v1/runs", json={"runbook": "book"})) == [
        "secrets.TOKEN"
    ]
    assert invalid_fields(await root.put("/v1/run-secrets/TOKEN", json={"value": "ab"})) == [
        "value"
    ]
    problem(
        await stack.alice.put("/v1/run-secrets/TOKEN", json={"value": "mine"}), 403, "forbidden"
    )
    async with terminal(root, "secrets", "set", "TOKEN") as user:
        await user.types("TOKEN:", "hunter-one")
        await user.shows("Stored.")
    forged = f"[secret TOKEN of {(await start(root)).id}]"
    run = await start(stack.alice, forged=forged)
    await run.asked()
    ok(await root.put("/v1/run-secrets/TOKEN", json={"value": "hunter-two"}))
    cipher = FernetCipher(Settings(**stack.config))
    assert await seal_all_again(stack.backend.database, cipher) == {"sealed": 3}
    await run.answer(action="allow")

    assert "a secret was blanked" in (await run.ended("failed"))["error"]
    assert (tmp_path / "got").read_text() == f"hunter-two {forged}\n"
    tables = await stack.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    stored = [[list(row) for row in await stack.sql(f"SELECT * FROM {name}")] for [name] in tables]
    assert "hunter" not in str([stored, user.screen, await root.items("/v1/run-secrets")])
    assert (await root.delete("/v1/run-secrets/TOKEN")).status_code == 204
    assert invalid_fields(await root.post(f"{run.path}/retry")) == ["secrets.TOKEN"]


async def test_a_runbook_that_an_earlier_release_stored_is_checked_when_it_is_started(stack):
    root = await stack.run_books()
    text = "inputs: {e: {options: [a, b]}}\n" + job_of("- {run: exit 0, if: inputs.e != 'a'}")
    ok(await put(root, text))
    await stack.sql("UPDATE runbooks SET checked_version = NULL")
    await (await start(root)).ended()
    misleading = "to_json(replace(source #>> '{}', '!= ''a''', '!= ''c'''))"
    await stack.sql(f"UPDATE runbooks SET checked_version = NULL, source = {misleading}")

    refusal = problem(await root.post("/v1/runs", json={"runbook": "book"}), 422, "invalid_input")
    assert [error.get("line") for error in refusal["errors"]] == [None, 5]
    assert "can never be false" in refusal["detail"]


async def test_a_dry_run_tells_the_order_and_who_is_asked_and_runs_nothing(
    stack, gated, ran, tmp_path
):
    root = await stack.run_books(gated(approvers=["group:finance"], when=lambda _: ran.append(1)))
    (tmp_path / "pay.yaml").write_text("""
        inputs: {dry_run: {type: boolean}, orders: {default: [A, B]}}
        jobs:
          pay:
            needs: plan
            steps:
              - {for-each: inputs.orders, max-parallel: 2, uses: refund, with: {order_id: A}}
              - {run: touch made, if: "!inputs.dry_run"}
              - {run: touch undone, if: failure()}
          plan:
            steps:
              - uses: ask/permission
                with:
                  action: Pay ${{ size(inputs.orders) }}?
                  approvers: [user:a, user:b]
                  quorum: 2
        """)
    arguments = "run", tmp_path / "pay.yaml", "--dry-run", "-i", "dry_run=True"
    async with terminal(root, *arguments) as user:
        for line in (
            "1. plan",
            "asks user:a, user:b (2 must agree): Pay 2?",
            "2. pay, after plan",
            "for each of 2, 2 at a time",
            "may ask group:finance: approval of refund",
            "2 (touch made): skipped",
            "3 (touch undone): only if failure()",
        ):
            await user.shows(line)
        assert await user.process.wait() == 0

    assert (ran, await root.items("/v1/runs"), await root.items("/v1/runbooks")) == ([], [], [])
    tried = await stack.alice.post("/v1/runs/dry-run", json={"runbook": "a", "source": "b"})
    problem(tried, 403, "forbidden")


async def test_a_job_after_a_skipped_one_runs_only_if_it_allows_for_that(stack, note, ran):
    conditions = {
        "plain": "true",
        "well": "success()",
        "named": "success() && needs.a.status == 'skipped'",
        "not-failed": "!failure()",
    }
    jobs = {"a": {"if": False, "steps": [{"run": "exit 1"}]}} | {
        name: {"needs": "a", "if": condition, "steps": [{"uses": "note", "with": {"what": name}}]}
        for name, condition in conditions.items()
    }
    await (await start(root := await stack.run_books(note), json.dumps({"jobs": jobs}))).ended()
    forecast = ok(await root.post("/v1/runs/dry-run", json={"runbook": "book"}))

    assert sorted(ran) == ["named", "not-failed"]
    assert [job["runs"] for job in forecast["jobs"]] == ["no", "no", "no", "maybe", "yes"]


async def test_a_broken_file_of_inputs_is_named(stack, tmp_path):
    root = await stack.run_books(worker=False)
    (tmp_path / "cut.json").write_text('{"hosts": [1,')
    async with terminal(root, "run", "book", "--inputs-file", "cut.json") as user:
        await user.shows("cut.json")
        assert await user.process.wait() != 0
