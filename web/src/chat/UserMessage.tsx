import type { ReactNode } from "react";
import type { Message } from "../api/types";
import { FileList } from "../files/FileList";
import { MessageFoot } from "./MessageFoot";
import { filesIn } from "./timeline";

export function UserMessage({ message, children }: { message: Message; children?: ReactNode }) {
  return (
    <div className="from-user" data-message={message.id}>
      <FileList files={filesIn(message)} />
      {message.text && (
        <p className="plain" dir="auto">
          {message.text}
        </p>
      )}
      <MessageFoot message={message}>{children}</MessageFoot>
    </div>
  );
}
