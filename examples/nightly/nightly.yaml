# yaml-language-server: $schema=../../docs/runbook.schema.json
name: nightly
description: Bill every tenant, and ask about each whose usage is far above the usual.
on:
  schedule:
    - {cron: "0 3 * * *", timezone: Europe/Berlin}

jobs:
  billing:
    steps:
      - id: tenants
        uses: list_tenants
      - id: each
        name: Bill ${{ tenant }}
        for-each: steps.tenants.outputs.result
        as: tenant
        max-parallel: 8
        # A refusal fails that tenant's item, and no other.
        continue-on-error: true
        steps:
          - id: usage
            uses: usage
            with: {tenant: "${{ tenant }}"}
          - if: steps.usage.outputs.today > 3 * steps.usage.outputs.usual
            uses: ask/permission
            with:
              action: >-
                Bill ${{ tenant }} for ${{ steps.usage.outputs.today }} requests,
                when ${{ steps.usage.outputs.usual }} is usual?
          - uses: bill
            with: {tenant: "${{ tenant }}"}
    outputs:
      not-billed: ${{ steps.each.outputs.failures }}

outputs:
  not-billed: ${{ jobs.billing.outputs.not-billed }}
