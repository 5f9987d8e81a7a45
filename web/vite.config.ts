import { readFileSync } from "node:fs";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

// `build.license` leaves out what only a worker uses, so the highlighter carries its own notices.
const notices = ["highlight.js/LICENSE", "lowlight/license", "devlop/license"].map(
  (file) => `/*! ${file}\n${readFileSync(new URL(`node_modules/${file}`, import.meta.url))}*/`,
);

export default defineConfig({
  plugins: [react()],
  // Relative to the page's <base>, which the server sets.
  base: "./",
  logLevel: "warn",
  worker: {
    rolldownOptions: {
      output: {
        postBanner: ({ name }) => (name.startsWith("highlighter") ? notices.join("\n") : ""),
      },
    },
  },
  build: {
    outDir: "../src/infrastructure/http/static",
    emptyOutDir: true,
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    // In kB. But for its workers the app is one bundle, served compressed and cached for good.
    chunkSizeWarningLimit: 700,
    license: { fileName: "assets/licenses.md" },
  },
});
