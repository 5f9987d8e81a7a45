import { useQuery } from "@tanstack/react-query";
import { queries } from "../api/queries";
import type { Request } from "../api/types";
import { Recap } from "../requests/Standing";

/** It stays live, so that a call which then fails is seen to fail. */
export function JustAnswered({ answered }: { answered: Request }) {
  const { data: request } = useQuery({ ...queries.request(answered.id), initialData: answered });
  return (
    <div className="note">
      <Recap request={request} />
    </div>
  );
}
