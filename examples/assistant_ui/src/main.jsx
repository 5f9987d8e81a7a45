import { HttpAgent } from "@ag-ui/client";
import {
  AssistantRuntimeProvider,
  CompositeAttachmentAdapter,
  SimpleImageAttachmentAdapter,
  SimpleTextAttachmentAdapter,
  useAssistantTool,
} from "@assistant-ui/react";
import { useAgUiRuntime } from "@assistant-ui/react-ag-ui";
import { useState } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { Thread } from "./Thread.jsx";
import "./style.css";

// The address names the thread, so a reload opens it again.
if (!location.hash) history.replaceState(null, "", `#${crypto.randomUUID()}`);
const sayso = () => new HttpAgent({ url: "/agent", threadId: location.hash.slice(1) });

const adapters = {
  // A run with no messages brings the history, and goes on to whatever is open.
  history: { load: async () => ({ messages: [], unstable_resume: true }), append: async () => {} },
  attachments: new CompositeAttachmentAdapter([
    new SimpleImageAttachmentAdapter(),
    new SimpleTextAttachmentAdapter(),
  ]),
};

// Hanging up alone would leave the turn running.
const stop = () => sayso().runAgent({ forwardedProps: { stop: true } });

function HeadingTool({ onChange }) {
  const [tool] = useState({
    toolName: "set_heading",
    type: "frontend",
    description: "Change the heading of the page.",
    parameters: { type: "object", properties: { text: { type: "string" } }, required: ["text"] },
    execute: async ({ text }) => {
      flushSync(() => onChange(text));
      return "The heading has changed.";
    },
  });
  useAssistantTool(tool);
}

// Read from the page, since the run that follows a tool can start before React has rendered.
const getRunContext = () => [
  { description: "The page's heading", value: document.querySelector("h1").textContent },
];

function Chat({ onHeading, onReopen }) {
  const [agent] = useState(sayso);
  return (
    <AssistantRuntimeProvider runtime={useAgUiRuntime({ agent, adapters, getRunContext })}>
      <HeadingTool onChange={onHeading} />
      <Thread onStop={stop} onReopen={onReopen} />
    </AssistantRuntimeProvider>
  );
}

function Page() {
  const [heading, setHeading] = useState("Support");
  const [{ openings, fault }, setOpened] = useState({ openings: 0 });
  // After an expiry or a refused answer, only Sayso knows what is still open.
  const reopen = (error) => setOpened({ openings: openings + 1, fault: error?.message });
  return (
    <main>
      <h1>{heading}</h1>
      {fault && <p role="alert">{fault}</p>}
      <Chat key={openings} onHeading={setHeading} onReopen={reopen} />
    </main>
  );
}

createRoot(document.getElementById("root")).render(<Page />);
