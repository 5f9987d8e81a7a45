import { Link } from "wouter";
import type { Request } from "../api/types";
import { KindIcon, Risk } from "../requests/Badges";
import { Standing } from "../requests/Standing";
import { gist, title } from "../requests/wording";
import { isolated } from "../ui/text/visible";

interface Props {
  request: Request;
  href: string;
  age: string;
  isSelected: boolean;
  /** `undefined` if it cannot be part of a batch. */
  isPicked?: boolean;
  onToggle(id: string): void;
}

export const Row = ({ request, href, age, isSelected, isPicked, onToggle }: Props) => (
  <li>
    <Link href={href} id={request.id} className="row" aria-current={isSelected}>
      <KindIcon type={request.type} />
      <span className="row-text">
        <span className="row-line">
          <strong className="label" dir="auto">
            {title(request)}
          </strong>
          <Risk level={request.risk_level} />
        </span>
        <span className="label hint">{gist(request)}</span>
        {request.status === "pending" && request.unanswerable_because ? (
          <span className="hint danger">Nobody can answer this.</span>
        ) : (
          <Standing request={request} />
        )}
        <span className="row-line">
          <small className="label">
            {isolated(request.owner)} · {isolated(request.agent)}
          </small>
          <small>{age}</small>
        </span>
      </span>
    </Link>
    {isPicked !== undefined && (
      <label className="pick">
        <input
          type="checkbox"
          aria-label={`Select: ${title(request)}`}
          checked={isPicked}
          onChange={() => onToggle(request.id)}
        />
      </label>
    )}
  </li>
);
