import { useEffect } from "react";
import { CopyButton } from "../ui/CopyButton";
import { ErrorNote } from "../ui/ErrorNote";
import { changeInLists } from "./list/useConversations";
import { unsentText } from "./useOutbox";

/** It may have been deleted elsewhere while a message was being written here. */
export function GoneChat({ id, error }: { id: string; error: Error }) {
  useEffect(() => changeInLists(id, () => []), [id]);
  const unsent = unsentText(id);
  return (
    <div className="centered">
      <div className="gone">
        <ErrorNote error={error} />
        {unsent && (
          <>
            <p className="hint with-button">
              You had not sent this. <CopyButton text={unsent} label="Copy text" />
            </p>
            <p className="plain" dir="auto">
              {unsent}
            </p>
          </>
        )}
      </div>
    </div>
  );
}
