process.env.COPILOTKIT_TELEMETRY_DISABLED = "true";

export default {
  preview: { host: "127.0.0.1" },
  plugins: [
    {
      name: "copilotkit-runtime",
      async configurePreviewServer({ middlewares }) {
        const { listener } = await import("./runtime.js");
        middlewares.use((request, response, next) =>
          request.url.startsWith("/api/copilotkit") ? listener(request, response) : next(),
        );
      },
    },
  ],
};
