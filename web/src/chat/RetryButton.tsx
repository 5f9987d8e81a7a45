import { useMutation } from "@tanstack/react-query";
import { RotateCcw } from "lucide-react";
import { api } from "../api/endpoints";
import { ErrorNote } from "../ui/ErrorNote";
import { focusComposer } from "./Composer";

export function RetryButton({ conversationId, label }: { conversationId: string; label: string }) {
  const retry = useMutation({
    mutationFn: () => api.retry(conversationId),
    onSuccess: focusComposer,
  });
  return (
    <>
      <button
        type="button"
        className="button small retry"
        onClick={() => retry.isPending || retry.mutate()}
      >
        <RotateCcw /> {label}
      </button>
      <ErrorNote error={retry.error} lead="Not retried." />
    </>
  );
}
