# yaml-language-server: $schema=../../docs/runbook.schema.json
name: release
description: Build on one machine, ask, and deploy from another.
inputs:
  customer: {type: string, required: true}
  version: {type: string, required: true}
concurrency: release-${{ inputs.customer }}

jobs:
  build:
    runs-on: builders
    steps:
      - id: make
        uses: shell
        with:
          run: printf '%s for %s' "$VERSION" "$CUSTOMER" | cksum | cut -d' ' -f1
          env:
            CUSTOMER: ${{ inputs.customer }}
            VERSION: ${{ inputs.version }}
        timeout: 10m
        retry: {max-attempts: 3}
    outputs:
      checksum: ${{ steps.make.outputs.stdout }}

  ship:
    needs: [build]
    runs-on: deployers
    steps:
      - uses: ask/permission
        with:
          action: Ship ${{ inputs.version }} to ${{ inputs.customer }}?
          details: {checksum: "${{ needs.build.outputs.checksum }}"}
          risk-level: high
      - id: servers
        for-each: [web-1, web-2]
        uses: deploy
        with:
          server: ${{ item }}
          checksum: ${{ needs.build.outputs.checksum }}
    outputs:
      deployed: ${{ steps.servers.outputs.results.map(each, each.result) }}

outputs:
  deployed: ${{ jobs.ship.outputs.deployed }}
