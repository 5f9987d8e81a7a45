import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  // Relative to the page's <base>, which the server sets.
  base: "./",
  logLevel: "warn",
  build: {
    outDir: "../src/infrastructure/http/static",
    emptyOutDir: true,
    // The content security policy allows no data: URLs.
    assetsInlineLimit: 0,
    // In kB. The app is one bundle, served compressed and cached for good.
    chunkSizeWarningLimit: 600,
    license: { fileName: "assets/licenses.md" },
  },
});
