import type { Request } from "../api/types";
import { Outcome } from "./Outcome";
import { Progress } from "./Progress";
import { Settlement } from "./Settlement";
import { title } from "./wording";

/** How a request stands, in a line or two, for where its card is not shown. */
export function Standing({ request }: { request: Request }) {
  if (request.status === "pending") return <Progress request={request} />;
  return (
    <>
      <Settlement request={request} />
      <Outcome request={request} />
    </>
  );
}

/** For a note about a request whose card has just gone. */
export function Recap({ request }: { request: Request }) {
  return (
    <div className="grow">
      <strong className="label" dir="auto">
        {title(request)}
      </strong>
      <Standing request={request} />
    </div>
  );
}
