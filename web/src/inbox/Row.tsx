import { memo } from "react";
import { Link } from "wouter";
import type { Request } from "../api/types";
import { KindIcon, Risk } from "../requests/Badges";
import { Progress } from "../requests/Progress";
import { Settlement } from "../requests/Settlement";
import { gist, title } from "../requests/wording";

interface Props {
  request: Request;
  href: string;
  age: string;
  isSelected: boolean;
}

export const Row = memo(({ request, href, age, isSelected }: Props) => (
  <li>
    <Link href={href} id={request.id} className="row" aria-current={isSelected}>
      <KindIcon type={request.type} />
      <span className="row-text">
        <span className="row-line">
          <strong className="label">{title(request)}</strong>
          <Risk level={request.risk_level} />
        </span>
        <span className="label hint">{gist(request)}</span>
        {request.status === "pending" ? (
          <Progress request={request} />
        ) : (
          <Settlement request={request} />
        )}
        <span className="row-line">
          <small className="label">
            {request.owner} · {request.agent}
          </small>
          <small>{age}</small>
        </span>
      </span>
    </Link>
  </li>
));
