import { type ReactNode, useMemo } from "react";
import { Schema } from "../../api/jsonSchema";
import type { JsonObject, Request, Schemas } from "../../api/types";
import { Phrase } from "../../ui/text/Text";
import { isolated } from "../../ui/text/visible";
import { Arguments } from "./Arguments";
import { EditDiff } from "./EditDiff";
import { Preview } from "./Preview";

interface Props {
  request: Request;
  ask: Schemas["Permission"];
  /** Stands beside the caption of the arguments. */
  action?: ReactNode;
  /** Takes the place of the arguments. */
  editor?: ReactNode;
}

/** All that an approval is given for. */
export function PermissionFacts({ request, ask, action, editor }: Props) {
  const { response, original_arguments, edited_by } = request;
  const given = (response?.arguments as JsonObject | undefined) ?? ask.arguments ?? {};
  const original = original_arguments ?? ask.arguments ?? {};
  const hasArguments = Object.keys(given).length > 0;
  // They may be a megabyte, and the form around them is drawn again at each key.
  const shown = useMemo(
    () => <Arguments value={given} schema={new Schema(ask.arguments_schema)} />,
    [given, ask.arguments_schema],
  );
  const preview = useMemo(() => <Preview blocks={ask.preview ?? []} />, [ask.preview]);
  return (
    <div className="stack" data-must-see>
      {edited_by && (
        <EditDiff
          title={`${isolated(edited_by)} edited the arguments`}
          before={original}
          after={given}
        />
      )}
      {ask.preview_error && (
        <p className="note danger">
          <span>
            <strong>There is no preview.</strong> <Phrase>{ask.preview_error}</Phrase>
          </span>
        </p>
      )}
      {preview}
      {ask.details != null && <Arguments value={ask.details} />}
      {hasArguments && (
        <div className="caption">
          {edited_by ? "As edited" : "Arguments"}
          {action}
        </div>
      )}
      {editor || (hasArguments && shown)}
      {(ask.description || ask.arguments) && (
        <p className="hint">
          Tool:{" "}
          <code>
            <Phrase>{request.tool_name}</Phrase>
          </code>
          . <Phrase>{ask.description ?? ""}</Phrase>
        </p>
      )}
    </div>
  );
}
