const KEY = "theme";
const root = document.documentElement;

export function applySavedTheme() {
  const saved = localStorage.getItem(KEY);
  if (saved) root.dataset.theme = saved;
}

/** Switching back to the system's theme forgets the choice, so the page follows it again. */
export function toggleTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
  if (next === system) {
    localStorage.removeItem(KEY);
    delete root.dataset.theme;
  } else {
    localStorage.setItem(KEY, next);
    root.dataset.theme = next;
  }
}
