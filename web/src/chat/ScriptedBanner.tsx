import { useQuery } from "@tanstack/react-query";
import { Info } from "lucide-react";
import { queries } from "../api/queries";

export function ScriptedBanner({ agent }: { agent?: string }) {
  const model = useQuery(queries.agents).data?.find(({ name }) => name === agent)?.model;
  if (model !== "scripted") return null;
  return (
    <p className="banner">
      <Info />
      <span>
        This demo runs on a scripted model.{" "}
        <span className="wide-only">
          Set <code>ANTHROPIC_API_KEY</code> to run it on Claude.
        </span>
      </span>
    </p>
  );
}
