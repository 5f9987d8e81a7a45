// The TypeScript SDK's client. It makes each call that it reads, and prints the reply, a line each.
import { createInterface } from "node:readline";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const headers = { Authorization: `Bearer ${process.env.SAYSO_TOKEN}` };
const client = new Client({ name: "interop", version: "1" });
await client.connect(
  new StreamableHTTPClientTransport(new URL(process.argv[2]), { requestInit: { headers } }),
);
// From the list it also learns the output schemas, to which it holds each result.
console.log(JSON.stringify(await client.listTools()));
for await (const line of createInterface({ input: process.stdin })) {
  const { timeout, ...call } = JSON.parse(line);
  const reply = await client
    .callTool(call, undefined, { timeout })
    .catch((error) => ({ error: error.message }));
  console.log(JSON.stringify(reply));
}
await client.close();
