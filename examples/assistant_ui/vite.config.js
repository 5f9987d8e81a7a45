const { SAYSO_URL, SAYSO_TOKEN, SAYSO_AGENT = "ops" } = process.env;

export default ({ isPreview }) => {
  if (isPreview && !(SAYSO_URL && SAYSO_TOKEN)) throw new Error("Set SAYSO_URL and SAYSO_TOKEN.");
  // It acts as one user: a real app would send the token of whoever is signed in.
  const sayso = {
    target: SAYSO_URL,
    changeOrigin: true,
    headers: { Authorization: `Bearer ${SAYSO_TOKEN}` },
    rewrite: () => `/v1/agents/${SAYSO_AGENT}/ag-ui`,
  };
  return { preview: { host: "127.0.0.1", proxy: { "/agent": sayso } } };
};
