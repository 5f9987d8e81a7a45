import { useCallback, useState } from "react";

/** Storage may be full or forbidden. A draft is then kept in memory alone. */
function tryStorage<T>(action: (storage: Storage) => T): T | undefined {
  try {
    return action(sessionStorage);
  } catch {
    return undefined;
  }
}

export function saveDraft(key: string, value: unknown) {
  tryStorage((storage) => storage.setItem(key, JSON.stringify(value)));
}

export function readDraft<T>(key: string): T | undefined {
  return tryStorage((storage) => JSON.parse(storage.getItem(key) ?? "null")) ?? undefined;
}

export function forgetDrafts(prefix = "") {
  tryStorage((storage) => {
    for (const key of Object.keys(storage)) if (key.startsWith(prefix)) storage.removeItem(key);
  });
}

/** State that survives a reload of this tab. Never for secrets. The key must not change. */
export function useDraft<T>(key: string, initial: T): [T, (value: T) => void] {
  const [value, setValue] = useState<T>(() => readDraft<T>(key) ?? initial);
  const set = useCallback(
    (next: T) => {
      saveDraft(key, next);
      setValue(next);
    },
    [key],
  );
  return [value, set];
}
