import {
  CopilotChat,
  CopilotKitProvider,
  useAgent,
  useAgentContext,
  useCopilotKit,
  useDefaultRenderTool,
  useFrontendTool,
  useInterrupt,
} from "@copilotkit/react-core/v2";
import "@copilotkit/react-core/v2/styles.css";
import { useEffect, useState } from "react";
import { createRoot } from "react-dom/client";
import { z } from "zod";
import { Question } from "./Question.jsx";
import "./style.css";

// The address names the thread, so a reload opens it again.
if (!location.hash) history.replaceState(null, "", `#${crypto.randomUUID()}`);
const threadId = location.hash.slice(1);

const activities = [
  {
    activityType: "sayso.progress",
    content: z.object({ text: z.string() }),
    render: ({ content }) => <p role="status">{content.text}</p>,
  },
];

function ToolCard({ name, parameters, result }) {
  return (
    <section className="card" aria-label={`Call of ${name}`}>
      <b>{name}</b> <code>{JSON.stringify(parameters)}</code>
      {result !== undefined && <pre>{result}</pre>}
    </section>
  );
}

function Chat() {
  const [heading, setHeading] = useState("Support");
  const [fault, setFault] = useState("");
  const { copilotkit } = useCopilotKit();
  const { agent } = useAgent();

  // The client refuses every run while it has an interrupt open. Sayso asks again if it must.
  const catchUp = () => {
    agent.pendingInterrupts = [];
    copilotkit.runAgent({ agent });
  };
  useEffect(() => {
    const onError = ({ error }) => {
      // That one only means that the user has typed a message in place of an answer.
      if (!error.message.includes("pending interrupt")) setFault(error.message);
      if (agent.pendingInterrupts.length > 0) setTimeout(catchUp);
    };
    return copilotkit.subscribe({ onError }).unsubscribe;
  });

  useAgentContext({ description: "The page's heading", value: heading });
  useFrontendTool({
    name: "set_heading",
    description: "Change the heading of the page.",
    parameters: z.object({ text: z.string() }),
    handler: async ({ text }) => {
      setHeading(text);
      return "The heading has changed.";
    },
  });
  useDefaultRenderTool({ render: ToolCard });
  useInterrupt({
    render: ({ interrupts, resolve }) => (
      <>
        {interrupts.map((interrupt) => (
          <Question
            key={interrupt.id}
            interrupt={interrupt}
            onAnswer={(payload) => resolve(payload, interrupt.id)}
            onExpiry={catchUp}
          />
        ))}
      </>
    ),
  });

  return (
    <main>
      <h1>{heading}</h1>
      {fault && (
        <p role="alert">
          {fault} <button onClick={() => setFault("")}>Dismiss</button>
        </p>
      )}
      <div className="chat">
        <CopilotChat threadId={threadId} attachments={{ enabled: true }} />
      </div>
    </main>
  );
}

createRoot(document.getElementById("root")).render(
  <CopilotKitProvider
    runtimeUrl="/api/copilotkit"
    renderActivityMessages={activities}
    enableInspector={false}
  >
    <Chat />
  </CopilotKitProvider>,
);
