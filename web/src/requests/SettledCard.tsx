import type { Request } from "../api/types";
import { moment } from "../ui/time";
import { Value, visible } from "../ui/Value";
import { CardBody } from "./CardFrame";
import { PermissionFacts } from "./PermissionForm";
import { Settlement } from "./Settlement";
import { gist, sequel } from "./wording";

export function SettledCard({ request }: { request: Request }) {
  const { data, response } = request;
  const shown = data.type === "permission" && data.arguments;
  const after = sequel(request);
  return (
    <div className="card">
      <CardBody request={request}>
        {data.type === "permission" ? (
          <>
            <PermissionFacts ask={data} />
            {data.arguments && <Value value={data.arguments} />}
          </>
        ) : (
          <p className="hint">{gist(request)}</p>
        )}
        {response?.arguments != null &&
          JSON.stringify(response.arguments) !== JSON.stringify(shown) && (
            <>
              <p className="caption">As edited</p>
              <Value value={response.arguments} />
            </>
          )}
        {after && <p className="note">{visible(after)}</p>}
      </CardBody>
      <div className="card-foot" role="status">
        <Settlement request={request} />
        {request.closed_at && <span className="hint">{moment(request.closed_at)}</span>}
      </div>
    </div>
  );
}
