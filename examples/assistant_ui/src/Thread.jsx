import {
  ActionBarPrimitive,
  AttachmentPrimitive,
  AuiIf,
  ComposerPrimitive,
  ErrorPrimitive,
  MessagePartPrimitive,
  MessagePrimitive,
  ThreadPrimitive,
  useAuiState,
} from "@assistant-ui/react";
import { useAgUiInterrupts, useAgUiSubmitInterruptResponses } from "@assistant-ui/react-ag-ui";
import { MarkdownTextPrimitive } from "@assistant-ui/react-markdown";
import { useRef } from "react";
import { Question } from "./Question.jsx";

function ToolCard({ toolName, argsText, result, approval, respondToApproval, messages }) {
  const isAsked = approval && approval.approved === undefined && !approval.resolution;
  return (
    <section className="card" aria-label={`Call of ${toolName}`}>
      <b>{toolName}</b> <code>{argsText}</code>
      {messages && <MessagePartPrimitive.Messages>{() => <Parts />}</MessagePartPrimitive.Messages>}
      {isAsked && (
        <div className="approval">
          <pre>{approval.prompt}</pre>
          <button onClick={() => respondToApproval({ approved: true })}>Approve</button>
          <button onClick={() => respondToApproval({ approved: false })}>Deny</button>
        </div>
      )}
      {result !== undefined && (
        <pre>{typeof result === "string" ? result : JSON.stringify(result)}</pre>
      )}
    </section>
  );
}

const parts = {
  Text: () => <MarkdownTextPrimitive />,
  Reasoning: ({ text }) => (
    <details>
      <summary>Reasoning</summary>
      {text}
    </details>
  ),
  tools: { Fallback: ToolCard },
  data: {
    by_name: { "agui-activity/sayso.progress": ({ data }) => <p role="status">{data.text}</p> },
  },
};
const Parts = () => <MessagePrimitive.Parts components={parts} />;
const File = () => (
  <code className="file">
    <AttachmentPrimitive.Name />
  </code>
);

function Message({ role }) {
  return (
    <MessagePrimitive.Root className={role}>
      <Parts />
      {role === "user" && <MessagePrimitive.Attachments>{File}</MessagePrimitive.Attachments>}
      <MessagePrimitive.Error>
        <ErrorPrimitive.Root>
          <ErrorPrimitive.Message /> <ActionBarPrimitive.Reload>Retry</ActionBarPrimitive.Reload>
        </ErrorPrimitive.Root>
      </MessagePrimitive.Error>
    </MessagePrimitive.Root>
  );
}

/** A card can only say yes or no to its own call. Edits and all other questions are here. */
function Questions({ interrupts, onReopen }) {
  const submit = useAgUiSubmitInterruptResponses();
  const answers = useRef(new Map()).current;
  const answer = (interruptId, payload) => {
    answers.set(interruptId, { interruptId, status: "resolved", payload });
    if (answers.size === interrupts.length) submit([...answers.values()]).catch(onReopen);
  };
  const isOnTheCards = useAuiState(({ thread }) =>
    thread.messages.at(-1)?.content.some((part) => part.approval),
  );
  return (
    <details open={!isOnTheCards}>
      <summary>Edit or answer</summary>
      {interrupts.map((interrupt) => (
        <Question
          key={interrupt.id}
          interrupt={interrupt}
          onAnswer={(payload) => answer(interrupt.id, payload)}
          onExpiry={onReopen}
        />
      ))}
    </details>
  );
}

export function Thread({ onStop, onReopen }) {
  const interrupts = useAgUiInterrupts();
  const isAsked = interrupts.length > 0;
  return (
    <ThreadPrimitive.Root className="thread">
      <ThreadPrimitive.Viewport className="messages">
        <ThreadPrimitive.Messages>
          {({ message }) => <Message role={message.role} />}
        </ThreadPrimitive.Messages>
        {isAsked && <Questions interrupts={interrupts} onReopen={onReopen} />}
      </ThreadPrimitive.Viewport>
      <ComposerPrimitive.Root className="composer">
        <ComposerPrimitive.Attachments>{File}</ComposerPrimitive.Attachments>
        <ComposerPrimitive.Input placeholder="Type a message" disabled={isAsked} />
        <ComposerPrimitive.AddAttachment>Attach</ComposerPrimitive.AddAttachment>
        <ComposerPrimitive.Send>Send</ComposerPrimitive.Send>
        <AuiIf condition={({ thread }) => thread.isRunning}>
          <ComposerPrimitive.Cancel onClick={onStop}>Stop</ComposerPrimitive.Cancel>
        </AuiIf>
      </ComposerPrimitive.Root>
    </ThreadPrimitive.Root>
  );
}
