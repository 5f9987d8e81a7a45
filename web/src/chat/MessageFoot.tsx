import type { ReactNode } from "react";
import type { Message } from "../api/types";
import { CopyButton } from "../ui/CopyButton";
import { briefMoment, moment } from "../ui/time";

export function MessageFoot({ message, children }: { message: Message; children?: ReactNode }) {
  const time = message.created_at;
  return (
    // A screen reader would otherwise read it out with each message, as part of the log.
    <div className="message-foot" aria-live="off">
      {message.text && <CopyButton text={message.text} label="Copy text" />}
      <time dateTime={time} title={moment(time)}>
        {briefMoment(time)}
      </time>
      {children}
    </div>
  );
}
