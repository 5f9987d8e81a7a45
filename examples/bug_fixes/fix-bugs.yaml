# yaml-language-server: $schema=../../docs/runbook.schema.json
name: fix-bugs
description: Fix bugs one at a time. Each is committed alone, or rolled back.
inputs:
  repository: {type: string, required: true}
  bugs: {type: array, required: true, description: "Each with id, title, status and check."}
concurrency: fix-${{ inputs.repository }}

jobs:
  fix:
    steps:
      - name: Refuse a tree with changes, which a rollback would lose
        uses: shell
        with:
          run: test -z "$(git status --porcelain)"
          cwd: ${{ inputs.repository }}

      - id: bugs
        for-each: ${{ inputs.bugs }}
        as: bug
        continue-on-error: true
        steps:
          - id: tries
            if: bug.status != 'closed'
            repeat: {until: "steps.verify.status == 'completed'", max: 3}
            steps:
              - uses: agent
                with:
                  agent: fixer
                  prompt: |
                    Fix this bug in the repository at ${{ inputs.repository }}: ${{ bug.title }}
                    ${{ iteration == 1 ? '' : 'The last try failed: ' + steps.verify.error }}
              - id: verify
                uses: script
                with:
                  path: ${{ bug.check }}
                  interpreter: sh
                  cwd: ${{ inputs.repository }}
                continue-on-error: true

          - id: commit
            if: steps.tries.status == 'completed'
            uses: shell
            with:
              run: git add --all && git commit --quiet --message "$1"
              args: ["Fix ${{ bug.id }}: ${{ bug.title }}"]
              cwd: ${{ inputs.repository }}

          - id: roll-back
            if: failure()
            uses: shell
            with:
              run: git reset --quiet --hard && git clean -fdq
              cwd: ${{ inputs.repository }}
    outputs:
      not-fixed: ${{ steps.bugs.outputs.failures }}

outputs:
  not-fixed: ${{ jobs.fix.outputs['not-fixed'] }}
