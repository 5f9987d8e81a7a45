import { useMutation } from "@tanstack/react-query";
import { useState } from "react";
import { api } from "../api/endpoints";
import { setUser } from "../api/queries";
import { ErrorNote } from "../ui/ErrorNote";
import logo from "../ui/logo.svg";

export function SignInPage({ linkError }: { linkError: Error | null }) {
  const [token, setToken] = useState("");
  const signIn = useMutation({ mutationFn: api.signIn, onSuccess: setUser, gcTime: 0 });

  return (
    <main className="centered">
      <title>Sign in · Sayso</title>
      <form
        className="sign-in"
        onSubmit={(event) => {
          event.preventDefault();
          signIn.mutate(token.trim());
        }}
      >
        <img src={logo} alt="" width={40} height={40} />
        <h1>Sign in to Sayso</h1>
        <label className="field">
          <span>Token</span>
          <input
            type="password"
            autoComplete="current-password"
            required
            value={token}
            onChange={(event) => setToken(event.target.value)}
          />
        </label>
        <ErrorNote error={signIn.isIdle ? linkError : signIn.error} />
        <button type="submit" className="button primary" disabled={signIn.isPending}>
          Sign in
        </button>
        <p className="hint">
          Whoever runs Sayso can make you a token with <code>sayso users add</code>. On your own
          machine, open the link that <code>sayso dev</code> printed.
        </p>
      </form>
    </main>
  );
}
