import { type Batch, MAX_BATCH } from "./useBatch";

export function BatchBar({ batch: { eligible, picked, pick, review } }: { batch: Batch }) {
  if (eligible.length < 2 && picked.length === 0) return null;
  const isAll = picked.length === Math.min(eligible.length, MAX_BATCH);
  return (
    <div className="batch-bar">
      <label className="check">
        <input type="checkbox" checked={isAll} onChange={() => pick(isAll ? [] : eligible)} />
        {eligible.length > MAX_BATCH ? `Select the first ${MAX_BATCH}` : "Select all"}
      </label>
      {picked.length > 0 && (
        <button
          type="button"
          className="button small primary"
          aria-keyshortcuts="R"
          title="Or press R"
          onClick={review}
        >
          Review {picked.length} selected
        </button>
      )}
    </div>
  );
}
