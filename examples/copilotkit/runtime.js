// The server's side. It acts as one user: a real app would send the token of whoever is signed in.
import { HttpAgent } from "@ag-ui/client";
import { CopilotRuntime, InMemoryAgentRunner } from "@copilotkit/runtime/v2";
import { createCopilotNodeListener } from "@copilotkit/runtime/v2/node";

const { SAYSO_URL, SAYSO_TOKEN, SAYSO_AGENT = "ops" } = process.env;
if (!SAYSO_URL || !SAYSO_TOKEN) throw new Error("Set SAYSO_URL and SAYSO_TOKEN.");

const sayso = (threadId) =>
  new HttpAgent({
    url: `${SAYSO_URL}/v1/agents/${SAYSO_AGENT}/ag-ui`,
    headers: { Authorization: `Bearer ${SAYSO_TOKEN}` },
    threadId,
  });

class SaysoRunner extends InMemoryAgentRunner {
  // The stock runner replays its own memory, which misses whatever has happened elsewhere.
  connect({ threadId }) {
    const runId = crypto.randomUUID();
    return sayso().run({ threadId, runId, messages: [], tools: [], context: [] });
  }

  // Hanging up alone would leave the turn running.
  async stop({ threadId }) {
    await sayso(threadId).runAgent({ forwardedProps: { stop: true } });
    return true;
  }
}

export const listener = createCopilotNodeListener({
  basePath: "/api/copilotkit",
  runtime: new CopilotRuntime({
    agents: { default: sayso() },
    runner: new SaysoRunner({ onConcurrentRun: "supersede" }),
  }),
});
