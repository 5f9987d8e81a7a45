import type { Request } from "../api/types";
import { moment } from "../ui/time";
import { CardBody } from "./CardFrame";
import { PermissionFacts } from "./facts/PermissionFacts";
import { Settlement } from "./Settlement";
import { useSeen } from "./seen/useSeen";
import { gist } from "./wording";

export function SettledCard({ request }: { request: Request }) {
  const { data } = request;
  return (
    <div className="card">
      <CardBody request={request} seen={useSeen()}>
        {data.type === "permission" ? (
          <PermissionFacts request={request} ask={data} />
        ) : (
          <p className="hint">{gist(request)}</p>
        )}
      </CardBody>
      <div className="card-foot" role="status">
        <Settlement request={request} />
        {request.closed_at && <span className="hint">{moment(request.closed_at)}</span>}
      </div>
    </div>
  );
}
