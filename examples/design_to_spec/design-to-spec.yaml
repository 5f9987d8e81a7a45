# yaml-language-server: $schema=../../docs/runbook.schema.json
name: design-to-spec
description: Have an agent describe each component of a design, and assemble a specification.
inputs:
  design: {type: string, required: true, description: The URL of the design's JSON.}

jobs:
  spec:
    steps:
      - id: fetch
        uses: http/request
        with:
          url: ${{ inputs.design }}
        retry: {max-attempts: 3}

      - id: components
        for-each: ${{ steps.fetch.outputs.json.components }}
        uses: agent
        with:
          agent: analyst
          prompt: "Specify this component: ${{ item }}"
        outputs:
          section: "## ${{ item.name }}\n\n${{ steps.components.outputs.text }}"

      - id: assemble
        uses: assemble
        with:
          title: ${{ steps.fetch.outputs.json.name }}
          sections: ${{ steps.components.outputs.results.map(each, each.section) }}
    outputs:
      spec: ${{ steps.assemble.outputs.result }}

outputs:
  spec: ${{ jobs.spec.outputs.spec }}
