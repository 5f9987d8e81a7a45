// npm's oidc-provider, a certified OpenID provider. Its arguments: a port, and its clients as JSON.
import Provider from "oidc-provider";

const [port, clients] = process.argv.slice(2);

new Provider(`http://localhost:${port}`, {
  clients: JSON.parse(clients),
  pkce: { required: () => true },
  claims: { email: ["email", "email_verified"], groups: ["groups"] },
  ttl: { IdToken: 300 },
  // It puts these in its userinfo only, and not in the ID token.
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true, groups: ["ops"] }),
  }),
}).listen(Number(port), "127.0.0.1");
