import type { ReactNode } from "react";
import type { Request } from "../api/types";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import { isSubmitChord } from "../ui/keys";
import { Value, visible } from "../ui/Value";
import { mayAnswer } from "./approvers";
import { KindIcon, Risk } from "./Badges";
import { Countdown } from "./Countdown";
import { Progress } from "./Progress";
import type { Settle } from "./useSettle";
import { KINDS, title } from "./wording";

export interface FormProps<Ask> {
  request: Request;
  ask: Ask;
  settle: Settle;
  aside?: ReactNode;
}

interface BodyProps {
  request: Request;
  aside?: ReactNode;
  children: ReactNode;
}

export function CardBody({ request, aside, children }: BodyProps) {
  const { context } = request.data;
  return (
    <>
      <div className="card-top">
        <span className="kind">
          <KindIcon type={request.type} /> {KINDS[request.type]}
        </span>
        <Risk level={request.risk_level} />
        {aside}
      </div>
      <div className="card-body">
        <h2>{title(request)}</h2>
        {request.sub_turn_id && (
          <p className="hint">
            Asked by the sub-agent <code>{request.agent}</code>
          </p>
        )}
        {request.outside && (
          <p className="hint">
            Asked by <code>{visible(request.agent)}</code>, an agent of {request.owner}’s that runs
            elsewhere
          </p>
        )}
        {request.asked_again_because && (
          <p className="note warning">Asked again. {visible(request.asked_again_because)}</p>
        )}
        {context != null && <Value value={context} />}
        {children}
        <p className="more-below" aria-hidden="true">
          More below
        </p>
      </div>
    </>
  );
}

interface FrameProps extends Omit<FormProps<unknown>, "ask"> {
  children: ReactNode;
  submitLabel: string;
  canSubmit?: boolean;
  onSubmit(): void;
  /** Stands beside the primary button, in place of Skip. */
  refusal?: ReactNode;
}

export function CardFrame(props: FrameProps) {
  const { request, settle, aside, children, submitLabel, canSubmit = true, refusal } = props;
  const isMine = mayAnswer(request, useMe());
  const isReady = isMine && canSubmit && !settle.isBlocked;
  return (
    <form
      className="card"
      tabIndex={-1}
      noValidate
      autoComplete="off"
      onSubmit={(event) => {
        event.preventDefault();
        if (isReady) props.onSubmit();
      }}
      onKeyDown={(event) => {
        if (!isSubmitChord(event) || event.defaultPrevented) return;
        event.preventDefault();
        event.currentTarget.requestSubmit();
      }}
    >
      <CardBody request={request} aside={aside}>
        <fieldset className="controls" disabled={!isMine && request.type !== "permission"}>
          {children}
        </fieldset>
        <Progress request={request} />
      </CardBody>
      <ErrorNote error={settle.error} lead="Not sent." />
      <div className="card-foot">
        <Countdown request={request} />
        {!isMine && <p className="hint">Someone else must answer this.</p>}
        {isMine && (
          <div className="actions">
            {refusal ?? (
              <button
                type="button"
                className="button quiet"
                title="Cancel this request. The agent goes on without an answer."
                disabled={settle.isBlocked}
                onClick={() => settle.send(null)}
              >
                Skip
              </button>
            )}
            <button type="submit" className="button primary" disabled={!isReady}>
              {submitLabel}
            </button>
          </div>
        )}
      </div>
    </form>
  );
}
