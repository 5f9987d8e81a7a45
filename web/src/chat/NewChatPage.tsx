import { useMutation, useQuery } from "@tanstack/react-query";
import { ArrowRight } from "lucide-react";
import { useEffect, useState } from "react";
import { Redirect, useLocation } from "wouter";
import { queries, queryClient } from "../api/queries";
import { useTray } from "../files/useTray";
import { ErrorNote } from "../ui/ErrorNote";
import { useDraft } from "../ui/useDraft";
import { Composer } from "./Composer";
import { ScriptedBanner } from "./ScriptedBanner";
import { unopenedChat } from "./unopenedChat";
import { joined, postOnOpening } from "./useOutbox";

export function NewChatPage() {
  const [, navigate] = useLocation();
  const agents = useQuery(queries.agents);
  const [text, setText] = useDraft("message:new", "");
  // What is typed while the first message is on its way.
  const [next, setNext] = useState<string>();
  const [chosen, choose] = useDraft("agent", "");
  const agent = agents.data?.find(({ name }) => name === chosen) ?? agents.data?.[0];
  const tray = useTray("new", async () => (await unopenedChat.with(agent?.name ?? "")).id);
  const hasFiles = tray.files.length > 0;

  useEffect(() => {
    if (!hasFiles) unopenedChat.discard();
  }, [hasFiles]);

  function changeAgent(name: string) {
    choose(name);
    // A conversation keeps its agent, so the files need another.
    unopenedChat.discard(tray.moveTo(async () => (await unopenedChat.with(name)).id));
  }

  const start = useMutation({
    async mutationFn(_suggestion?: string) {
      const conversation = await unopenedChat.with(agent?.name ?? "");
      // Or there would be no message box for a moment.
      await queryClient.prefetchQuery(queries.newestPage(conversation.id));
      return conversation;
    },
    onSuccess(conversation, suggestion) {
      queryClient.setQueryData(queries.conversation(conversation.id).queryKey, conversation);
      unopenedChat.forget();
      postOnOpening(conversation.id, {
        text: suggestion ?? text,
        attachments: tray.attachmentIds,
        next,
      });
      tray.handTo(conversation.id);
      if (!suggestion) setText("");
      navigate(`/chats/${conversation.id}`);
    },
    onError() {
      setText(joined(text, next));
      setNext(undefined);
    },
  });

  function send(suggestion?: string) {
    setNext("");
    start.mutate(suggestion);
  }

  // An app may serve only runbooks, or agents that run elsewhere.
  if (agents.data?.length === 0) return <Redirect to="/inbox" replace />;
  return (
    <>
      <ScriptedBanner agent={agent?.name} />
      <div className="new-chat">
        <div className="column">
          <h1>What should happen next?</h1>
          <p className="lead">
            {agent?.description} It stops and asks whenever it needs your say-so.
          </p>
          {!agents.data && <ErrorNote error={agents.error} onRetry={agents.refetch} />}
          {agent && (
            <>
              <label className="inline-field">
                Agent
                <select
                  value={agent.name}
                  disabled={start.isPending}
                  onChange={(event) => changeAgent(event.target.value)}
                >
                  {agents.data?.map(({ name }) => (
                    <option key={name}>{name}</option>
                  ))}
                </select>
              </label>
              <Composer
                agent={agent.name}
                text={next ?? text}
                tray={tray}
                isSending={next !== undefined}
                onChange={next === undefined ? setText : setNext}
                onSend={() => send()}
              />
              <ErrorNote
                error={tray.isReady ? start.error : null}
                lead="Not sent."
                onRetry={() => send(start.variables)}
              />
              <div className="suggestions">
                {agent.suggestions.map((suggestion) => (
                  <button
                    key={suggestion}
                    type="button"
                    disabled={start.isPending || !tray.isReady}
                    onClick={() => send(suggestion)}
                  >
                    {suggestion} <ArrowRight />
                  </button>
                ))}
              </div>
            </>
          )}
        </div>
      </div>
    </>
  );
}
