import type { ReactNode } from "react";
import type { Request } from "../api/types";
import { useMe } from "../session/me";
import { ErrorNote } from "../ui/ErrorNote";
import { mayAnswer } from "./approvers";
import { KindIcon, Risk } from "./Badges";
import { Countdown } from "./Countdown";
import { Lead } from "./facts/Lead";
import { AnswerForm, Scroller, SubmitOnceSeen } from "./seen/SeenParts";
import { type Seen, useSeen } from "./seen/useSeen";
import type { Settle } from "./useSettle";
import { KINDS } from "./wording";

export interface FormProps<Ask> {
  request: Request;
  ask: Ask;
  settle: Settle;
  aside?: ReactNode;
}

interface BodyProps {
  request: Request;
  seen: Seen;
  aside?: ReactNode;
  children: ReactNode;
}

export function CardBody({ request, seen, aside, children }: BodyProps) {
  return (
    <>
      <div className="card-top">
        <span className="kind">
          <KindIcon type={request.type} /> {KINDS[request.type]}
        </span>
        <Risk level={request.risk_level} />
        {aside}
      </div>
      <Scroller seen={seen}>
        <Lead request={request} />
        {children}
      </Scroller>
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
  const seen = useSeen();
  return (
    <AnswerForm seen={seen} onSubmit={() => isReady && props.onSubmit()}>
      <CardBody request={request} seen={seen} aside={aside}>
        <fieldset className="stack" disabled={!isMine && request.type !== "permission"}>
          {children}
        </fieldset>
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
            <SubmitOnceSeen seen={seen} label={submitLabel} isReady={isReady} />
          </div>
        )}
      </div>
    </AnswerForm>
  );
}
